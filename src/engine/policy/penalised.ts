import type { Traits } from '../../family/traits';
import { triangle } from '../fits';
import type { Dialogue, Evaluation, Finish, ModelSummary, Request, RoutineFit } from './contract';
import { penaltyAt, solveElasticNet, type Penalty } from './elastic-net';
import { irls } from './irls';
import { likelihoodDispersion, logLikelihood } from './likelihood';
import { along, visit, type Task } from './point';
import { relay } from './relay';
import { dispersionAt, roundingFloor } from './stopping';
import { coefficientsInInputUnits } from './units';
import { zeros } from './vector';

/** An η at which the usual links' means are at their edge, to within 1e-13. */
const FAR_ETA = 30;

/** glmnet's penalty on columns of unit weighted variance, in terms of the engine's columns. The intercept has none. */
function* measurePenalty(task: Task, { totalWeight }: ModelSummary, lambda: number): Dialogue<Penalty> {
  const alpha = task.settings.alpha ?? 1;
  const beta = zeros(task.fallback.length);
  const { gradient: sums, matrix } = (yield {
    kind: 'evaluate',
    pass: 'gram',
    beta,
    interceptOnly: false,
    wantsMatrix: true,
  }) as Evaluation;
  const variances = sums.map((sum, j) =>
    Math.max((matrix as number[])[triangle(j) + j] / totalWeight - (sum / totalWeight) ** 2, 0),
  );
  return {
    lasso: variances.map((variance) => totalWeight * lambda * alpha * Math.sqrt(variance)),
    ridge: variances.map((variance) => totalWeight * lambda * (1 - alpha) * variance),
  };
}

/** Answers for the penalised likelihood: the step is the proximal Newton step, and the gradient the one that implies it. */
function* withPenalty(penalty: Penalty, request: Request): Dialogue<Evaluation | Finish | number> {
  if (request.kind !== 'evaluate') return yield request;
  const { beta } = request;
  const pass = request.pass === 'start' ? 'start' : 'fisher';
  const plain = (yield { ...request, pass, wantsMatrix: true }) as Evaluation;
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
  return { ...plain, step, gradient, pivot: 1, deviance: plain.deviance + penaltyAt(penalty, beta) };
}

/** The intercept, if it runs off. Being free of the penalty, it is the only coefficient that can. */
function runawayIntercept(
  { lowerEdge, upperEdge }: Traits,
  { intercept, meanY, lowestOffset, highestOffset }: ModelSummary,
): number | undefined {
  const edge = meanY <= lowerEdge.mean ? lowerEdge : meanY >= upperEdge.mean ? upperEdge : undefined;
  if (intercept < 0 || !edge || Number.isFinite(edge.eta)) return undefined;
  return edge.eta < 0 ? -FAR_ETA - highestOffset : FAR_ETA - lowestOffset;
}

/** Fits a model under an elastic-net penalty, which has no collinear columns and no Wald errors. */
export function* fitPenalised(
  task: Task,
  summary: ModelSummary,
  nullDeviance: number,
  lambda: number,
): Dialogue<RoutineFit | undefined> {
  const penalty = yield* measurePenalty(task, summary, lambda);
  if (summary.intercept >= 0) penalty.lasso[summary.intercept] = penalty.ridge[summary.intercept] = 0;
  // With the penalty's corners, slopes prove nothing about a step, and the deviance must always be looked at.
  const traits = { ...task.traits, isCanonical: false };
  const penalised = { ...task, traits, start: task.start ?? task.fallback, dfResidual: summary.nobs, isExamined: true };
  const runaway = runawayIntercept(traits, summary);
  const outcome =
    runaway === undefined ? yield* relay(irls(penalised), (request) => withPenalty(penalty, request)) : undefined;
  if (outcome?.end === 'no-start') return undefined;

  const isConverged = outcome?.end === 'converged';
  const beta = outcome
    ? along(outcome.point, isConverged ? 1 : 0)
    : task.fallback.map((_, j) => (j === summary.intercept ? (runaway as number) : 0));
  const point = yield* visit(task, 'fisher', beta);
  const deviance = Math.max(point.at.deviance, 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { root, saturated } = (yield { kind: 'finish', beta, dispersion }) as Finish;
  return {
    status: !outcome ? 'separation' : isConverged ? 'converged' : 'max-iterations',
    coefficients: coefficientsInInputUnits(summary, beta).map((value) => value || 0),
    root: root.fill(NaN),
    history: task.history,
    deviance,
    nullDeviance: Math.max(nullDeviance, 0),
    pearson: point.at.pearson,
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank: beta.filter((value, j) => value !== 0 || j === summary.intercept).length,
    nullRank: summary.intercept >= 0 ? 1 : 0,
    iterations: outcome?.iterations ?? 0,
    lambda,
    roundingError: outcome
      ? Math.sqrt(roundingFloor(penalised, outcome.point) / dispersionAt(penalised, outcome.point))
      : 0,
  };
}
