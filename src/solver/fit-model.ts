import type { Coroutine, Finish, ModelSummary, RoutineFit, Shortcut, SolverConfig } from './requests';
import { likelihoodDispersion, logLikelihood, reportedPearson } from './fit-statistics';
import { canSeparate, fitNullModel } from './null-model';
import { maximiseObjective, atTheta } from './objectives/objective';
import { fitPenalised } from './objectives/elastic-net';
import { FIRST_THETA } from './objectives/theta';
import { along, type Task } from './iterate';
import { dispersionAt, roundingFloor } from './convergence';
import {
  coefficientsInInputUnits,
  constantColumns,
  rootInInputUnits,
  standardisedCoefficients,
} from '../problem/scaling';
import { zeros } from '../math/vectors';
import { triangle } from '../math/matrix';

/** Whether later columns inflate a column's variance past the engine's digits. Pivots see only earlier columns. */
function hidesCollinearity(root: number[], columns: number, leastPivot: number): boolean {
  for (let j = 0; j < columns; j++) {
    let variance = 0;
    for (let k = j; k < columns; k++) variance += root[triangle(k) + j] ** 2;
    if (!(variance * leastPivot <= root[triangle(j) + j] ** 2)) return true;
  }
  return false;
}

/**
 * Fits one loaded model from start to end, as every engine does. Returns nothing if the model needs more than routine
 * care: collinear columns, separation, a boundary, or more digits than the engine has. `start` is in the input's units, and
 * `lambda` the weight of a penalty.
 */
export function* fitModel(
  config: SolverConfig,
  summary: ModelSummary,
  start?: number[],
  lambda = 0,
  shortcut?: Shortcut,
): Coroutine<RoutineFit | undefined> {
  const { traits, settings, precision } = config;
  const columns = summary.scales.length;
  let rank = 0;
  for (let j = 0; j < columns; j++) if (summary.scales[j] !== 0) rank++;
  if (rank > summary.nobs && lambda === 0) return undefined;

  let nullModel = yield* atTheta(traits.estimatesTheta ? FIRST_THETA : undefined, fitNullModel(config, summary));
  const hasIntercept = summary.intercept >= 0;
  if (hasIntercept && Number.isNaN(nullModel.deviance)) return undefined;
  const fallback = zeros(columns);
  if (hasIntercept) fallback[summary.intercept] = nullModel.intercept;

  const task: Task = {
    traits,
    settings,
    precision,
    interceptOnly: false,
    dfResidual: summary.nobs - rank,
    meanY: summary.meanY,
    start: start && standardisedCoefficients(summary, start),
    history: settings.history ? [] : undefined,
    fallback,
    fallbackDeviance: nullModel.deviance,
    canSeparate: canSeparate(traits, summary),
    mustFinish: false,
    shortcut: lambda > 0 || traits.estimatesTheta || settings.firth === true ? undefined : shortcut,
  };
  if (lambda > 0) return yield* fitPenalised(task, summary, nullModel.deviance, lambda);
  const outcome = yield* maximiseObjective(task);
  if (outcome.end !== 'converged' && outcome.end !== 'exhausted') return undefined;

  const { point, iterations, theta } = outcome;
  const isConverged = outcome.end === 'converged';
  const deviance = Math.max(point.at.deviance - (isConverged && traits.isCanonical ? point.decrement : 0), 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { root, saturated } = (yield { kind: 'finish', beta: point.beta, dispersion, theta: theta?.value }) as Finish;
  if (hidesCollinearity(root, columns, precision.leastPivot)) return undefined;
  if (theta) nullModel = yield* atTheta(theta.value, fitNullModel(config, summary));
  if (hasIntercept && Number.isNaN(nullModel.deviance)) return undefined;
  return {
    status: isConverged ? 'converged' : 'max-iterations',
    // The last step is known already, and gains digits for nothing.
    coefficients: coefficientsInInputUnits(summary, along(point, isConverged ? 1 : 0)),
    root: rootInInputUnits(summary, root),
    dependencies: rank < columns ? constantColumns(summary) : undefined,
    history: task.history,
    deviance,
    nullDeviance: Math.max(nullModel.deviance, 0),
    pearson: reportedPearson(traits, point.at.pearson, point.at.roundingScale, task.dfResidual),
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank,
    nullRank: hasIntercept ? 1 : 0,
    iterations,
    theta: theta?.reported,
    thetaError: theta?.standardError,
    isFirth: settings.firth === true,
    roundingError: Math.sqrt(roundingFloor(task, point) / dispersionAt(task, point)) + (theta?.roundingError ?? 0),
  };
}
