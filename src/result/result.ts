import { checkChoice, describe } from '../util/arguments';
import { GlmError, type GlmErrorCode } from '../util/errors';
import { twoSidedPValue } from '../math/distributions';
import { triangle } from '../math/matrix';
import { CONVERGED, ENGINES, STATUSES, type Fits, type Status } from '../problem/fits';
import {
  usualDispersionRule,
  type DispersionRule,
  type Job,
  type KernelName,
  type Outcome,
  type Settings,
} from '../problem/job';
import { findInvalidValue, type InvalidValue } from '../problem/screening';
import type { Key } from '../input/groups';
import type { Input } from '../input/input';
import { isPenalised, objectiveOf, type Estimation } from './objectives';

/**
 * All that is known of a fitted batch, as columns. `Model` and `Batch` are views of it. They hand out only copies, so a
 * user who sorts an array in place changes no later answer.
 */
export interface Result extends Input, Pick<Job, 'family' | 'settings'> {
  fits: Fits;
  dispersionRule: DispersionRule;
  /** Whether φ comes from the data, so that tests are t and F, and not z and χ². */
  estimatesDispersion: boolean;
  /** [B, p]. */
  standardErrors: Float64Array;
  /** [B], as are the next four. */
  dispersion: Float64Array;
  dfResidual: Int32Array;
  dfNull: Int32Array;
  aic: Float64Array;
  bic: Float64Array;
  /** By model: the value that made its data invalid, with `row` counted in the caller's input. */
  invalid: Map<number, InvalidValue>;
  /** The engine's warnings about the whole call. */
  engineWarnings: string[];
  /** The kernel that the simd engine ran on. Absent if it fitted nothing, or if no one kernel is known. */
  kernel?: KernelName;
  /** What later work on the rows runs on: the fit's kernel or, without one, the option that it was given. */
  refitKernel: Job['kernel'];
  /** The fit's option. */
  threads?: number;
}

/** One model of a result, as a `Model` shows it, or all of them, as a `Batch` does. */
export interface ResultView {
  result: Result;
  model?: number;
}

/** How a model's fit ended. */
export function statusOf(fits: Fits, model: number): Status {
  return STATUSES[fits.status[model]];
}

/** Whether a model has numbers at all. */
export function hasFit(fits: Fits, model: number): boolean {
  const status = statusOf(fits, model);
  return status !== 'invalid-data' && status !== 'no-data';
}

/** Whether a model's deviance is the least there is, if only in the limit or on the boundary. */
export function isAtMaximum(fits: Fits, model: number): boolean {
  return hasFit(fits, model) && statusOf(fits, model) !== 'max-iterations';
}

/** Whether a model's final numbers come from the float64 engine. */
export function isFloat64(fits: Fits, model: number): boolean {
  return ENGINES[fits.engine[model]] === 'simd';
}

/** Whether φ is estimated from residuals that are all but 0. */
export function isPerfect({ fits, estimatesDispersion, dfResidual }: Result, model: number): boolean {
  if (!estimatesDispersion || dfResidual[model] === 0 || statusOf(fits, model) !== 'converged') return false;
  return fits.nullDeviance[model] === 0 || fits.pearson[model] <= 1e-20 * fits.nullDeviance[model];
}

/** A model's group or, without groups, its position. */
export function keyOf({ index }: Result, model: number): Key {
  return index ? index.keys[model] : model;
}

/** The model that a user's key names. */
export function findModel({ index, problem }: Result, key: unknown): number | undefined {
  if (index) return index.find(key);
  const model = typeof key === 'number' || typeof key === 'bigint' ? Number(key) : NaN;
  return Number.isInteger(model) && model >= 0 && model < problem.size ? model : undefined;
}

/** The column of the term that a user names. A formula can give two one name, as level 2 of q1 and the column q12. */
export function findTerm(label: string, name: unknown, terms: readonly string[], code?: GlmErrorCode): number {
  const term = checkChoice(label, name, terms, code);
  const [first, last] = [terms.indexOf(term), terms.lastIndexOf(term)];
  if (first === last) return first;
  const problem = `${label} cannot be ${describe(term)}, which names both term ${first} and term ${last}, counting from 0.`;
  throw new GlmError('invalid-argument', `${problem} Rename a column or a level, and fit again.`);
}

/** The name of a model's response. */
export function responseOf({ source }: Result, model: number): string {
  return source?.responses?.[model] ?? source?.recipe.response?.label ?? 'y';
}

/** The level of a model's response that counts as success, where the response has levels. */
export function successOf({ source }: Result, model: number): string | undefined {
  return source?.successes?.[model] ?? source?.recipe.response?.success;
}

/** A copy of one model's part [p] of a column [B, p]. */
export function termsOf({ terms }: Result, column: Float64Array, model: number): Float64Array {
  return column.slice(model * terms.length, (model + 1) * terms.length);
}

/** An estimate over its error. A term that a prior holds still has no test. */
export function statisticOf(estimate: number, error: number, { prior }: Settings): number {
  return prior && error === 0 ? NaN : estimate / error;
}

/** The z or t statistic at a position of [B, p]. */
export function statisticAt({ fits, standardErrors, settings }: Result, at: number): number {
  return statisticOf(fits.coefficients[at], standardErrors[at], settings);
}

/** With fewer residual degrees of freedom than this, a prior leaves nothing to estimate φ from. */
const LEAST_DF = 0.01;

/** The rows less the effective degrees of freedom, or 0. */
function dfUnderPrior({ nobs, effectiveDf }: Fits, model: number): number {
  return nobs[model] - effectiveDf[model] >= LEAST_DF ? nobs[model] - effectiveDf[model] : 0;
}

/** The degrees of freedom of a model's t and F tests: infinite where φ is known, which makes them z and χ² tests. */
export function testDf(result: Result, model: number): number {
  if (!result.estimatesDispersion) return Infinity;
  return result.settings.prior ? dfUnderPrior(result.fits, model) : result.dfResidual[model];
}

/** The two-sided p-value at a position of [B, p]. */
export function pValueAt(result: Result, at: number): number {
  return twoSidedPValue(statisticAt(result, at), testDf(result, Math.floor(at / result.terms.length)));
}

/** Done at once, since the caller may correct or reuse the input before anyone reads a warning. */
function findInvalidValues({ problem }: Input, { support }: Job['family'], fits: Fits): Map<number, InvalidValue> {
  const found = new Map<number, InvalidValue>();
  const code = STATUSES.indexOf('invalid-data');
  for (let model = -1; (model = fits.status.indexOf(code, model + 1)) >= 0;) {
    const invalid = findInvalidValue(problem, model, support);
    if (invalid) found.set(model, invalid);
  }
  return found;
}

/** The columns [B] that follow from each model's sums. One plain loop, since a first fit runs it unoptimised. */
function modelStatistics(
  estimation: Estimation,
  rule: DispersionRule,
): Pick<Result, 'dispersion' | 'dfResidual' | 'dfNull' | 'aic' | 'bic'> {
  const { problem, family, settings, fits } = estimation;
  const { size, lambda } = problem;
  const { status, nobs, rank, nullRank, logLikelihood } = fits;
  const { appliesTo, extraParameters } = objectiveOf(estimation);
  const [dfResidual, dfNull] = [new Int32Array(size), new Int32Array(size)];
  const [dispersion, aic, bic] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  const columns = { dispersion, dfResidual, dfNull, aic, bic };
  const sums = rule === 'deviance' ? fits.deviance : fits.pearson;
  const ofDispersion = Number(family.estimatesDispersion);
  let [rows, logRows] = [1, 0];
  for (let model = 0; model < size; model++) {
    if (nobs[model] !== rows) logRows = Math.log((rows = nobs[model]));
    const df = (dfResidual[model] = rows > rank[model] ? rows - rank[model] : 0);
    dfNull[model] = rows - nullRank[model];
    if (typeof rule === 'number') dispersion[model] = status[model] === CONVERGED || hasFit(fits, model) ? rule : NaN;
    else if (settings.prior) dispersion[model] = dfUnderPrior(fits, model) > 0 ? fits.priorWeight[model] : NaN;
    else dispersion[model] = df > 0 && !(lambda && isPenalised(estimation, model)) ? sums[model] / df : NaN;
    const extra = extraParameters === 0 || !appliesTo(estimation, model) ? 0 : extraParameters;
    const parameters = rank[model] + ofDispersion + extra;
    aic[model] = 2 * parameters - 2 * logLikelihood[model];
    bic[model] = logRows * parameters - 2 * logLikelihood[model];
  }
  return columns;
}

/** Derives from an engine's fits the columns that every user reads. */
export function collectResult(
  input: Input,
  {
    family,
    settings,
    dispersionRule = usualDispersionRule(family),
    kernel: kernelOption,
    threads,
  }: Pick<Job, 'family' | 'settings' | 'kernel' | 'threads'> & { dispersionRule?: DispersionRule },
  { fits, warnings, kernel }: Outcome,
  invalid: Result['invalid'] = findInvalidValues(input, family, fits),
): Result {
  const { problem, terms, index, origins, source } = input;
  const { dispersion, dfResidual, dfNull, aic, bic } = modelStatistics(
    { problem, family, settings, fits },
    dispersionRule,
  );
  // Field by field: a spread gives each result a shape of its own, and loops over models then start unoptimised.
  return {
    problem,
    terms,
    index,
    origins,
    source,
    family,
    settings,
    fits,
    dispersionRule,
    estimatesDispersion: typeof dispersionRule !== 'number',
    standardErrors: standardErrors(fits, dispersion, input.problem.columns),
    dispersion,
    dfResidual,
    dfNull,
    aic,
    bic,
    invalid,
    engineWarnings: warnings,
    kernel,
    refitKernel: kernel ?? kernelOption,
    threads,
  };
}

/** A sum of squares within this factor of 1 has neither overflowed nor lost digits to underflow. */
const SAFE_RANGE = 1e280;

/** The length of column j of the packed lower triangle that starts at `root[first]`. */
export function columnLength(root: Float64Array, first: number, columns: number, j: number): number {
  const top = first + triangle(j) + j;
  let sum = 0;
  for (let k = j, at = top; k < columns; at += ++k) sum += root[at] * root[at];
  if (Number.isNaN(sum) || (sum < SAFE_RANGE && sum > 1 / SAFE_RANGE)) return Math.sqrt(sum);
  let length = 0;
  for (let k = j, at = top; k < columns; at += ++k) length = Math.hypot(length, root[at]);
  return length;
}

/** [B, p]: the roots of the diagonal of φ(XᵀWX)⁻¹. NaN for a collinear column. `dispersion` is [B]. */
export function standardErrors({ coefficients, root }: Fits, dispersion: Float64Array, columns: number): Float64Array {
  const errors = new Float64Array(coefficients.length);
  for (let model = 0, at = 0; model < dispersion.length; model++) {
    const scale = Math.sqrt(dispersion[model]);
    const first = model * triangle(columns);
    for (let j = 0; j < columns; j++, at++) {
      errors[at] = Number.isNaN(coefficients[at]) ? NaN : scale * columnLength(root, first, columns, j);
    }
  }
  return errors;
}
