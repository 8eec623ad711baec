import { triangle, type Fits } from '../../engine/fits';
import { confoundedTerms } from '../../results/collinearity';
import { statusOf } from '../../results/result';
import { hasFailed } from './counts';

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
