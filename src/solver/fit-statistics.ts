import type { Traits } from '../family/traits';
import { FLOAT64 } from '../problem/job';
import type { ModelSummary, RoutineFit } from './requests';
import type { Estimate, Objective } from './objectives/objective';

/**
 * Pearson's sum, as it is reported. Where the residuals are rounding alone, as with a constant response, it is raised until
 * a standard error covers what rounding can do to a coefficient. Otherwise an effect of 1e-17 could get a p-value of 0.
 */
function reportedPearson(traits: Traits, { pearson, roundingScale }: Estimate, dfResidual: number): number {
  const rounding = (4 * FLOAT64.epsilon) ** 2 * roundingScale;
  const isPerfect = traits.estimatesDispersion && pearson <= rounding && rounding < Infinity;
  return isPerfect ? rounding * dfResidual : pearson;
}

/** The size of the sample, as a family's likelihood counts it. */
export function sampleSize({ likelihoodSize }: Traits, { totalWeight, nobs }: ModelSummary): number {
  return likelihoodSize === 'weights' ? totalWeight : nobs;
}

/** The φ at which R takes the log-likelihood: not Pearson's, but the deviance over the size of the sample. */
export function likelihoodDispersion(traits: Traits, summary: ModelSummary, deviance: number): number {
  if (!traits.estimatesDispersion) return 1;
  return Math.max(deviance, 0) / sampleSize(traits, summary);
}

/** A model's fit: its estimate, the statistics that follow from it, and what the objective reports. */
export function buildModelFit(
  traits: Traits,
  objective: Objective,
  summary: ModelSummary,
  estimate: Estimate,
): RoutineFit {
  const deviance = Math.max(estimate.deviance, 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  // With φ estimated, a perfect fit has no bound on its likelihood.
  const logLikelihood = dispersion === 0 ? Infinity : estimate.saturated - deviance / (2 * dispersion);
  const fit = {
    status: estimate.status,
    coefficients: estimate.coefficients,
    root: estimate.root,
    dependencies: estimate.dependencies,
    limit: estimate.limit,
    history: estimate.history,
    deviance,
    nullDeviance: Math.max(estimate.nullDeviance, 0),
    pearson: reportedPearson(traits, estimate, summary.nobs - estimate.rank),
    logLikelihood: traits.hasLikelihood ? logLikelihood : NaN,
    nobs: summary.nobs,
    rank: estimate.rank,
    nullRank: summary.intercept >= 0 ? 1 : 0,
    iterations: estimate.iterations,
    roundingError: estimate.roundingError ?? NaN,
  };
  return objective.report ? Object.assign(fit, objective.report(estimate, summary)) : fit;
}
