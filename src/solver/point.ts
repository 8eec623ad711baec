import type { Traits } from '../family/traits';
import type { Iteration } from '../problem/fits';
import type { Settings } from '../problem/job';
import type { Dialogue, EvaluateRequest, Evaluation, Pass, Precision, Shortcut } from './requests';
import { absoluteSum, dot } from '../math/small-vectors';

/** What is the same for every model of a batch. */
export interface Policy {
  traits: Traits;
  settings: Settings;
  precision: Precision;
}

/** One maximisation. */
export interface Task extends Policy {
  interceptOnly: boolean;
  dfResidual: number;
  meanY: number;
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
  /** Whether the data has been examined for separation, so that the iteration should press on whatever it sees. */
  isExamined: boolean;
  /** Where to record each iteration. */
  history?: Iteration[];
  /** For the busiest requests, where nothing stands between the iteration and the engine. */
  shortcut?: Shortcut;
}

/** Coefficients, and what a pass found there. */
export interface Point {
  beta: number[];
  pass: Pass;
  at: Evaluation;
  /** gradient·step: the squared length of the step in standard errors, times φ. */
  decrement: number;
}

/** The coefficients `length` of the way along a point's step. */
export function along({ beta, at }: Point, length: number): number[] {
  const moved = beta.slice();
  for (let j = 0; j < moved.length; j++) moved[j] += length * at.step[j];
  return moved;
}

/** The request for a pass at `beta`. It has every field, so that copies with one changed keep a shape that reads fast. */
export function ask({ interceptOnly }: Task, pass: Pass, beta: number[]): EvaluateRequest {
  return { kind: 'evaluate', pass, beta, interceptOnly, wantsMatrix: false, root: undefined, theta: undefined };
}

/** The point that a request asked about, given the answer. */
export function answered({ pass, beta }: EvaluateRequest, answer: unknown): Point {
  const at = answer as Evaluation;
  const hasSums = pass === 'quick' && !Number.isNaN(at.deviance);
  return { beta, pass: hasSums ? 'fisher' : pass, at, decrement: dot(at.gradient, at.step) };
}

/** Asks the engine for a pass at `beta`. The busiest callers do the same by hand, to save a generator. */
export function* visit(task: Task, pass: Pass, beta: number[]): Dialogue<Point> {
  const request = ask(task, pass, beta);
  return answered(request, yield request);
}

/** How far the nearest row is from the end of the valid η. */
export function margin({ etaRange }: Traits, { at }: Point): number {
  const below = etaRange[0] === -Infinity ? Infinity : at.lowestEta - etaRange[0];
  return Math.min(below, etaRange[1] === Infinity ? Infinity : etaRange[1] - at.highestEta);
}

/** Whether every mean is valid at a point. */
export function isValid({ traits }: Task, point: Point): boolean {
  const { gradient, deviance } = point.at;
  const hasDeviance = point.pass === 'quick' || Number.isFinite(deviance);
  return hasDeviance && margin(traits, point) > 0 && absoluteSum(gradient) < Infinity;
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
