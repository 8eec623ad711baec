import { absoluteSum, smallDot, zeros } from '../math/vectors';
import type { Traits } from '../family/traits';
import type { Iteration } from '../problem/fits';
import type { Coroutine, EvaluateRequest, Evaluation, Pass, SolverConfig, ModelSummary } from './requests';

/** One maximisation. */
export interface Task extends SolverConfig {
  interceptOnly: boolean;
  dfResidual: number;
  summary: ModelSummary;
  /** Whether the objective is concave and its scoring step is Newton's: a canonical link, and no penalty. */
  hasExactNewtonStep: boolean;
  /** Coefficients to try before μ ≈ y. */
  start?: number[];
  /** Where a search for θ starts, if an earlier one has found it roughly. */
  startTheta?: number;
  /** Safe coefficients: the null model's, where that is known. */
  fallback: number[];
  /** The deviance at `fallback`, or NaN. */
  fallbackDeviance: number;
  /** Whether a response lies at an edge of the means that only an infinite η reaches. */
  canSeparate: boolean;
  /** Whether to go on where the fit looks separated or near a boundary, and not stop for a closer look at the data. */
  mustFinish: boolean;
  /** Where to record each iteration. */
  history?: Iteration[];
}

/** Coefficients, and what a pass found there. */
export interface Iterate {
  beta: number[];
  pass: Pass;
  evaluation: Evaluation;
  /** gradient·step: the squared length of the step in standard errors, times φ. */
  decrement: number;
}

/** The coefficients `length` of the way along a point's step. */
export function stepFrom({ beta, evaluation }: Iterate, length: number): number[] {
  const moved = beta.slice();
  for (let j = 0; j < moved.length; j++) moved[j] += length * evaluation.step[j];
  return moved;
}

/** The request for a pass at `beta`. It has every field, so that copies with one changed keep a shape that reads fast. */
export function passRequest({ interceptOnly }: Task, pass: Pass, beta: number[]): EvaluateRequest {
  return { kind: 'evaluate', pass, beta, interceptOnly, wantsMatrix: false, root: undefined, theta: undefined };
}

/** Asks the engine for a pass at `beta`. */
export function* evaluateAt(task: Task, pass: Pass, beta: number[], wantsMatrix = false): Coroutine<Iterate> {
  const evaluation = (yield { ...passRequest(task, pass, beta), wantsMatrix }) as Evaluation;
  const hasSums = pass === 'quick' && !Number.isNaN(evaluation.deviance);
  return {
    beta,
    pass: hasSums ? 'fisher' : pass,
    evaluation,
    decrement: smallDot(evaluation.gradient, evaluation.step),
  };
}

/** How far the nearest row is from the end of the valid η. */
export function etaMargin({ etaRange }: Traits, { evaluation }: Iterate): number {
  const below = etaRange[0] === -Infinity ? Infinity : evaluation.lowestEta - etaRange[0];
  return Math.min(below, etaRange[1] === Infinity ? Infinity : etaRange[1] - evaluation.highestEta);
}

/** A point with no step left to take, for an objective that has taken its own last one. */
export function withoutStep(point: Iterate): Iterate {
  return { ...point, decrement: 0, evaluation: { ...point.evaluation, step: zeros(point.beta.length) } };
}

/** Whether every mean is valid at a point. */
export function isValid({ traits }: Task, point: Iterate): boolean {
  const { gradient, deviance } = point.evaluation;
  const hasDeviance = point.pass === 'quick' || Number.isFinite(deviance);
  return hasDeviance && etaMargin(traits, point) > 0 && absoluteSum(gradient) < Infinity;
}

/** An estimate of θ. */
export interface ThetaEstimate {
  /** What the engines compute with, which is always finite. */
  value: number;
  /** What users see: `value`, Infinity, or NaN where the data say nothing of θ. */
  reported: number;
  /** At the fitted means, as in MASS. */
  standardError: number;
  /** How far rounding may have moved it, relative to its size. */
  roundingError: number;
}
