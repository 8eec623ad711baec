import { triangle } from '../fits';
import { factorise, invertFactor } from './cholesky';
import type { Dialogue, Evaluation, Finish, Request } from './contract';
import { irls, type Outcome } from './irls';
import { along, visit, type Task } from './point';
import { relay } from './relay';

/** Answers for the likelihood plus ½·log det XᵀWX. One pass finds that matrix, and another the leverages that it gives. */
function* withJeffreysPenalty(request: Request): Dialogue<Evaluation | Finish | number> {
  if (request.kind !== 'evaluate' || request.pass === 'start') return yield request;
  const plain = (yield { ...request, pass: 'fisher', wantsMatrix: true }) as Evaluation;
  if (!(plain.pivot > 0)) return { ...plain, deviance: Infinity };
  const size = request.beta.length;
  const factor = factorise(plain.matrix as number[], size);
  let logDeterminant = 0;
  for (let j = 0; j < size; j++) logDeterminant += 2 * Math.log(factor[triangle(j) + j] || 1);
  const { gradient, step } = (yield { ...request, pass: 'firth', root: invertFactor(factor, size) }) as Evaluation;
  return { ...plain, gradient, step, deviance: plain.deviance - logDeterminant };
}

/** Maximises Firth's penalised likelihood, which always has a finite maximum. The outcome's point is an ordinary pass. */
export function* maximiseFirth(task: Task): Dialogue<Outcome> {
  // The penalised likelihood need not be concave, and its steps are not quite Newton's.
  const traits = { ...task.traits, isCanonical: false };
  const outcome = yield* relay(irls({ ...task, traits, fallbackDeviance: NaN, isExamined: true }), withJeffreysPenalty);
  if (outcome.end === 'no-start') return outcome;
  const point = yield* visit(task, 'fisher', along(outcome.point, outcome.end === 'converged' ? 1 : 0));
  return { ...outcome, point: { ...point, decrement: 0, at: { ...point.at, step: point.at.step.map(() => 0) } } };
}
