import { absoluteSum, zeros } from '../math/vectors';
import type { Status } from '../problem/fits';
import {
  stepSize,
  isAtMaximum,
  isClearOfBoundary,
  isNextLikelyLast,
  isOnPlateau,
  roundingFloor,
  rulesOutSeparation,
  toleranceOf,
} from './convergence';
import { passRequest, isValid, etaMargin, evaluateAt, type Iterate, type Task, type ThetaEstimate } from './iterate';
import { takeStep } from './line-search';
import type { Coroutine, Evaluation, Pass } from './requests';

/** Passes may skip the deviance, which costs a logarithm a row, for this many iterations. */
const QUICK_ITERATIONS = 7;

/** A fit that may be separated, or on a boundary, counts as degenerate if it takes more iterations than this. */
const MOST_DOUBTFUL_ITERATIONS = 12;

/** Why an iteration ended, and where. */
export type IrlsResult =
  | { end: 'no-start' }
  | {
      /** `singular`: XᵀWX is nearly so. `degenerate`: there may be no inner maximum. `stalled`: no step helps. */
      end: 'converged' | 'exhausted' | 'singular' | 'degenerate' | 'stalled';
      point: Iterate;
      iterations: number;
      /** Whether every step from μ ≈ y was a whole scoring step, so that the path was the one that R takes. */
      isPlainScoring?: boolean;
      theta?: ThetaEstimate;
      /** Set by an objective where they do not follow from `end` and `point`. */
      status?: Status;
      roundingError?: number;
    };

/** Whether a start has no step, or one that promises to gain more than the null model's whole deviance. */
function isPoor({ fallbackDeviance }: Task, { pass, evaluation, decrement }: Iterate): boolean {
  if (pass === 'newton') return false;
  return (
    !(evaluation.pivot > 0) || (pass === 'quick' && !(decrement <= 2 * fallbackDeviance + 1) && fallbackDeviance >= 0)
  );
}

/** The first valid point among the given start, one step from μ ≈ y, and the null model. */
function* findStart(task: Task, pass: Pass): Coroutine<{ point: Iterate; iterations: number } | undefined> {
  if (task.start) {
    const point = yield* evaluateAt(task, pass, task.start);
    if (isValid(task, point) && (task.mustFinish || !isPoor(task, point))) return { point, iterations: 0 };
  }
  const { pivot, step } = (yield passRequest(task, 'start', zeros(task.fallback.length))) as Evaluation;
  if (pivot > 0 && absoluteSum(step) < Infinity) {
    const point = yield* evaluateAt(task, pass, step);
    if (isValid(task, point) && !(point.pass === 'quick' && isPoor(task, point))) return { point, iterations: 1 };
  }
  const point = yield* evaluateAt(task, pass, task.fallback);
  return isValid(task, point) ? { point, iterations: 0 } : undefined;
}

/** Whether passes can do without the deviance and Pearson's sum. */
function mayBeQuick({ traits, hasExactNewtonStep, history, mustFinish }: Task): boolean {
  return hasExactNewtonStep && !traits.estimatesDispersion && !history && !mustFinish;
}

/** Which pass to make at the end of a point's step. */
function nextPass(task: Task, point: Iterate, iterations: number, rate: number): Pass {
  if (task.hasExactNewtonStep) {
    return mayBeQuick(task) && iterations < QUICK_ITERATIONS && !isNextLikelyLast(task, point) ? 'quick' : 'fisher';
  }
  // Scoring converges linearly under other links, at times too slowly to finish. Newton's method takes over then.
  const isSlow = rate > 0.25 && (stepSize(task, point) < 1 || iterations >= QUICK_ITERATIONS);
  return task.settings.method === 'newton' || point.pass === 'newton' || isSlow ? 'newton' : 'fisher';
}

/** Adds a step to the history, if one is kept. A step from μ ≈ y has no `from`. */
function record(task: Task, from: Iterate | undefined, to: Iterate, length: number): void {
  if (!task.history) return;
  // Under a canonical link the two methods are one, and go by the name that was asked for.
  const isNewton = task.hasExactNewtonStep ? task.settings.method === 'newton' : from?.pass === 'newton';
  task.history.push({
    deviance: to.evaluation.deviance,
    stepSize: from ? length * stepSize(task, from) : NaN,
    stepFraction: length,
    method: isNewton ? 'newton' : 'fisher',
  });
}

/** Iteratively reweighted least squares for one model. A `converged` or `exhausted` point is from a `fisher` pass. */
export function* irls(task: Task): Coroutine<IrlsResult> {
  const { traits, precision } = task;
  const isNewton = task.settings.method === 'newton' && !task.hasExactNewtonStep;
  const first = yield* findStart(task, isNewton ? 'newton' : mayBeQuick(task) ? 'quick' : 'fisher');
  if (!first) return { end: 'no-start' };
  let { point, iterations } = first;
  if (iterations > 0) record(task, undefined, point, 1);
  let hasFiniteMaximum = task.mustFinish || !task.canSeparate;
  let mayRestart = !(task.start && task.settings.keepsStart);
  let isPlainScoring = iterations > 0;
  let rate = 0;

  for (; ; iterations++) {
    if (mayRestart && point.evaluation.deviance > task.fallbackDeviance * 1.1 + precision.resolution) {
      mayRestart = isPlainScoring = false;
      const safe = yield* evaluateAt(task, 'fisher', task.fallback);
      point = isValid(task, safe) ? safe : yield* evaluateAt(task, 'fisher', point.beta);
    }
    const isLast = iterations >= task.settings.maxIterations;
    const isIndefinite = point.pass === 'newton' && !(point.evaluation.pivot > precision.leastPivot);
    if (isIndefinite || (isLast && point.pass !== 'fisher')) point = yield* evaluateAt(task, 'fisher', point.beta);
    if (!(point.evaluation.pivot > precision.leastPivot)) return { end: 'singular', point, iterations };

    hasFiniteMaximum ||= rulesOutSeparation(task, point);
    const hasArrived = isAtMaximum(task, point, rate);
    const end = hasArrived && point.pass === 'fisher' ? 'converged' : isLast ? 'exhausted' : undefined;
    const isNearBoundary = !task.mustFinish && etaMargin(traits, point) < Infinity && !isClearOfBoundary(task, point);
    if (!hasFiniteMaximum && end) return { end: 'degenerate', point, iterations };
    if (end) return { end, point, iterations, isPlainScoring };
    if ((!hasFiniteMaximum || isNearBoundary) && iterations >= MOST_DOUBTFUL_ITERATIONS)
      return { end: 'degenerate', point, iterations };

    const next = yield* takeStep(task, point, hasArrived ? 'fisher' : nextPass(task, point, iterations, rate));
    if (!next) {
      point = yield* evaluateAt(task, 'fisher', point.beta);
      const isClose =
        hasFiniteMaximum &&
        (stepSize(task, point) < toleranceOf(task) || point.decrement <= roundingFloor(task, point)) &&
        isClearOfBoundary(task, point) &&
        !isOnPlateau(task, point);
      return { end: isClose ? 'converged' : 'stalled', point, iterations };
    }
    record(task, point, next.to, next.length);
    isPlainScoring &&= next.length === 1 && point.pass !== 'newton';
    rate = Math.sqrt(Math.abs(next.to.decrement / point.decrement)) || 0;
    point = next.to;
  }
}
