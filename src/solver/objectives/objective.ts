import type { Coroutine, Request, Answer } from '../requests';
import { maximiseFirth } from './firth';
import type { IrlsResult } from '../irls';
import { maximiseLikelihood } from './likelihood';
import type { Task } from '../iterate';
import { maximiseWithTheta } from './theta';

/** Maximises whatever the task's family and settings call for. Each is the one iteration, differently informed. */
export function maximiseObjective(task: Task): Coroutine<IrlsResult> {
  if (task.traits.estimatesTheta) return maximiseWithTheta(task);
  return task.settings.firth === true ? maximiseFirth(task) : maximiseLikelihood(task);
}

/**
 * Runs a coroutine with `intercept` between it and the engine. This is how one iteration serves other objectives: it
 * believes that it maximises a likelihood, and what it is told has the penalty worked in.
 */
export function* interceptRequests<Result>(
  coroutine: Coroutine<Result>,
  intercept: (request: Request) => Coroutine<Answer>,
): Coroutine<Result> {
  let turn = coroutine.next();
  while (!turn.done) turn = coroutine.next(yield* intercept(turn.value));
  return turn.value;
}

/** Writes θ into each request, which nothing else holds by then. */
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
