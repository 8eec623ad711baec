import { zeros } from '../../math/vectors';
import { stepSize } from '../convergence';
import { irls, type IrlsResult } from '../irls';
import { stepFrom, passRequest, isValid, evaluateAt, type Iterate, type Task } from '../iterate';
import type { Coroutine, Evaluation } from '../requests';
import type { Objective } from './objective';

const MOST_STEPS = 100;
const SHORTEST_STEP = 1e-9;

/** Nearer to a maximum than this many standard errors, scoring does not leave it for another. */
const NEAR = 1e-3;

/** The best point on R's path: whole scoring steps from μ ≈ y, uphill or not, halved only where a mean is invalid. */
function* bestOfPlainScoring(task: Task, mostSteps: number): Coroutine<Iterate | undefined> {
  const { step } = (yield passRequest(task, 'start', zeros(task.fallback.length))) as Evaluation;
  let point = yield* evaluateAt(task, 'fisher', step);
  if (!isValid(task, point)) return undefined;
  let best = point;
  let [steps, length] = [1, 1];
  while (steps < mostSteps && length > SHORTEST_STEP && stepSize(task, point) > NEAR) {
    const next = yield* evaluateAt(task, 'fisher', stepFrom(point, length));
    [point, steps, length] = isValid(task, next) ? [next, steps + 1, 1] : [point, steps, length / 2];
    if (point.evaluation.deviance < best.evaluation.deviance) best = point;
  }
  return best;
}

function* higherOfTwoPaths(task: Task): Coroutine<IrlsResult> {
  const first = yield* irls(task);
  const needsCloserLook = (end: string): boolean => !task.mustFinish && end !== 'converged' && end !== 'exhausted';
  if (first.end === 'no-start' || first.isPlainScoring || needsCloserLook(first.end)) return first;
  const other = yield* bestOfPlainScoring(task, first.end === 'exhausted' ? first.iterations : MOST_STEPS);
  const { deviance } = first.point.evaluation;
  if (other && other.evaluation.deviance < deviance * (1 - task.precision.resolution)) {
    task.history?.splice(task.history.length - first.iterations);
    return yield* irls({ ...task, start: other.beta });
  }
  // The engine finishes from its last pass.
  return { ...first, point: yield* evaluateAt(task, 'fisher', first.point.beta) };
}

/**
 * The plain likelihood. One that is not concave can have several maxima, and step control can lead to a lower one
 * than R finds without it. So where step control acted, R's path is tried too. A given start is followed alone.
 */
export const LIKELIHOOD: Objective = {
  maximise: (task) => (task.traits.isConcave || task.start ? irls(task) : higherOfTwoPaths(task)),
};
