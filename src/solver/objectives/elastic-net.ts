import { factorise } from '../../math/cholesky';
import { triangle, symmetricEntry } from '../../math/matrix';
import { smallDot, zeros } from '../../math/vectors';
import { stepSize, toleranceOf, roundingErrorAt } from '../convergence';
import { irls, type IrlsResult } from '../irls';
import { stepFrom, passRequest, withoutStep, evaluateAt, type Task } from '../iterate';
import { edgeOfMean } from '../null-model';
import type { Coroutine, Evaluation, Request, Answer } from '../requests';
import { penaltyAt, solveElasticNet, type PenaltyWeights } from './coordinate-descent';
import { interceptRequests, type Objective } from './objective';

/** An η at which the usual links' means are at their edge, to within 1e-13. */
const FAR_ETA = 30;

/** Uncentred columns whose variance is a smaller share of their mean square cannot be told apart, even in float64. */
const LEAST_SPREAD = 1e-10;

/** glmnet's penalty on columns of unit weighted variance, in terms of the engine's columns. The intercept has none. */
function* measurePenalty(
  task: Task,
  lambda: number,
  alpha: number,
): Coroutine<PenaltyWeights & { leastSpread: number }> {
  const { totalWeight, intercept } = task.summary;
  const beta = zeros(task.fallback.length);
  const { gradient: sums, matrix } = (yield { ...passRequest(task, 'gram', beta), wantsMatrix: true }) as Evaluation;
  const squares = sums.map((_, j) => (matrix as number[])[triangle(j) + j] / totalWeight);
  const variances = sums.map((sum, j) => (j === intercept ? 0 : Math.max(squares[j] - (sum / totalWeight) ** 2, 0)));
  // Columns are not centred without an intercept, and then a variance keeps only this share of its digits.
  const shares = variances.map((variance, j) => (j !== intercept && squares[j] ? variance / squares[j] : 1));
  return {
    leastSpread: Math.min(...shares),
    lasso: variances.map((variance) => totalWeight * lambda * alpha * Math.sqrt(variance)),
    ridge: variances.map((variance) => totalWeight * lambda * (1 - alpha) * variance),
  };
}

/** Whether a packed matrix has no negative curvature beyond rounding. With p above n it is singular at best. */
function isSemidefinite(matrix: number[], size: number): boolean {
  const factor = matrix.slice();
  const diagonal = zeros(size).map((_, j) => triangle(j) + j);
  for (const at of diagonal) factor[at] *= 1 + 1e-10;
  factorise(factor, size);
  return diagonal.every((at) => factor[at] > 0 || matrix[at] === 0);
}

/** Whether a step only moves an effect between equal columns, which changes neither a mean nor the lasso's penalty. */
function isNeutral(
  penalty: PenaltyWeights,
  matrix: number[],
  beta: number[],
  { step, gradient }: Pick<Evaluation, 'step' | 'gradient'>,
): boolean {
  const apart = step.reduce((sum, change, j) => sum + matrix[triangle(j) + j] * change ** 2, 0);
  const moved = beta.map((value, j) => value + step[j]);
  const rise = penaltyAt(penalty, moved) - penaltyAt(penalty, beta);
  return smallDot(step, gradient) < 1e-10 * apart && Math.abs(rise) < 1e-6 * penaltyAt(penalty, step);
}

/** Answers for the penalised likelihood: the step is the proximal Newton step, and the gradient the one that implies it. */
function* withPenalty(penalty: PenaltyWeights, request: Request): Coroutine<Answer> {
  if (request.kind !== 'evaluate') return yield request;
  const { beta } = request;
  let plain = (yield { ...request, wantsMatrix: true }) as Evaluation;
  if (request.pass === 'newton' && !isSemidefinite(plain.matrix as number[], beta.length))
    plain = (yield { ...request, pass: 'fisher', wantsMatrix: true }) as Evaluation;
  const matrix = plain.matrix as number[];
  if (!matrix.every(Number.isFinite) || !plain.gradient.every(Number.isFinite))
    return { ...plain, deviance: NaN, pivot: 0 };
  const step = solveElasticNet(penalty, matrix, plain.gradient, beta).map((value, j) => value - beta[j]);
  const gradient = step.map((change, j) =>
    step.reduce((sum, other, k) => sum + symmetricEntry(matrix, j, k) * other, penalty.ridge[j] * change),
  );
  if (isNeutral(penalty, matrix, beta, { step, gradient })) step.fill(0);
  return { ...plain, step, gradient, pivot: 1, deviance: plain.deviance + penaltyAt(penalty, beta) };
}

/** The least Cholesky pivot, over its diagonal entry, of the system that fixes the coefficients other than 0. */
function activePivot({ ridge }: PenaltyWeights, matrix: number[], beta: number[]): number {
  const active = beta.flatMap((value, j) => (value === 0 ? [] : j));
  const system = active.flatMap((j, a) =>
    active.slice(0, a + 1).map((k) => matrix[triangle(j) + k] + (j === k ? ridge[j] : 0)),
  );
  const factor = factorise(system.slice(), active.length);
  return Math.min(...active.map((_, a) => factor[triangle(a) + a] ** 2 / system[triangle(a) + a]));
}

/** The intercept, if it runs off. Being free of the penalty, it is the only coefficient that can. */
function divergentIntercept({ traits, summary }: Task): number | undefined {
  const { intercept, lowestOffset, highestOffset } = summary;
  const edge = edgeOfMean(traits, summary);
  if (intercept < 0 || !edge || Number.isFinite(edge.eta)) return undefined;
  return edge.eta < 0 ? -FAR_ETA - highestOffset : FAR_ETA - lowestOffset;
}

function* maximisePenalised(task: Task, lambda: number, alpha: number): Coroutine<IrlsResult> {
  const { summary, precision, fallback, start = fallback } = task;
  const penalty = yield* measurePenalty(task, lambda, alpha);
  // With the penalty's corners, slopes prove nothing about a step, and the deviance must always be looked at.
  const penalised = { ...task, hasExactNewtonStep: false, start, dfResidual: summary.nobs, mustFinish: true };
  const divergent = divergentIntercept(task);
  const iteration = interceptRequests(irls(penalised), (request) => withPenalty(penalty, request));
  const outcome = divergent === undefined ? yield* iteration : undefined;
  if (outcome?.end === 'no-start') return outcome;

  // A step that is almost neutral may gain too little for the deviance to show it.
  const isLevel = outcome?.end === 'stalled' && stepSize(penalised, outcome.point) < toleranceOf(task);
  const isConverged = outcome?.end === 'converged';
  const beta = outcome
    ? stepFrom(outcome.point, isConverged ? 1 : 0)
    : fallback.map((_, j) => (j === summary.intercept ? (divergent as number) : 0));
  const point = yield* evaluateAt(task, 'fisher', beta, true);
  const pivot = activePivot(penalty, point.evaluation.matrix as number[], beta);
  const hasDigits = pivot > precision.leastPivot || penalty.leastSpread > LEAST_SPREAD;
  // With no standard errors to measure them against, coefficients need more digits than in a plain fit.
  const hasSpareDigits = Math.min(pivot, penalty.leastSpread) > 10 * precision.leastPivot;
  return {
    end: (isConverged || isLevel) && hasDigits ? 'converged' : 'exhausted',
    status: outcome ? undefined : 'separation',
    point: withoutStep(point),
    iterations: outcome?.iterations ?? 0,
    roundingError: outcome && hasSpareDigits ? roundingErrorAt(penalised, outcome.point) : Infinity,
  };
}

/** The likelihood less glmnet's penalty, of weight `lambda`, of which the lasso has the share `alpha`. */
export function elasticNet(lambda: number, alpha: number): Objective {
  return {
    maximise: (task) => maximisePenalised(task, lambda, alpha),
    isPenalised: true,
    allowsCollinearity: true,
    report(estimate, { intercept }) {
      const coefficients = Array.from(estimate.coefficients, (value) => value || 0);
      const rank = coefficients.filter((value, j) => value !== 0 || j === intercept).length;
      return { coefficients, rank, lambda, pearson: estimate.pearson };
    },
  };
}
