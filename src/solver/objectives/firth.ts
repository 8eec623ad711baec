import { factorise, invertFactor, solveFactored } from '../../math/cholesky';
import { triangle } from '../../math/matrix';
import { smallDot, zeros } from '../../math/vectors';
import { irls, type IrlsResult } from '../irls';
import { stepFrom, passRequest, evaluateAt, withoutStep, type Task } from '../iterate';
import type { Coroutine, Evaluation, Request, Answer } from '../requests';
import { interceptRequests, type Objective } from './objective';

/** Steps are lengthened after this many passes, by at most this multiple of the step before. */
const PLAIN_PASSES = 8;
const MOST_STRETCH = 3;

/** How closely the start is found. */
const START_SETTINGS = { maxIterations: 25, tolerance: 0.02 };

/** What a pass found. All are [p]. */
type FirthStep = Record<'beta' | 'gradient' | 'step', number[]>;

/** A secant correction. Steps hold the leverages still, and so fall short where the penalty flattens the likelihood. */
function stretched(last: FirthStep, { beta, gradient, step }: FirthStep): number[] {
  const shortfall = beta.map((value, j) => value - last.beta[j] - (last.step[j] - step[j]));
  const slope = smallDot(shortfall, gradient);
  const bend = smallDot(shortfall, last.gradient) - slope;
  const stretch = slope / Math.max(bend, Math.abs(slope) / MOST_STRETCH) || 0;
  return step.map((value, j) => value + stretch * shortfall[j]);
}

/** Answers for the likelihood plus ½·log det XᵀWX. One pass finds that matrix, and another the leverages that it gives. */
function* withJeffreysPenalty(steps: FirthStep[], request: Request): Coroutine<Answer> {
  if (request.kind !== 'evaluate' || request.pass === 'start') return yield request;
  const plain = (yield { ...request, pass: 'fisher', wantsMatrix: true }) as Evaluation;
  if (!(plain.pivot > 0)) return { ...plain, deviance: Infinity };
  const { beta } = request;
  const factor = factorise(plain.matrix as number[], beta.length);
  let logDeterminant = 0;
  for (let j = 0; j < beta.length; j++) logDeterminant += 2 * Math.log(factor[triangle(j) + j] || 1);
  const root = invertFactor(factor, beta.length);
  const { gradient, step } = (yield { ...request, pass: 'firth', root }) as Evaluation;
  const passes = steps.push({ beta, gradient, step });
  const longer = passes > PLAIN_PASSES ? stretched(steps[passes - 2], steps[passes - 1]) : step;
  return { ...plain, gradient, step: longer, deviance: plain.deviance - logDeterminant };
}

/** Answers for the likelihood plus `linearTerm`·β. */
function* withLinearTerm(linearTerm: number[], request: Request): Coroutine<Answer> {
  if (request.kind !== 'evaluate' || request.pass === 'start') return yield request;
  const at = (yield { ...request, pass: 'fisher', wantsMatrix: true }) as Evaluation;
  const gradient = at.gradient.map((value, j) => value + linearTerm[j]);
  const step = solveFactored(factorise(at.matrix as number[], linearTerm.length), gradient.slice());
  return { ...at, gradient, step, deviance: at.deviance - 2 * smallDot(linearTerm, request.beta) };
}

function penalisedIrls(task: Task): Coroutine<IrlsResult> {
  const steps: FirthStep[] = [];
  // The penalised likelihood need not be concave, and its steps are not quite Newton's.
  const iteration = irls({ ...task, hasExactNewtonStep: false, fallbackDeviance: NaN, mustFinish: true });
  return interceptRequests(iteration, (request) => withJeffreysPenalty(steps, request));
}

/**
 * The plain fit to responses moved a little off their edges, by about p/2 counts in all. Small samples can have several
 * peaks, and this start leads to the one that brglm2 finds.
 */
function* findStart(task: Task): Coroutine<number[] | undefined> {
  const columns = task.fallback.length;
  const share = columns / (task.dfResidual + columns);
  const isCount = task.traits.upperEdge.mean === Infinity;
  const { gradient: sums } = (yield passRequest(task, isCount ? 'gram' : 'fisher', zeros(columns))) as Evaluation;
  // Under a canonical link, moving the responses adds a constant to the gradient.
  const linearTerm = sums.map((sum) => sum * (isCount ? share / 2 : -share / (1 + share)));
  const plain = { ...task, settings: START_SETTINGS, fallbackDeviance: NaN, mustFinish: true, history: undefined };
  const outcome = yield* interceptRequests(irls(plain), (request) => withLinearTerm(linearTerm, request));
  return outcome.end === 'converged' ? outcome.point.beta : undefined;
}

function* maximiseFirth(task: Task): Coroutine<IrlsResult> {
  // A start that a batch shares must not choose among maxima. A degenerate model's start is where its last run ended.
  const start = task.mustFinish && task.start ? task.start : ((yield* findStart(task)) ?? task.start);
  const outcome = yield* penalisedIrls({ ...task, start });
  if (outcome.end === 'no-start') return outcome;
  const point = yield* evaluateAt(task, 'fisher', stepFrom(outcome.point, outcome.end === 'converged' ? 1 : 0));
  return { ...outcome, point: withoutStep(point) };
}

/** Firth's penalised likelihood, which always has a finite maximum. */
export const FIRTH: Objective = { maximise: maximiseFirth, isPenalised: true, report: () => ({ isFirth: true }) };
