import { ENGINES, type Fits } from '../problem/fits';
import { confoundedTerms } from '../result/collinearity';
import { isPenalised } from '../result/estimator';
import { ROUNDINGS } from '../result/fitted-rows';
import { statusOf, termsOf, type Result } from '../result/result';
import { isPerfect } from '../report/warnings';
import { largest } from '../math/vectors';
import { canStartWarm } from './chunks';
import { hasFailed } from './counts';
import { triangle } from '../math/matrix';
import { FLOAT32, FLOAT64 } from '../problem/job';

/** How far a fit may be from the exact one, in standard errors. Within that, a refit ties with the original. */
export function accuracyOf({ settings }: Result, fits: Fits, model: number): number {
  return settings.tolerance ?? (ENGINES[fits.engine[model]] === 'simd' ? FLOAT64 : FLOAT32).tolerance;
}

/** [p]: the spread that refits of this `accuracy` can show where they all have one maximum. */
export function roundingSpreads(result: Result, model: number, accuracy: number): Float64Array {
  // In standard errors. On a concave likelihood, the last step in float64 leaves far less than the tolerance.
  const share = canStartWarm(result, model) && accuracy <= FLOAT64.tolerance ? 1e-7 : Math.min(5 * accuracy, 1e-3);
  const estimates = termsOf(result, result.fits.coefficients, model);
  if (isPenalised(result, model)) return estimates.map((value) => ROUNDINGS * FLOAT64.epsilon * Math.abs(value));
  if (isPerfect(result, model)) return estimates.fill(Infinity);
  const errors = termsOf(result, result.standardErrors, model);
  // The rounding of a large term, such as an intercept far from 0, reaches the others.
  const rounding = ROUNDINGS * FLOAT64.epsilon * largest(estimates.map((value, j) => value / errors[j] || 0));
  return errors.map((error) => (share + rounding) * error);
}

/**
 * Writes what a refit on the `kept` columns says of each term into `values` [p], which holds NaN. A term that runs off
 * is ±Infinity. One that was dropped stays NaN, as does one that took in a dropped term's effect and so changed its meaning.
 */
export function readEstimates(fits: Fits, position: number, kept: readonly number[], values: Float64Array): void {
  const status = statusOf(fits, position);
  if (hasFailed(status)) return;
  const width = kept.length;
  const confounded = fits.dependencies.has(position) ? confoundedTerms(fits, position) : undefined;
  const lastRootRow = position * triangle(width) + triangle(width - 1);
  for (let j = 0; j < width; j++) {
    if (confounded?.has(j)) continue;
    const value = fits.coefficients[position * width + j];
    // Under a penalty only the intercept can run off, and then the rest are 0.
    const runsOff =
      status === 'separation' && (fits.lambda[position] > 0 ? value !== 0 : Number.isNaN(fits.root[lastRootRow + j]));
    values[kept[j]] = runsOff ? value * Infinity : value;
  }
}
