import type { Traits } from '../family/traits';
import type { ModelSummary } from './requests';
import { FLOAT64 } from '../problem/job';

/**
 * Pearson's sum, as it is reported. Where the residuals are rounding alone, as with a constant response, it is raised until
 * a standard error covers what rounding can do to a coefficient. Otherwise an effect of 1e-17 could get a p-value of 0.
 */
export function reportedPearson(traits: Traits, pearson: number, roundingScale: number, dfResidual: number): number {
  const rounding = (4 * FLOAT64.epsilon) ** 2 * roundingScale;
  const isPerfect = traits.estimatesDispersion && pearson <= rounding && rounding < Infinity;
  return isPerfect ? rounding * dfResidual : pearson;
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
