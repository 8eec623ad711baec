import { checkChoice, checkFlag, checkKeys, checkLevel } from '../util/arguments';
import { GlmError } from '../util/errors';
import { Scheduler, unlessAborted } from '../util/scheduler';
import { downloadRows } from '../input/input';
import { findTerm, termsOf } from '../result/result';
import type { BatchLikelihoodRatio, LikelihoodRatio } from '../inference/refit/likelihood-ratio';
import type { ModeratedTest } from '../inference/refit/moderated-test';
import { TESTS, type DevianceTest, type RefitLimits } from '../inference/refit/refit';
import type { AnovaRow, Drop1Row } from '../inference/refit/term-tests';
import { readHypothesis, type Contrasts, type WaldOptions } from '../inference/wald-test';
import type { Batch } from './batch';
import { checkOptions, type FitOptions } from './fit-options';
import type { Model } from './model';
import { modelOf, viewOf } from './view';

/** The options of `anova`, `drop1` and `likelihoodRatioTest`. */
export interface DevianceTestOptions extends Pick<FitOptions, 'threads' | 'memoryLimit'> {
  /** Default: `'F'` where the dispersion is estimated, else `'chisq'`. */
  test?: DevianceTest;
  /** Stops the refits. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** The options of `profileIntervals`. */
export interface ProfileOptions extends Omit<DevianceTestOptions, 'test'> {
  /** Default: 0.95. */
  level?: number;
  /** Names from `model.terms`. Default: all. */
  terms?: string | readonly string[];
  /** Whether to give exp of each number: odds ratios under a logit link, and rate ratios under a log link. */
  exponentiate?: boolean;
}

/** The options of `moderatedTest`. */
export interface ModeratedOptions extends Omit<DevianceTestOptions, 'test'>, Pick<WaldOptions, 'values'> {
  /** Whether dispersions are shrunk towards a trend in the mean response, and not towards one value. Default: true. */
  trend?: boolean;
}

/** One coefficient's profile-likelihood interval. */
export interface ProfileRow {
  term: string;
  estimate: number;
  lower: number;
  upper: number;
}

/** Checks the options that every call shares. `own` are those that the caller checks. */
function checkLimits(owner: string, options: DevianceTestOptions, own: readonly string[]): RefitLimits {
  checkKeys(owner, options, [...own, 'threads', 'memoryLimit', 'signal']);
  const { threads, signal } = options;
  const { memoryLimit } = checkOptions(owner, { threads, memoryLimit: options.memoryLimit, signal });
  return { threads, memoryLimit, signal, scheduler: new Scheduler(signal) };
}

function checkTestOptions(owner: string, options: DevianceTestOptions): { test?: DevianceTest; limits: RefitLimits } {
  const limits = checkLimits(owner, options, ['test']);
  const test = options.test === undefined ? undefined : checkChoice(`${owner}: test`, options.test, TESTS);
  return { test, limits };
}

/**
 * The sequential analysis of deviance: each term is tested after those before it.
 *
 * @example
 * console.table(await anova(await glm('breaks ~ wool * tension', rows, { family: poisson() })));
 */
export async function anova(model: Model, options: DevianceTestOptions = {}): Promise<AnovaRow[]> {
  const view = modelOf('anova: model', model);
  const { test, limits } = checkTestOptions('anova', options);
  await unlessAborted(downloadRows(view.result), limits.signal);
  const { addTermsInTurn } = await import('../inference/refit/term-tests');
  return addTermsInTurn({ ...limits, owner: 'anova', result: view.result }, view.model, test);
}

/**
 * Tests each term after all the others. A term that is part of an interaction is left in.
 *
 * @example
 * const worthDropping = (await drop1(model)).filter((row) => row.aic < model.aic);
 */
export async function drop1(model: Model, options: DevianceTestOptions = {}): Promise<Drop1Row[]> {
  const view = modelOf('drop1: model', model);
  const { test, limits } = checkTestOptions('drop1', options);
  await unlessAborted(downloadRows(view.result), limits.signal);
  const { dropEachTerm } = await import('../inference/refit/term-tests');
  return dropEachTerm({ ...limits, owner: 'drop1', result: view.result }, view.model, test);
}

/**
 * Tests two nested models, or two batches model by model, in either order. Throws unless they share their family, link
 * and rows.
 *
 * @example
 * const { pValue } = await likelihoodRatioTest(await glm('y ~ a', rows), await glm('y ~ a + b', rows));
 */
export function likelihoodRatioTest(
  smaller: Model,
  larger: Model,
  options?: DevianceTestOptions,
): Promise<LikelihoodRatio>;
/** Tests two batches model by model, and gives columns. */
export function likelihoodRatioTest(
  smaller: Batch,
  larger: Batch,
  options?: DevianceTestOptions,
): Promise<BatchLikelihoodRatio>;
export async function likelihoodRatioTest(
  smaller: Model | Batch,
  larger: Model | Batch,
  options: DevianceTestOptions = {},
): Promise<LikelihoodRatio | BatchLikelihoodRatio> {
  const owner = 'likelihoodRatioTest';
  const [a, b] = [viewOf(`${owner}: smaller`, smaller), viewOf(`${owner}: larger`, larger)];
  const { test, limits } = checkTestOptions(owner, options);
  await unlessAborted(Promise.all([downloadRows(a.result), downloadRows(b.result)]), limits.signal);
  const { compareBatches, compareModels } = await import('../inference/refit/likelihood-ratio');
  if (a.model === undefined && b.model === undefined) return compareBatches(a.result, b.result, limits, test);
  if (a.model === undefined || b.model === undefined) {
    throw new GlmError('invalid-argument', `${owner}: wanted two Models or two Batches, got one of each.`);
  }
  return compareModels([a, b], limits, test);
}

/**
 * Tests contrasts in every model of a batch, with each model's dispersion shrunk towards those of the others. With few rows
 * to a model it keeps the false discovery rate, where Wald tests do not. It is edgeR's quasi-likelihood F test or, for a
 * Gaussian batch, limma's moderated test.
 *
 * @example
 * const genes = await fitBatch({ x, y: counts, offset, terms }, { family: negativeBinomial({ theta: 'common' }) });
 * const { adjustedPValues } = await moderatedTest(genes, 'treated');
 */
export async function moderatedTest(
  batch: Batch,
  contrasts: Contrasts,
  options: ModeratedOptions = {},
): Promise<ModeratedTest> {
  const owner = 'moderatedTest';
  const { result, model } = viewOf(`${owner}: batch`, batch);
  if (model !== undefined) {
    const message = `${owner} wants a Batch, whose models learn from each other, and got one Model. Use its waldTest.`;
    throw new GlmError('invalid-argument', message);
  }
  const limits = checkLimits(owner, options, ['values', 'trend']);
  const hasTrend = checkFlag(`${owner}: trend`, options.trend ?? true);
  const hypothesis = readHypothesis(owner, contrasts, options.values, result.terms);
  await unlessAborted(downloadRows(result), limits.signal);
  const { moderate } = await import('../inference/refit/moderated-test');
  return moderate({ ...limits, owner, result }, hypothesis, hasTrend);
}

/**
 * Profile-likelihood intervals, which hold where Wald intervals do not: with few rows, or under separation. An end that
 * does not exist is ±Infinity.
 *
 * @example
 * const oddsRatios = await profileIntervals(model, { level: 0.9, exponentiate: true });
 */
export async function profileIntervals(model: Model, options: ProfileOptions = {}): Promise<ProfileRow[]> {
  const owner = 'profileIntervals';
  const { result, model: index } = modelOf(`${owner}: model`, model);
  const limits = checkLimits(owner, options, ['level', 'terms', 'exponentiate']);
  const level = checkLevel(`${owner}: level`, options.level);
  const { terms, exponentiate = false } = options;
  checkFlag(`${owner}: exponentiate`, exponentiate);
  const columns =
    terms === undefined
      ? [...result.terms.keys()]
      : [terms].flat().map((term) => findTerm(`${owner}: a term`, term, result.terms));
  await unlessAborted(downloadRows(result), limits.signal);
  const { profileColumns } = await import('../inference/refit/profile');
  const ends = await profileColumns({ ...limits, owner, result }, index, columns, level);
  const estimates = termsOf(result, result.fits.coefficients, index);
  return columns.map((j, row) => {
    const [estimate, lower, upper] = [estimates[j], ...ends[row]].map((value) =>
      exponentiate ? Math.exp(value) : value,
    );
    return { term: result.terms[j], estimate, lower, upper };
  });
}
