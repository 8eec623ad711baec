import type { Traits } from '../../family/traits';
import { triangle, type ModelFit } from '../fits';
import type { Dialogue, Finish, ModelSummary } from './contract';
import { irls } from './irls';
import { canSeparate, fitNullModel } from './null-model';
import { along, type Policy, type Task } from './point';
import { dispersionAt, roundingFloor } from './stopping';
import { coefficientsInInputUnits, constantColumns, rootInInputUnits, standardisedCoefficients } from './units';
import { zeros } from './vector';

/** A fit, and how far rounding may have moved its coefficients, in standard errors. */
export interface RoutineFit extends ModelFit {
  roundingError: number;
}

/** The φ at which R takes the log-likelihood: not Pearson's, but the deviance over the size of the sample. */
export function likelihoodDispersion(traits: Traits, summary: ModelSummary, deviance: number): number {
  if (!traits.estimatesDispersion) return 1;
  return deviance / (traits.likelihoodSize === 'weights' ? summary.totalWeight : summary.nobs);
}

/** The log-likelihood, from the saturated one. With φ estimated, a perfect fit has no bound on it. */
export function logLikelihood(traits: Traits, saturated: number, deviance: number, dispersion: number): number {
  if (!traits.hasLikelihood) return NaN;
  return dispersion === 0 ? Infinity : saturated - deviance / (2 * dispersion);
}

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
 * care: collinear columns, separation, a boundary, or more digits than the engine has. `start` is in the input's units.
 */
export function* fitModel(policy: Policy, summary: ModelSummary, start?: number[]): Dialogue<RoutineFit | undefined> {
  const { traits, settings, precision } = policy;
  const columns = summary.scales.length;
  let rank = 0;
  for (let j = 0; j < columns; j++) if (summary.scales[j] !== 0) rank++;
  if (rank > summary.nobs) return undefined;

  const nullModel = yield* fitNullModel(policy, summary);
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
    start: start && standardisedCoefficients(summary, start),
    history: settings.history ? [] : undefined,
    fallback,
    fallbackDeviance: nullModel.deviance,
    canSeparate: canSeparate(traits, summary),
    isExamined: false,
  };
  const outcome = yield* irls(task);
  if (outcome.end !== 'converged' && outcome.end !== 'exhausted') return undefined;

  const { point, iterations } = outcome;
  const isConverged = outcome.end === 'converged';
  const deviance = Math.max(point.at.deviance - (isConverged && traits.isCanonical ? point.decrement : 0), 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const { root, saturated } = (yield { kind: 'finish', beta: point.beta, dispersion }) as Finish;
  if (hidesCollinearity(root, columns, precision.leastPivot)) return undefined;
  return {
    status: isConverged ? 'converged' : 'max-iterations',
    // The last step is known already, and gains digits for nothing.
    coefficients: coefficientsInInputUnits(summary, along(point, isConverged ? 1 : 0)),
    root: rootInInputUnits(summary, root),
    dependencies: rank < columns ? constantColumns(summary) : undefined,
    history: task.history,
    deviance,
    nullDeviance: Math.max(nullModel.deviance, 0),
    pearson: point.at.pearson,
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank,
    nullRank: hasIntercept ? 1 : 0,
    iterations,
    roundingError: Math.sqrt(roundingFloor(task, point) / dispersionAt(task, point)),
  };
}
