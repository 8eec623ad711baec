import { ENGINES, triangle, type Fits } from '../../engine/fits';
import { FLOAT32, FLOAT64 } from '../../engine/policy/contract';
import { confoundedTerms } from '../../results/collinearity';
import { statusOf, type Result } from '../../results/result';
import { hasFailed } from './counts';

/** How far a fit may be from the exact one, in standard errors. Within that, a refit ties with the original. */
export function accuracyOf({ settings }: Result, fits: Fits, model: number): number {
  return settings.tolerance ?? (ENGINES[fits.engine[model]] === 'simd' ? FLOAT64 : FLOAT32).tolerance;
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
