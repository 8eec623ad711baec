import { checkChoice, checkKeys, checkLevel, checkNumber, isGiven, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { Scheduler, unlessAborted } from '../util/scheduler';
import { counted, showCount } from '../util/text';
import { checkObjectBytes } from '../problem/limits';
import type { KeyValue } from '../input/groups';
import { checkBuffers, checkStillThere, downloadRows } from '../input/input';
import { countOf, readLabels, type RowLabels } from '../inference/row-labels';
import type { Bootstrap } from '../resample/bootstrap/bootstrap';
import type { BatchCrossValidation, CrossValidation } from '../resample/cross-validate';
import type { PermutationTest } from '../resample/permutation';
import type { Resampling } from '../resample/refits';
import type { Batch } from './batch';
import { checkOptions, type FitOptions } from './fit-options';
import type { Model } from './model';
import { viewOf } from './view';

/** One key for each input row. */
type RowKeys = ArrayLike<KeyValue | undefined>;

/** What every resampling call takes. `onProgress` counts refits. */
export interface ResampleOptions extends Pick<
  FitOptions,
  'engine' | 'threads' | 'memoryLimit' | 'signal' | 'onProgress'
> {
  /** What the `simd` engine runs the refits on. Default: the kernel of the fit. */
  kernel?: FitOptions['kernel'];
  /** A whole number from 0 up, which fixes the resamples. Default: a random one, which the result reports. */
  seed?: number;
  /** One key for each input row. Rows are drawn, dealt or exchanged within their stratum. */
  strata?: RowKeys;
}

/** The options of `bootstrap`. */
export interface BootstrapOptions extends ResampleOptions {
  /** Default: 1,999. */
  replicates?: number;
  /** One key for each input row. Whole clusters are drawn. */
  cluster?: RowKeys;
  /** What to draw. Default: `'trials'` for a grouped binomial with a dispersion of 1, else `'rows'`. */
  unit?: 'rows' | 'trials';
  /** Default: 0.95. */
  level?: number;
}

/** The options of `crossValidate`. */
export interface CrossValidateOptions extends ResampleOptions {
  /** How many folds, or the fold of each input row. Default: 10. */
  folds?: number | RowKeys;
  /** One key for each input row. The rows of a group stay in one fold. */
  groups?: RowKeys;
}

/** The options of `permutationTest`. */
export interface PermutationOptions extends ResampleOptions {
  /** Default: 999. */
  permutations?: number;
}

const SHARED_KEYS = ['seed', 'strata', 'engine', 'kernel', 'threads', 'memoryLimit', 'signal', 'onProgress'];
const MOST_RESAMPLES = 10_000_000;
/** The replicates' coefficients may take 4 GiB. */
const MOST_KEPT_NUMBERS = 2 ** 29;
/** About what a small typed array takes in the JavaScript heap. */
const ARRAY_BYTES = 200;

/** Checks the options that every call shares. `own` are those that the caller checks. */
function checkCall(owner: string, fitted: unknown, options: ResampleOptions, own: readonly string[]): Resampling {
  const { result, model: only } = viewOf(`${owner}: model`, fitted);
  checkKeys(owner, options, [...own, ...SHARED_KEYS]);
  const { engine, threads, memoryLimit, signal, onProgress, seed = Math.floor(Math.random() * 2 ** 32) } = options;
  const kernel = options.kernel ?? result.refitKernel;
  const checked = checkOptions(owner, { engine, kernel, threads, memoryLimit, signal, onProgress });
  checkNumber(`${owner}: seed`, seed, 'a whole number from 0 up', (value) => Number.isSafeInteger(value) && value >= 0);
  checkStillThere(result);
  if (result.settings.prior?.estimate) {
    const reason = 'a pooled model has learnt from rows that its refits would not resample or hold out';
    const advice = 'To hold the prior still, fit with prior: batch.prior in place of pool.';
    throw new GlmError('unavailable', `${owner}: ${reason}. ${advice}`);
  }
  let [done, total] = [0, 0];
  const advance = (models: number): void => {
    done += models;
    onProgress?.({ done, total });
  };
  const begin = (refits: number): void => {
    total = refits;
    advance(0);
  };
  const models = only === undefined ? Array.from({ length: result.problem.size }, (_, model) => model) : [only];
  const limits = { engine: checked.engine, kernel, memoryLimit: checked.memoryLimit, threads, signal };
  return { owner, result, only, models, seed, ...limits, scheduler: new Scheduler(signal), begin, advance };
}

function labelsOf({ owner, result, only }: Resampling, option: string, keys: unknown): RowLabels | undefined {
  return isGiven(keys) ? readLabels(`${owner}: ${option}`, keys, result.problem, only) : undefined;
}

function checkCount(label: string, value: unknown, least: number): number {
  if (typeof value === 'number' && value > MOST_RESAMPLES) {
    throw new GlmError('limit-exceeded', `${label} is ${showCount(value)}; the limit is ${showCount(MOST_RESAMPLES)}.`);
  }
  const wanted = `a whole number from ${least} to ${showCount(MOST_RESAMPLES)}`;
  return checkNumber(label, value, wanted, (count) => Number.isInteger(count) && count >= least);
}

/**
 * Refits a model to resamples of its rows, for standard errors, bias, and percentile and BCa intervals. A batch gives one
 * result for each model.
 *
 * @example
 * const { standardErrors, bca, warnings } = await bootstrap(model, { replicates: 9999, seed: 1 });
 */
export function bootstrap(model: Model, options?: BootstrapOptions): Promise<Bootstrap>;
/** The bootstrap of each model of a batch. */
export function bootstrap(batch: Batch, options?: BootstrapOptions): Promise<Bootstrap[]>;
export async function bootstrap(
  fitted: Model | Batch,
  options: BootstrapOptions = {},
): Promise<Bootstrap | Bootstrap[]> {
  const owner = 'bootstrap';
  const call = checkCall(owner, fitted, options, ['replicates', 'cluster', 'unit', 'level']);
  const { replicates = 1999, unit } = options;
  const settings = {
    replicates: checkCount(`${owner}: replicates`, replicates, 2),
    level: checkLevel(`${owner}: level`, options.level),
    unit: unit === undefined ? undefined : checkChoice(`${owner}: unit`, unit, ['rows', 'trials']),
    cluster: labelsOf(call, 'cluster', options.cluster),
    strata: labelsOf(call, 'strata', options.strata),
  };
  if (settings.cluster && unit) {
    throw new GlmError('invalid-argument', `${owner}: cluster draws whole clusters, so it cannot go with unit.`);
  }
  const { length } = call.models;
  const numbers = length * replicates * call.result.terms.length;
  if (numbers > MOST_KEPT_NUMBERS) {
    const sizes = `${showCount(numbers)} coefficients; the limit is ${showCount(MOST_KEPT_NUMBERS)}`;
    const advice = 'Split the models among several calls.';
    throw new GlmError('limit-exceeded', `${owner}: the replicates would have ${sizes}. ${advice}`);
  }
  // A result has a dozen arrays, and a status for each replicate.
  checkObjectBytes(`${owner}: ${counted(length, 'result')}`, length * (12 * ARRAY_BYTES + 8 * replicates));

  await unlessAborted(downloadRows(call.result), call.signal);
  const { bootstrapModels } = await import('../resample/bootstrap/bootstrap');
  const results = await bootstrapModels(call, settings);
  checkBuffers(call.result);
  return call.only === undefined ? results : results[0];
}

/**
 * Refits without each fold in turn, for the held-out deviance and out-of-fold predictions. For a batch over λ it also
 * chooses among them.
 *
 * @example
 * const path = await glmBatch('y ~ .', rows, { penalty: { lambda: [1, 0.1, 0.01] } });
 * const model = path.get((await crossValidate(path, { seed: 1 })).bestLambda);
 */
export function crossValidate(model: Model, options?: CrossValidateOptions): Promise<CrossValidation>;
/** The cross-validation of each model of a batch, as columns. */
export function crossValidate(batch: Batch, options?: CrossValidateOptions): Promise<BatchCrossValidation>;
export async function crossValidate(
  fitted: Model | Batch,
  options: CrossValidateOptions = {},
): Promise<CrossValidation | BatchCrossValidation> {
  const owner = 'crossValidate';
  const call = checkCall(owner, fitted, options, ['folds', 'groups']);
  const { models } = call;
  const { folds = 10 } = options;
  const given = isList(folds) || typeof folds === 'string' ? labelsOf(call, 'folds', folds) : undefined;
  const settings = {
    folds: given ?? checkCount(`${owner}: folds`, folds, 2),
    strata: labelsOf(call, 'strata', options.strata),
    groups: labelsOf(call, 'groups', options.groups),
  };
  if (given && (settings.strata || settings.groups)) {
    throw new GlmError(
      'invalid-argument',
      `${owner}: strata and groups make folds, so they cannot go with given folds.`,
    );
  }
  // A model has its sums and, if its rows are its own, an array for each fold.
  const { groups, x, rows, size } = call.result.problem;
  const most = Math.min(given ? countOf(given.codes) : Number(folds), groups ? rows / size : rows);
  const arrays = 2 + (groups || x.perModel ? most : 0);
  checkObjectBytes(`${owner}: the folds of ${counted(models.length, 'model')}`, models.length * arrays * ARRAY_BYTES);
  await unlessAborted(downloadRows(call.result), call.signal);
  const { crossValidateModels } = await import('../resample/cross-validate');
  const scores = await crossValidateModels(call, settings);
  checkBuffers(call.result);
  if (call.only === undefined) return scores;
  const { deviance, standardError, unpredicted, predictions, counts, seed, warnings } = scores;
  const numbers = { deviance: deviance[0], standardError: standardError[0], unpredicted: unpredicted[0] };
  return { ...numbers, predictions, folds: scores.folds, counts, seed, warnings };
}

/**
 * Tests the scan terms by permutation, with p-values adjusted for the whole scan by the largest |statistic|. A `Model` is
 * a scan of one.
 *
 * @example
 * const { keys, adjustedPValues } = await permutationTest(scan, { permutations: 999, seed: 1 });
 */
export async function permutationTest(scan: Model | Batch, options: PermutationOptions = {}): Promise<PermutationTest> {
  const owner = 'permutationTest';
  const call = checkCall(owner, scan, options, ['permutations']);
  const { permutations = 999 } = options;
  checkCount(`${owner}: permutations`, permutations, 1);
  const strata = labelsOf(call, 'strata', options.strata);
  await unlessAborted(downloadRows(call.result), call.signal);
  const { permuteScan } = await import('../resample/permutation');
  const test = await permuteScan(call, permutations, strata);
  checkBuffers(call.result);
  return test;
}
