import type { Traits } from '../../family/traits';
import { factorise } from '../../math/cholesky';
import type { Coroutine, Evaluation, Finish, ModelSummary, Request, RoutineFit, Answer } from '../requests';
import { penaltyAt, solveElasticNet, type Penalty } from './coordinate-descent';
import { irls } from '../irls';
import { likelihoodDispersion, logLikelihood } from '../fit-statistics';
import { edgeOfMean } from '../null-model';
import { along, passRequest, type Task } from '../iterate';
import { interceptRequests } from './objective';
import { dispersionAt, distance, roundingFloor, toleranceOf } from '../convergence';
import { coefficientsInInputUnits } from '../../problem/scaling';
import { smallDot, zeros } from '../../math/vectors';
import { triangle } from '../../math/matrix';

/** An η at which the usual links' means are at their edge, to within 1e-13. */
const FAR_ETA = 30;

/** Uncentred columns whose variance is a smaller share of their mean square cannot be told apart, even in float64. */
const LEAST_SPREAD = 1e-10;

/** glmnet's penalty on columns of unit weighted variance, in terms of the engine's columns. The intercept has none. */
function* measurePenalty(
  task: Task,
  { totalWeight, intercept }: ModelSummary,
  lambda: number,
): Coroutine<Penalty & { leastSpread: number }> {
  const alpha = task.settings.alpha ?? 1;
  const beta = zeros(task.fallback.length);
  const { gradient: sums, matrix } = (yield { ...passRequest(task, 'gram', beta), wantsMatrix: true }) as Evaluation;
  const squares = sums.map((_, j) => (matrix as number[])[triangle(j) + j] / totalWeight);
  const variances = sums.map((sum, j) => (j === intercept ? 0 : Math.max(squares[j] - (sum / totalWeight) ** 2, 0)));
  return {
    // Columns are not centred without an intercept, and then a variance keeps only this share of its digits.
    leastSpread: Math.min(
      ...variances.map((variance, j) => (j !== intercept && squares[j] ? variance / squares[j] : 1)),
    ),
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
function isIdle(
  penalty: Penalty,
  matrix: number[],
  beta: number[],
  { step, gradient }: Pick<Evaluation, 'step' | 'gradient'>,
): boolean {
  const apart = step.reduce((sum, change, j) => sum + matrix[triangle(j) + j] * change ** 2, 0);
  const rise =
    penaltyAt(
      penalty,
      beta.map((value, j) => value + step[j]),
    ) - penaltyAt(penalty, beta);
  return smallDot(step, gradient) < 1e-10 * apart && Math.abs(rise) < 1e-6 * penaltyAt(penalty, step);
}

/** Answers for the penalised likelihood: the step is the proximal Newton step, and the gradient the one that implies it. */
function* withPenalty(penalty: Penalty, request: Request): Coroutine<Answer> {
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
    step.reduce(
      (sum, other, k) => sum + matrix[j > k ? triangle(j) + k : triangle(k) + j] * other,
      penalty.ridge[j] * change,
    ),
  );
  if (isIdle(penalty, matrix, beta, { step, gradient })) step.fill(0);
  return { ...plain, step, gradient, pivot: 1, deviance: plain.deviance + penaltyAt(penalty, beta) };
}

/** The least Cholesky pivot, over its diagonal entry, of the system that fixes the coefficients other than 0. */
function activePivot({ ridge }: Penalty, matrix: number[], beta: number[]): number {
  const active = beta.flatMap((value, j) => (value === 0 ? [] : j));
  const system = active.flatMap((j, a) =>
    active.slice(0, a + 1).map((k) => matrix[triangle(j) + k] + (j === k ? ridge[j] : 0)),
  );
  const factor = factorise(system.slice(), active.length);
  return Math.min(...active.map((_, a) => factor[triangle(a) + a] ** 2 / system[triangle(a) + a]));
}

/** The intercept, if it runs off. Being free of the penalty, it is the only coefficient that can. */
function runawayIntercept(traits: Traits, summary: ModelSummary): number | undefined {
  const { intercept, lowestOffset, highestOffset } = summary;
  const edge = edgeOfMean(traits, summary);
  if (intercept < 0 || !edge || Number.isFinite(edge.eta)) return undefined;
  return edge.eta < 0 ? -FAR_ETA - highestOffset : FAR_ETA - lowestOffset;
}

/** Fits a model under an elastic-net penalty, which has no collinear columns and no Wald errors. */
export function* fitPenalised(
  task: Task,
  summary: ModelSummary,
  nullDeviance: number,
  lambda: number,
): Coroutine<RoutineFit | undefined> {
  const penalty = yield* measurePenalty(task, summary, lambda);
  // With the penalty's corners, slopes prove nothing about a step, and the deviance must always be looked at.
  const traits = { ...task.traits, isCanonical: false };
  const penalised = { ...task, traits, start: task.start ?? task.fallback, dfResidual: summary.nobs, mustFinish: true };
  const runaway = runawayIntercept(traits, summary);
  const outcome =
    runaway === undefined
      ? yield* interceptRequests(irls(penalised), (request) => withPenalty(penalty, request))
      : undefined;
  if (outcome?.end === 'no-start') return undefined;

  // A step that is almost idle may gain too little for the deviance to show it.
  const isLevel = outcome?.end === 'stalled' && distance(penalised, outcome.point) < toleranceOf(task);
  const isConverged = outcome?.end === 'converged';
  const beta = outcome
    ? along(outcome.point, isConverged ? 1 : 0)
    : task.fallback.map((_, j) => (j === summary.intercept ? (runaway as number) : 0));
  const at = (yield { ...passRequest(task, 'fisher', beta), wantsMatrix: true }) as Evaluation;
  const pivot = activePivot(penalty, at.matrix as number[], beta);
  const hasDigits = pivot > task.precision.leastPivot || penalty.leastSpread > LEAST_SPREAD;
  const deviance = Math.max(at.deviance, 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { root, saturated } = (yield { kind: 'finish', beta, dispersion }) as Finish;
  return {
    status: !outcome ? 'separation' : (isConverged || isLevel) && hasDigits ? 'converged' : 'max-iterations',
    coefficients: coefficientsInInputUnits(summary, beta).map((value) => value || 0),
    root: root.fill(NaN),
    history: task.history,
    deviance,
    nullDeviance: Math.max(nullDeviance, 0),
    pearson: at.pearson,
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank: beta.filter((value, j) => value !== 0 || j === summary.intercept).length,
    nullRank: summary.intercept >= 0 ? 1 : 0,
    iterations: outcome?.iterations ?? 0,
    lambda,
    // With no standard errors to hide in, coefficients need more digits than in a plain fit.
    roundingError:
      outcome && Math.min(pivot, penalty.leastSpread) > 10 * task.precision.leastPivot
        ? Math.sqrt(roundingFloor(penalised, outcome.point) / dispersionAt(penalised, outcome.point))
        : Infinity,
  };
}
