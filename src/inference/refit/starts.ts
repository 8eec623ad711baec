import type { Sample } from '../../batch/sample';
import { findBasis, leastSquares } from '../../engine/rescue/basis';
import { evaluateRows } from '../../family/ops/evaluate';
import type { Traits } from '../../family/traits';
import { Random } from '../resample/random';

const MOST_STARTS = 64;

/** The starts of one refit have this many rows among them at most. Several maxima are a trouble of small samples. */
const MOST_ROWS = 20_000;

/**
 * Starts [p] for a likelihood that is not concave. Its maxima differ in the rows that they give up as outliers, so each
 * start passes near a few rows alone: it is least squares on the scale of η, under very uneven weights.
 */
export function scatteredStarts({ link }: Traits, { rows, columns, y, offset }: Sample): Float64Array[] {
  const mean = y.reduce((sum, value) => sum + value) / rows;
  const { value: eta } = evaluateRows(link, { mu: y.map((value) => (value + mean) / 2) }, rows);
  const target = eta.map((value, row) => value - (offset?.[row] ?? 0) || 0);
  return Array.from({ length: Math.min(MOST_STARTS, Math.floor(MOST_ROWS / rows)) }, (_, index) => {
    const random = new Random(0, index);
    const weights = y.map(() => random.uniform() ** -8);
    return leastSquares(findBasis(columns, weights), target);
  });
}
