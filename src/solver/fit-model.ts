import { zeros } from '../math/vectors';
import {
  coefficientsInInputUnits,
  constantColumns,
  rootInInputUnits,
  standardisedCoefficients,
} from '../problem/scaling';
import { hidesCollinearity, roundingErrorAt } from './convergence';
import { likelihoodDispersion, buildModelFit } from './fit-statistics';
import { fitWithPrior } from './fit-with-prior';
import { stepFrom, type Task } from './iterate';
import { canSeparate, fitNullModel } from './null-model';
import { chooseObjective } from './objectives';
import type { Coroutine, Finish, ModelSummary, RoutineFit, SolverConfig } from './requests';
import { atTheta } from './objectives/objective';

/**
 * Fits one loaded model from start to end, as every engine does. Returns nothing if the model may be degenerate:
 * collinear, separated, on a boundary, or in need of more digits than the engine has. `start` is in the input's units,
 * and `lambda` the weight of a penalty.
 */
export function* fitModel(
  config: SolverConfig,
  summary: ModelSummary,
  start?: number[],
  lambda = 0,
): Coroutine<RoutineFit | undefined> {
  const { traits, settings, precision } = config;
  if (settings.prior) return yield* fitWithPrior(config, settings.prior, summary, start);
  const objective = chooseObjective(config, lambda);
  const { allowsCollinearity } = objective;
  const columns = summary.scales.length;
  let rank = 0;
  for (let j = 0; j < columns; j++) if (summary.scales[j] !== 0) rank++;
  if (rank > summary.nobs && !allowsCollinearity) return undefined;

  let nullModel = yield* atTheta(objective.firstTheta, fitNullModel(config, summary));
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
    summary,
    hasExactNewtonStep: traits.isCanonical,
    start: start && standardisedCoefficients(summary, start),
    history: settings.history ? [] : undefined,
    fallback,
    fallbackDeviance: nullModel.deviance,
    canSeparate: canSeparate(traits, summary),
    mustFinish: false,
  };
  const outcome = yield* objective.maximise(task);
  if (outcome.end !== 'converged' && outcome.end !== 'exhausted') return undefined;

  const { point, iterations, theta } = outcome;
  const isConverged = outcome.end === 'converged';
  const deviance = point.evaluation.deviance - (isConverged && traits.isCanonical ? point.decrement : 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { root, saturated } = (yield { kind: 'finish', beta: point.beta, dispersion, theta: theta?.value }) as Finish;
  if (!allowsCollinearity && hidesCollinearity(root, columns, precision.leastPivot)) return undefined;
  if (theta) nullModel = yield* atTheta(theta.value, fitNullModel(config, summary));
  if (hasIntercept && Number.isNaN(nullModel.deviance)) return undefined;
  return buildModelFit(traits, objective, summary, {
    status: outcome.status ?? (isConverged ? 'converged' : 'max-iterations'),
    // The last step is known already, and gains digits for nothing.
    coefficients: coefficientsInInputUnits(summary, stepFrom(point, isConverged ? 1 : 0)),
    root: allowsCollinearity ? root.fill(NaN) : rootInInputUnits(summary, root),
    dependencies: rank < columns && !allowsCollinearity ? constantColumns(summary) : undefined,
    history: task.history,
    deviance,
    nullDeviance: nullModel.deviance,
    pearson: point.evaluation.pearson,
    saturated,
    rank,
    iterations,
    theta,
    roundingScale: point.evaluation.roundingScale,
    roundingError: outcome.roundingError ?? roundingErrorAt(task, point) + (theta?.roundingError ?? 0),
  });
}
