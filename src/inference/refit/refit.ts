import { GlmError } from '../../util/errors';
import type { Scheduler } from '../../util/scheduler';
import { chiSquaredTail, fTail } from '../../math/distributions';
import type { Fits } from '../../problem/fits';
import type { Job } from '../../problem/job';
import type { Problem } from '../../problem/problem';
import { withBuffersChecked } from '../../input/input';
import { runEngine } from '../../engine/run';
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
  const running = { kernel: result.refitKernel, threads, memoryLimit, signal, advance: () => {} };
  return (await withBuffersChecked(result, signal, () => runEngine('simd', { ...job, ...running }))).fits;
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
  scaledDrop: number,
  df: number,
  dfResidual: number,
): { statistic: number; pValue: number } {
  if (!(df > 0)) return { statistic: NaN, pValue: NaN };
  if (test === 'chisq') return { statistic: scaledDrop, pValue: chiSquaredTail(scaledDrop, df) };
  return { statistic: scaledDrop / df, pValue: fTail(scaledDrop / df, df, dfResidual) };
}
