import type { ModelFit, CommonFit } from '../../problem/fits';
import type { IrlsResult } from '../irls';
import type { Task, ThetaEstimate } from '../iterate';
import type { Answer, Coroutine, ModelSummary, Request } from '../requests';

/** What a maximisation found, in the units of the input, before the statistics that follow from it. */
export interface Estimate extends Omit<CommonFit, 'logLikelihood' | 'nobs' | 'nullRank'> {
  /** The saturated log-likelihood. */
  saturated: number;
  /** Of the last pass. */
  roundingScale: number;
  /** How far rounding may have moved the coefficients, in standard errors. */
  roundingError?: number;
  theta?: ThetaEstimate;
}

/** Something to maximise. None has a loop of its own: each runs IRLS, and changes its requests or their answers. */
export interface Objective {
  /** A `converged` or `exhausted` result's point is from the last pass, which was a plain `fisher` one. */
  maximise(task: Task): Coroutine<IrlsResult>;
  /** Whether a penalty keeps the slopes finite, so that separation need not be looked for. */
  isPenalised?: boolean;
  /** Whether it fits collinear columns too. It then has no covariance, and no use for `fitDegenerate`. */
  allowsCollinearity?: boolean;
  /** The θ of passes that are made before there is an estimate of it. */
  firstTheta?: number;
  /** The fields that it adds to a fit, or replaces. */
  report?(estimate: Estimate, summary: ModelSummary): Partial<ModelFit>;
}

/** Runs a coroutine with `intercept` between it and the engine. That is how IRLS comes to see a penalty. */
export function* interceptRequests<Result>(
  coroutine: Coroutine<Result>,
  intercept: (request: Request) => Coroutine<Answer>,
): Coroutine<Result> {
  let turn = coroutine.next();
  while (!turn.done) turn = coroutine.next(yield* intercept(turn.value));
  return turn.value;
}

/** Writes θ into each request in place: a request is never used again once it is yielded. */
function* withTheta<Result>(theta: number, coroutine: Coroutine<Result>): Coroutine<Result> {
  let turn = coroutine.next();
  while (!turn.done) {
    turn.value.theta = theta;
    turn = coroutine.next(yield turn.value);
  }
  return turn.value;
}

/** A coroutine whose every request is at this θ, if there is one. */
export function atTheta<Result>(theta: number | undefined, coroutine: Coroutine<Result>): Coroutine<Result> {
  return theta === undefined ? coroutine : withTheta(theta, coroutine);
}
