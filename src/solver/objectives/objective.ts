import type { Dialogue, Evaluation, Finish, Request } from '../requests';
import { maximiseFirth } from './firth';
import type { Outcome } from '../irls';
import { maximiseLikelihood } from '../several-maxima';
import type { Task } from '../point';
import { maximiseWithTheta } from './theta';

/** Maximises whatever the task's family and settings call for. Each is the one iteration, differently informed. */
export function maximiseObjective(task: Task): Dialogue<Outcome> {
  if (task.traits.estimatesTheta) return maximiseWithTheta(task);
  return task.settings.firth === true ? maximiseFirth(task) : maximiseLikelihood(task);
}

/**
 * Runs a dialogue with `intercept` between it and the engine. This is how one iteration serves other objectives: it
 * believes that it maximises a likelihood, and what it is told has the penalty worked in.
 */
export function* relay<Result>(
  dialogue: Dialogue<Result>,
  intercept: (request: Request) => Dialogue<Evaluation | Finish | number>,
): Dialogue<Result> {
  let turn = dialogue.next();
  while (!turn.done) turn = dialogue.next(yield* intercept(turn.value));
  return turn.value;
}

/** Writes θ into each request, which nothing else holds by then. */
function* withTheta<Result>(theta: number, dialogue: Dialogue<Result>): Dialogue<Result> {
  let turn = dialogue.next();
  while (!turn.done) {
    turn.value.theta = theta;
    turn = dialogue.next(yield turn.value);
  }
  return turn.value;
}

/** A dialogue whose every request is at this θ, if there is one. */
export function atTheta<Result>(theta: number | undefined, dialogue: Dialogue<Result>): Dialogue<Result> {
  return theta === undefined ? dialogue : withTheta(theta, dialogue);
}
