/*
 * The solver decides and an engine computes. The solver is a generator that yields requests about one model and is
 * resumed with the answers, so an engine may run one model to its end or thousands in step.
 *
 * Everything here is in standardised columns, whose entries lie in [−1, 1]. A dropped column is all zeros, and has 0 in
 * every vector and matrix of an answer.
 */

import type { Traits } from '../family/traits';
import type { ModelFit } from '../problem/fits';
import type { Precision, Settings } from '../problem/job';
import { numberOf, type ModelRows, type Problem } from '../problem/problem';
import type { Scaling } from '../problem/scaling';

/** How to fit a model. The first three are the same for every model of a batch. */
export interface SolverConfig {
  traits: Traits;
  settings: Settings;
  precision: Precision;
  /** The model's entries of the fields of these names in its `Problem`. */
  theta?: number;
  priorWeight?: number;
}

/** A batch's configuration, for one of its models. */
export function configFor(config: SolverConfig, { theta, priorWeight }: Problem, model: number): SolverConfig {
  if (!theta && !priorWeight) return config;
  return {
    ...config,
    theta: theta && numberOf(theta, model),
    priorWeight: priorWeight && numberOf(priorWeight, model),
  };
}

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

/** What the solver can ask of an engine. */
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
  /** Rounding moves the weighted residuals by about ε·√ of this: the program's sum, plus Σⱼ (XᵀWX)ⱼⱼβⱼ². */
  roundingScale: number;
  /** From the `theta` pass, in place of `deviance` and `pearson`: the log-likelihood's derivatives in log θ. */
  slope?: number;
  curvature?: number;
  /** The extremes of η over the rows in use. Needed only if the family bounds η. */
  lowestEta: number;
  highestEta: number;
}

/** The answer to a `theta` pass, for an engine that reads the first two sums of every pass alike. */
export function asThetaEvaluation(read: Evaluation): Evaluation {
  return { ...read, deviance: NaN, pearson: NaN, slope: read.deviance, curvature: read.pearson };
}

/** What is needed once, at the end of a fit. */
export interface Finish {
  /** L⁻¹, where XᵀWX = LLᵀ: lower-triangular, packed by rows. The solver may change it. */
  root: number[];
  /** The saturated log-likelihood. */
  saturated: number;
}

/** The answer to an `evaluate`, a `finish` or a `deviance` request. */
export type Answer = Evaluation | Finish | number;

/** A part of the solver, which yields requests to an engine until it has a result. */
export type Coroutine<Result> = Generator<Request, Result, Answer>;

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

/** A float64 engine that holds one model at a time, as `fitDegenerate` needs. */
export interface Evaluator {
  /** Makes `rows` the current model. With `scaleOnly`, its columns are not centred and none is the intercept. */
  load(rows: ModelRows, scaleOnly?: boolean): ModelSummary | 'invalid-data' | 'no-data';
  /** Answers a coroutine about the current model. A positive `barrier` keeps η away from the ends of its range. */
  run<Result>(coroutine: Coroutine<Result>, barrier?: number): Result;
}
