import { factorise, invertFactor } from '../math/cholesky';
import { zeros } from '../math/vectors';
import { FLOAT64, type GaussianPrior } from '../problem/job';
import { coordinatesOf, penaltyOf, posteriorOf, priorBasis } from '../problem/prior-basis';
import { standardisedCoefficients } from '../problem/scaling';
import { hidesCollinearity, roundingErrorAt } from './convergence';
import { buildModelFit, likelihoodDispersion } from './fit-statistics';
import { evaluateAt, isValid, stepFrom, type Task } from './iterate';
import { canSeparate, fitNullModel } from './null-model';
import { chooseObjective } from './objectives';
import { atTheta, interceptRequests } from './objectives/objective';
import { withPrior } from './objectives/prior';
import type { Coroutine, Finish, ModelSummary, RoutineFit, SolverConfig } from './requests';

/** Only the prior tells collinear columns apart, so a vague one leaves tiny pivots. Float64 still has five digits at this. */
const LEAST_PIVOT = 1e-11;

/**
 * Finds a model's posterior mode, which no data can make separated or collinear. Returns nothing if no coefficients give
 * valid means. `start` is in the input's units.
 */
export function* fitWithPrior(
  config: SolverConfig,
  prior: GaussianPrior,
  summary: ModelSummary,
  start?: number[],
): Coroutine<RoutineFit | undefined> {
  const { traits, settings, priorWeight = 1 } = config;
  const columns = prior.mean.length;
  const objective = chooseObjective(config);
  const basis = priorBasis(prior, priorWeight, summary);
  const inBasis = <Result>(theta: number | undefined, coroutine: Coroutine<Result>): Coroutine<Result> =>
    interceptRequests(atTheta(theta, coroutine), (request) => withPrior(basis, request));
  const isFloat64 = config.precision.epsilon === FLOAT64.epsilon;
  const task: Task = {
    ...config,
    precision: isFloat64 ? { ...FLOAT64, leastPivot: LEAST_PIVOT } : config.precision,
    interceptOnly: false,
    dfResidual: summary.nobs - columns,
    summary,
    hasExactNewtonStep: traits.isCanonical,
    start: start && coordinatesOf(basis, standardisedCoefficients(summary, start)),
    history: settings.history ? [] : undefined,
    fallback: zeros(columns),
    fallbackDeviance: NaN,
    canSeparate: canSeparate(traits, summary),
    mustFinish: true,
  };

  // The safe coefficients are the prior's mean or the null model, whichever is the more probable.
  let nullModel = yield* atTheta(objective.firstTheta, fitNullModel(config, summary));
  const flat = zeros(columns).map((_, j) => (j === summary.intercept ? nullModel.intercept : 0));
  for (const fallback of [task.fallback, coordinatesOf(basis, flat)]) {
    const safe = yield* inBasis(objective.firstTheta, evaluateAt(task, 'fisher', fallback));
    if (!isValid(task, safe) || safe.evaluation.deviance >= task.fallbackDeviance) continue;
    [task.fallback, task.fallbackDeviance] = [fallback, safe.evaluation.deviance];
  }
  const outcome = yield* inBasis(undefined, objective.maximise(task));
  if (outcome.end === 'no-start') return undefined;

  const { theta, iterations } = outcome;
  const mode = stepFrom(outcome.point, outcome.end === 'converged' ? 1 : 0);
  const point = yield* inBasis(theta?.value, evaluateAt(task, 'fisher', mode));
  const { matrix, pearson, roundingScale } = point.evaluation;
  const root = invertFactor(factorise(matrix as number[], columns), columns);
  const isConverged = outcome.end === 'converged' && !hidesCollinearity(root, columns, task.precision.leastPivot);
  const posterior = posteriorOf(prior, basis, mode, root);
  // The plain deviance is asked for again, since the penalty may dwarf it.
  const beta = standardisedCoefficients(summary, posterior.coefficients);
  const isDwarfed = penaltyOf(basis, mode) > 0.99 * point.evaluation.deviance;
  const deviance = isDwarfed
    ? (yield* atTheta(theta?.value, evaluateAt(task, 'fisher', beta))).evaluation.deviance
    : point.evaluation.deviance - penaltyOf(basis, mode);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { saturated } = (yield { kind: 'finish', beta, dispersion, theta: theta?.value }) as Finish;
  if (theta) nullModel = yield* atTheta(theta.value, fitNullModel(config, summary));
  const fit = buildModelFit(traits, objective, summary, {
    ...posterior,
    status: isConverged ? 'converged' : 'max-iterations',
    root: isConverged ? posterior.root : posterior.root.fill(NaN),
    history: task.history,
    deviance,
    nullDeviance: nullModel.deviance,
    pearson,
    saturated,
    rank: columns,
    iterations,
    theta,
    roundingScale,
    roundingError: roundingErrorAt(task, point) + (theta?.roundingError ?? 0),
  });
  return { ...fit, pearson, effectiveDf: posterior.effectiveDf, priorWeight };
}
