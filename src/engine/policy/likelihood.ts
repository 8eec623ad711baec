import type { Traits } from '../../family/traits';
import type { ModelSummary } from './contract';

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
