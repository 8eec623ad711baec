/*
 * The policy decides and an engine computes. The policy is a generator that yields requests about one model and is
 * resumed with the answers, so an engine may run one model to its end or thousands in step.
 *
 * Everything here is in standardised columns, whose entries lie in [−1, 1]. A dropped column is all zeros, and has 0 in
 * every vector and matrix of an answer.
 */

import type { ModelRows } from '../problem/problem';
import type { ModelFit } from '../problem/fits';

/** The row program of a pass. An engine may answer `quick` with `fisher`. */
export type Pass = 'start' | 'quick' | 'fisher' | 'newton' | 'gram' | 'firth' | 'theta';

/** What any request may carry. */
interface AtTheta {
  /** θ, where the family estimates it. */
  theta?: number;
}

/** Asks for an {@link Evaluation} at η = Xβ + offset. */
export interface EvaluateRequest extends AtTheta {
  kind: 'evaluate';
  pass: Pass;
  /** [p], or [1] for the intercept alone. Zeros in the `start` pass. */
  beta: number[];
  /** Whether X is one column of ones. */
  interceptOnly: boolean;
  /** Whether the answer must hold XᵀWX itself. */
  wantsMatrix?: boolean;
  /** For the `firth` pass: a packed lower-triangular M. Each row's `leverage` is ‖Mx‖². */
  root?: number[];
}

/** Asks for the deviance, a number, at η = `intercept` + offset. */
export interface DevianceRequest extends AtTheta {
  kind: 'deviance';
  intercept: number;
}

/** Asks for a {@link Finish}. The request before it was a `fisher` pass at the same `beta`. */
export interface FinishRequest extends AtTheta {
  kind: 'finish';
  beta: number[];
  /** The φ at which to take the saturated log-likelihood. */
  dispersion: number;
}

/** What the policy can ask of an engine. */
export type Request = EvaluateRequest | DevianceRequest | FinishRequest;

/** One pass over a model's rows, and the solve after it. Any field may be NaN at a bad β. */
export interface Evaluation {
  /** [p]: Xᵀ(score). */
  gradient: number[];
  /** [p]: (XᵀWX)⁻¹·gradient. */
  step: number[];
  /** The least Cholesky pivot of XᵀWX over its diagonal entry: 1 for orthogonal columns, 0 or NaN if singular. */
  pivot: number;
  /** XᵀWX, packed by rows of its lower triangle, if it was asked for. */
  matrix?: number[];
  /** NaN after a pass whose program has no sums, as are the next two. */
  deviance: number;
  pearson: number;
  /** The sum of the program's `noise`, plus Σⱼ (XᵀWX)ⱼⱼβⱼ². */
  noise: number;
  /** The extremes of η over the rows in use. Needed only if the family bounds η. */
  lowestEta: number;
  highestEta: number;
}

/** What is needed once, at the end of a fit. */
export interface Finish {
  /** L⁻¹, where XᵀWX = LLᵀ: lower-triangular, packed by rows. The policy may change it. */
  root: number[];
  /** The saturated log-likelihood. */
  saturated: number;
}

/** A part of the policy, which asks questions of an engine until it has a result. */
export type Dialogue<Result> = Generator<Request, Result, Evaluation | Finish | number>;

/**
 * How an engine that holds one model at a time may answer without being yielded to. Suspending three generators costs a
 * tenth as much as a small model's pass.
 */
export type Shortcut = (request: Request) => Evaluation | Finish | number;

/** What the policy must know of an engine's arithmetic. */
export interface Precision {
  /** The gap between 1 and the next number. */
  epsilon: number;
  /** The default distance from the maximum at which to stop, in standard errors. */
  tolerance: number;
  /** The last step may move η by this many tolerances, so that W, and with it the standard errors, has settled. */
  etaTolerances: number;
  /** Below this pivot, the solve has too few digits left. */
  leastPivot: number;
  /** A relative change in the deviance that rounding cannot explain. */
  resolution: number;
}

/** The `simd` engine's arithmetic. */
export const FLOAT64: Precision = {
  epsilon: 2 ** -52,
  tolerance: 8e-6,
  etaTolerances: 5,
  leastPivot: 1e-7,
  resolution: 1e-8,
};

/** The `tensor` engine's arithmetic. */
export const FLOAT32: Precision = {
  epsilon: 2 ** -23,
  tolerance: 2e-4,
  etaTolerances: 20,
  leastPivot: 1e-3,
  resolution: 1e-3,
};

/** How a model's columns were standardised: each entry is (x − centre)·scale. */
export interface Scaling {
  /** The first column that is constant and not 0, or −1. It becomes ones. Without one, nothing is centred. */
  intercept: number;
  /** [p]. 0 for the intercept, and its one value for any other constant column. */
  centres: ArrayLike<number>;
  /** [p]. 0 drops a column: one of zeros, or a constant one after the intercept. */
  scales: ArrayLike<number>;
}

/** What an engine learns of a model while it loads the rows in use. */
export interface ModelSummary extends Scaling {
  nobs: number;
  totalWeight: number;
  /** The weighted mean. */
  meanY: number;
  lowestY: number;
  highestY: number;
  /** Both 0 without an offset. */
  lowestOffset: number;
  highestOffset: number;
}

/** A fit, and how far rounding may have moved its coefficients, in standard errors. */
export interface RoutineFit extends ModelFit {
  roundingError: number;
}

/** The float64 engine, as the rescue sees it. */
export interface Calculator {
  /** Makes `rows` the current model. With `scaleOnly`, its columns are not centred and none is the intercept. */
  load(rows: ModelRows, scaleOnly?: boolean): ModelSummary | 'invalid-data' | 'no-data';
  /** Answers a dialogue about the current model. A positive `barrier` keeps η away from the ends of its range. */
  run<Result>(dialogue: Dialogue<Result>, barrier?: number): Result;
}
