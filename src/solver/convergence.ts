import { absoluteSum } from '../math/vectors';
import { etaMargin, type Iterate, type Task } from './iterate';
import type { SolverConfig } from './requests';

/** The longest last step of Newton's method, in standard errors. */
export const LAST_NEWTON_STEP = 1e-3;

/** With no higher limit on iterations than this, the caller wants the careful tier's very steps. */
export const FEW_ITERATIONS = 10;

/** The most that a step can change any row's η, given that columns lie in [−1, 1]. */
function etaChangeBound({ evaluation }: Iterate): number {
  return absoluteSum(evaluation.step);
}

/** The change in η over which W changes by about its own size, where the family has one. */
function etaScaleAt(task: Task, point: Iterate): number {
  const { isCanonical, hasOpenEdge, leastEdgeResidual } = task.traits;
  return Math.min(
    isCanonical && hasOpenEdge ? leastEdgeResidual : task.canSeparate ? 1 : Infinity,
    etaMargin(task.traits, point) / 4,
  );
}

/** φ at a point, as far as it matters to stopping. */
export function dispersionAt({ traits, dfResidual, priorWeight }: Task, { evaluation }: Iterate): number {
  if (priorWeight) return priorWeight;
  if (!traits.estimatesDispersion) return 1;
  // One row far in the wrong tail makes Pearson's sum vast, which must not pass for a wide standard error.
  return Math.min(evaluation.pearson, 100 * Math.abs(evaluation.deviance)) / Math.max(dfResidual, 1);
}

/** The length of a point's step in standard errors. It has no units. */
export function stepSize(task: Task, point: Iterate): number {
  return Math.sqrt(Math.abs(point.decrement) / dispersionAt(task, point));
}

/** The decrement that rounding alone can cause at a point. */
export function roundingFloor(task: Task, point: Iterate): number {
  const inSolve = (64 * point.beta.length * dispersionAt(task, point)) / point.evaluation.pivot;
  return (2 * task.precision.epsilon) ** 2 * (point.evaluation.roundingScale + inSolve);
}

/** How far rounding may have moved a point, in standard errors. */
export function roundingErrorAt(task: Task, point: Iterate): number {
  return Math.sqrt(roundingFloor(task, point) / dispersionAt(task, point));
}

/**
 * Whether a scoring step proves that the data is not separated. The vector u = score − WX·step has Xᵀu = 0. If the step
 * moves no row at an edge by as much as its working residual, u has the signs of those residuals, and then no direction
 * raises the likelihood for ever (Stiemke's lemma).
 */
export function rulesOutSeparation(task: Task, point: Iterate): boolean {
  return point.pass !== 'newton' && etaChangeBound(point) < task.traits.leastEdgeResidual / 2;
}

/** The distance from the maximum at which to stop, in standard errors. */
export function toleranceOf({ settings, precision }: SolverConfig): number {
  return settings.tolerance ?? precision.tolerance;
}

/** Whether a point's step, and the rounding in η, are small beside every row's distance from the boundary. */
export function isClearOfBoundary(task: Task, point: Iterate): boolean {
  return (
    etaChangeBound(point) + task.precision.epsilon * absoluteSum(point.beta) < 0.01 * etaMargin(task.traits, point)
  );
}

/** A likelihood that is not concave can level off far from its maximum. Steps there gain nothing, but they stay long. */
export function isOnPlateau(task: Task, point: Iterate): boolean {
  if (task.hasExactNewtonStep) return false;
  const { deviance, pearson, roundingScale } = point.evaluation;
  // Farther out still, the score underflows and there is no step. Pearson's sum has vanished too, and the deviance has not.
  if (deviance > 1e-3 * roundingScale && pearson < 1e-9 * deviance) return true;
  return (
    etaChangeBound(point) > Math.max(toleranceOf(task), 1e-4) * absoluteSum(point.beta) + 1000 * task.precision.epsilon
  );
}

/** Whether a point is at the maximum. `rate` is the length of its step over that of the step before. */
export function isAtMaximum(task: Task, point: Iterate, rate: number): boolean {
  const tolerance = toleranceOf(task);
  if (isOnPlateau(task, point)) return false;
  // Steps are also short in standard errors while a row fades into a tail or a boundary, with far still to go.
  const etaScale = etaScaleAt(task, point);
  const hasSettled = etaChangeBound(point) <= Math.min(task.precision.etaTolerances * tolerance, 0.5) * etaScale;
  // Under tiny weights a long step in η is within the solve's rounding, so only that of the rows excuses one.
  const floor = hasSettled
    ? roundingFloor(task, point)
    : (2 * task.precision.epsilon) ** 2 * point.evaluation.roundingScale;
  if (point.decrement <= floor) return isClearOfBoundary(task, point);
  if (!hasSettled) return false;
  // The last step is taken too. Under a canonical link what it leaves is its length times the change in W, which is tiny.
  if (task.hasExactNewtonStep && etaScale < Infinity)
    return stepSize(task, point) <= Math.max(tolerance, LAST_NEWTON_STEP);
  // Where steps shrink by a steady rate, those still to come add up to step/(1 − rate).
  return stepSize(task, point) <= tolerance * (1 - Math.min(rate, 0.9));
}

/** Whether the point after this one is likely to be at the maximum, where each step squares the distance. */
export function isNextLikelyLast(task: Task, point: Iterate): boolean {
  const etaScale = etaScaleAt(task, point);
  const size = etaScale < Infinity ? etaChangeBound(point) / etaScale : stepSize(task, point);
  // The more columns, the more the bound overstates the change in a typical row.
  const factor = 0.05 * Math.min(1, 4 / point.beta.length);
  return factor * size * size < toleranceOf(task) * (etaScale < Infinity ? task.precision.etaTolerances : 1);
}

/**
 * Whether later columns inflate a column's variance past the engine's digits. Pivots see only earlier columns. The packed
 * root starts at `root[first]`.
 */
export function hidesCollinearity(root: ArrayLike<number>, columns: number, leastPivot: number, first = 0): boolean {
  for (let j = 0, top = first; j < columns; top += ++j + 1) {
    let variance = 0;
    for (let k = j, at = top; k < columns; at += ++k) variance += root[at] * root[at];
    if (!(variance * leastPivot <= root[top] * root[top])) return true;
  }
  return false;
}
