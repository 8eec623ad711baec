import { sharedField, asSharedProblem, type Problem } from '../../problem/problem';
import { toModelRows, type Sample } from '../../problem/sample';
import type { Fits } from '../../problem/fits';
import type { Job } from '../../problem/job';
import type { Scheduler } from '../../util/scheduler';
import { runEngine } from '../../engine/run';
import { GlmError } from '../../util/errors';
import { statusOf, type Result } from '../../result/result';

const LEAST_ITERATIONS = 100;

/** What the refits of one call may use, and what may stop them. */
export interface Limits extends Pick<Job, 'threads' | 'memoryLimit' | 'signal'> {
  /** One for the whole call: a run of short refits would otherwise never let a timer fire the signal. */
  scheduler: Scheduler;
}

/** A call that refits: its name for messages, and the fit that it starts from. */
export interface Call extends Limits {
  owner: string;
  result: Result;
}

/** Whether a model's deviance is the least there is, if only in the limit or on the boundary. */
export function isAtMaximum(fits: Fits, model: number): boolean {
  const status = statusOf(fits, model);
  return status === 'converged' || status === 'separation' || status === 'boundary';
}

/** Throws unless a model's deviance can be compared with others. `subject` names the model in the message. */
export function checkAtMaximum(owner: string, subject: string, fits: Fits, model = 0): void {
  if (isAtMaximum(fits, model)) return;
  const status = statusOf(fits, model);
  const advice = status === 'max-iterations' ? ' If it used all of maxIterations, fit again with more.' : '';
  throw new GlmError(
    'unavailable',
    `${owner}: ${subject} has no maximum to compare: its status is ${status}.${advice}`,
  );
}

/** The error for a restricted model that fits better than the model that contains it. */
export function notGlobalMaximum(owner: string): GlmError {
  const advice = 'so the larger one is at a local maximum. Fit it again from another start.';
  return new GlmError('unavailable', `${owner}: a restricted model has a lower deviance, ${advice}`);
}

/** How far the deviance falls from a restricted model to a larger one. NaN if it rises by more than rounding explains. */
export function devianceFall(restricted: number, larger: number, scale: number): number {
  return restricted - larger < -1e-6 * (larger + scale) ? NaN : Math.max(restricted - larger, 0);
}

/** The size beside which a change in a model's deviance may be rounding. */
export function devianceScale({ fits, family }: Result, model: number): number {
  const nullDeviance = fits.nullDeviance[model];
  return Number(!family.estimatesDispersion) + (Number.isFinite(nullDeviance) ? 1e-6 * nullDeviance : 0);
}

/** Fits a problem with a result's family, in float64: differences of float32 deviances would have few digits. */
export async function refit(
  { result, threads, memoryLimit, signal, scheduler }: Call,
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
