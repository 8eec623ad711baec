import { GlmError } from '../../util/errors';
import type { Scheduler } from '../../util/scheduler';
import { chiSquaredTail, fTail } from '../../math/distributions';
import { bulkWeights, findBasis, leastSquares } from '../../math/qr';
import { addMultiple, combine } from '../../math/vectors';
import type { Ops } from '../../expression/ops';
import { LARGEST_THETA, type Family } from '../../family/family';
import { rowValues } from '../../family/row-formulas';
import { traitsOf } from '../../family/traits';
import { STATUSES, type Fits } from '../../problem/fits';
import type { Job } from '../../problem/job';
import { asSharedProblem, sharedField, type Problem } from '../../problem/problem';
import { subsample, toModelRows, type Sample } from '../../problem/sample';
import { runEngine } from '../../engine/run';
import { checkPlainLikelihood } from '../../result/objectives';
import { isAtMaximum, statusOf, type Result } from '../../result/result';

const LEAST_ITERATIONS = 100;

/** What the refits of one call may use, and what may stop them. */
export interface RefitLimits extends Pick<Job, 'threads' | 'memoryLimit' | 'signal'> {
  /** One for the whole call: a run of short refits would otherwise never let a timer fire the signal. */
  scheduler: Scheduler;
}

/** A call that refits: its name for messages, and the fit that it starts from. */
export interface RefitContext extends RefitLimits {
  owner: string;
  result: Result;
}

/** Throws unless a model's deviance can be compared with others. `subject` names the model in the message. */
export function checkAtMaximum(owner: string, subject: string, fits: Fits, model = 0): void {
  if (isAtMaximum(fits, model)) return;
  const status = statusOf(fits, model);
  const advice = status === 'max-iterations' ? ' If it used all of maxIterations, fit again with more.' : '';
  const message = `${owner}: ${subject} has no maximum to compare: its status is ${status}.${advice}`;
  throw new GlmError('unavailable', message);
}

/** The error for a restricted model that fits better than the model that contains it. */
export function notGlobalMaximum(owner: string): GlmError {
  const advice = 'so the larger one is at a local maximum. Fit it again from another start.';
  return new GlmError('unavailable', `${owner}: a restricted model has a lower deviance, ${advice}`);
}

/** How far the deviance falls from a restricted model to a larger one. NaN if it rises by more than rounding explains. */
export function devianceDrop(restricted: number, larger: number, scale: number): number {
  return restricted - larger < -1e-6 * (larger + scale) ? NaN : Math.max(restricted - larger, 0);
}

/** The size beside which a change in a model's deviance may be rounding. */
export function devianceScale({ fits, family }: Result, model: number): number {
  const nullDeviance = fits.nullDeviance[model];
  return Number(!family.estimatesDispersion) + (Number.isFinite(nullDeviance) ? 1e-6 * nullDeviance : 0);
}

/** Fits a problem with a result's family, in float64: differences of float32 deviances would have few digits. */
export async function refit(
  { result, threads, memoryLimit, signal, scheduler }: RefitContext,
  problem: Problem,
  keepsStart = false,
): Promise<Fits> {
  if (scheduler.isDue) await scheduler.yield();
  const { family, settings } = result;
  const maxIterations = Math.max(settings.maxIterations, LEAST_ITERATIONS);
  const job = { problem, family, settings: { maxIterations, method: settings.method, keepsStart } };
  return (await runEngine('simd', { ...job, threads, memoryLimit, signal, advance: () => {} })).fits;
}

/** One model of the listed columns. With none it has a column of zeros, which leaves the offset alone. */
export function problemOf(sample: Sample, columns: readonly number[], start?: ArrayLike<number>): Problem {
  const design = columns.length > 0 ? columns.map((j) => sample.columns[j]) : [new Float64Array(sample.rows)];
  return {
    ...asSharedProblem(toModelRows(sample, design)),
    size: 1,
    start: start?.length ? sharedField(Float64Array.from(start)) : undefined,
  };
}

/** A family that estimates θ, with θ given. Its formulas ask their op set for θ as an input, and get a constant. */
function familyAt(family: Family, theta: number): Family {
  const { variance, deviance, saturatedLogLikelihood: saturated } = family;
  const given = (t: Ops): Ops =>
    Object.assign(Object.create(t), { input: () => t.add(Math.min(theta, LARGEST_THETA), 0) });
  return {
    ...family,
    estimatesTheta: false,
    variance: (t, mu) => variance(given(t), mu),
    deviance: (t, y, mu) => deviance(given(t), y, mu),
    saturatedLogLikelihood: saturated && ((t, y, weight, phi) => saturated(given(t), y, weight, phi)),
  };
}

/** The context in which to refit submodels of one model. As in MASS, an estimated θ stays at that model's. */
export function submodelContext(call: RefitContext, model: number): RefitContext {
  const { owner, result } = call;
  checkPlainLikelihood(owner, result, model);
  if (!result.family.estimatesTheta) return call;
  checkAtMaximum(owner, 'the model', result.fits, model);
  return { ...call, result: { ...result, family: familyAt(result.family, result.fits.theta[model]) } };
}

/** The distributions that a fall in deviance can be referred to. */
export const TESTS = ['chisq', 'F'] as const;

/** χ² or F. */
export type DevianceTest = (typeof TESTS)[number];

/** The test that a user asked for, or the one that the dispersion calls for. */
export function chooseTest(owner: string, { estimatesDispersion }: Result, test?: DevianceTest): DevianceTest {
  if (test !== 'F' || estimatesDispersion) return test ?? (estimatesDispersion ? 'F' : 'chisq');
  const advice = 'Fit a quasi family, or set the dispersion option to "pearson".';
  throw new GlmError('invalid-argument', `${owner}: an F test needs an estimated dispersion. ${advice}`);
}

/** Tests a fall in deviance, already divided by φ, on `df` degrees of freedom. With none there is no test. */
export function testDeviance(
  test: DevianceTest,
  scaledFall: number,
  df: number,
  dfResidual: number,
): { statistic: number; pValue: number } {
  if (!(df > 0)) return { statistic: NaN, pValue: NaN };
  if (test === 'chisq') return { statistic: scaledFall, pValue: chiSquaredTail(scaledFall, df) };
  return { statistic: scaledFall / df, pValue: fTail(scaledFall / df, df, dfResidual) };
}

/** A row that adds less than this share of the deviance is taken to be far out in its own tail. */
const NEGLIGIBLE = 1e-11;

/**
 * Fits some columns for their deviance. Rows far out in their own tails have no weight, and can stall a fit. The fit
 * without them bounds the deviance from below, and is the answer if they still add nothing at its coefficients.
 */
export async function refitColumns(
  call: RefitContext,
  sample: Sample,
  listed: number[],
  start?: number[],
): Promise<Fits> {
  const { family } = call.result;
  const fits = await refit(call, problemOf(sample, listed, start));
  // Under separation, the other rows have no errors if their own fit stalled.
  const hasStalled = statusOf(fits, 0) === 'max-iterations' || fits.limits.get(0)?.root.some(Number.isNaN);
  // With bounded means, a row that adds nothing may still be holding the fit inside them.
  if (!hasStalled || traitsOf(family).etaRange.some(Number.isFinite)) return fits;
  const unfinished = { ...fits, status: Uint8Array.of(STATUSES.indexOf('max-iterations')) };

  const columnsOf = (rows: Sample): Float64Array[] => listed.map((j) => rows.columns[j]);
  const deviancesAt = (beta: Float64Array): Float64Array => {
    const eta = combine(columnsOf(sample), beta, sample.rows).map((value, row) => value + (sample.offset?.[row] ?? 0));
    return rowValues(family, ['deviance'], { eta, y: sample.y, weight: sample.weights }).deviance;
  };
  const beta = fits.coefficients.map((value) => value || 0);
  const shares = deviancesAt(beta).map((deviance) => deviance / fits.deviance[0]);
  const rest = subsample(sample, (row) => !(shares[row] < NEGLIGIBLE));
  if (rest.rows === sample.rows) return unfinished;
  const bound = await refitColumns(call, rest, listed);
  // Coefficients that the other rows leave free stay where they were.
  const change = beta.map((value, k) => (bound.coefficients[k] || 0) - value);
  const basis = findBasis(columnsOf(rest), bulkWeights(columnsOf(rest), rest.rows));
  addMultiple(beta, 1, leastSquares(basis, combine(columnsOf(rest), change, rest.rows)));
  const deviance = deviancesAt(beta).reduce((sum, value) => sum + value);
  if (!(isAtMaximum(bound, 0) && deviance - bound.deviance[0] < 1e-9 * fits.deviance[0])) return unfinished;
  return { ...fits, status: bound.status, coefficients: beta, deviance: bound.deviance };
}
