import type { Dialogue, Evaluation, Finish, Request } from './contract';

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
