import { modelRows, sliceRows } from '../problem/problem';
import type { Scheduler } from '../util/scheduler';
import { rowValues } from '../family/row-formulas';
import { predictorAt } from '../result/fitted-rows';
import { termsOf, type Result } from '../result/result';
import { addMultiple, combine, dot } from '../math/vectors';
import { invertPositive, triangle } from '../math/matrix';
import { rootOf } from '../inference/whiten';
import { rowsAtOnce } from './chunks';
import type { Design } from './design';
import type { Scheme } from './scheme';

/** Writes into `values` [kept] the slope of the estimates in how often a unit occurs. */
export type Influence = (unit: number, values: Float64Array) => void;

/** Each unit's rows as a chain: `first` is [units], `next` is [rows], and −1 ends it. */
function chainRows({ unitOf, copies }: Scheme): { first: Int32Array; next: Int32Array } {
  const [first, next] = [new Int32Array(copies.length).fill(-1), new Int32Array(unitOf.length)];
  for (let row = unitOf.length - 1; row >= 0; row--) {
    next[row] = first[unitOf[row]];
    first[unitOf[row]] = row;
  }
  return { first, next };
}

/**
 * A unit's influence is the inverse observed information times its score. It is worked out on demand, since [units, p]
 * is as large as the design. φ is left out: it scales every unit alike, and the acceleration has no scale.
 */
export async function influenceByFormula(
  result: Result,
  model: number,
  scheme: Scheme,
  { shared, kept }: Design,
  scheduler: Scheduler,
): Promise<Influence> {
  const { prior, copies, unitOf } = scheme;
  const rows = modelRows({ ...shared, size: 1 }, 0);
  const width = kept.length;
  const estimates = termsOf(result, result.fits.coefficients, model);
  const beta = kept.map((j) => estimates[j]);
  const packed = rootOf(result, model);
  const root = kept.map((k) => Float64Array.from(kept, (j) => (j <= k ? packed[triangle(k) + j] : 0)));

  // Sums are taken in the basis u = Mx, where they lose no digits to columns such as timestamps.
  const [u, sum] = [new Float64Array(width), new Float64Array(width)];
  const whitenRow = (row: number): void => {
    const { x } = rows;
    for (let k = 0, at = row * width; k < width; k++) {
      const factors = root[k];
      let total = 0;
      for (let j = 0; j <= k; j++) total += factors[j] * x[at + j];
      u[k] = total;
    }
  };
  const scores = new Float64Array(rows.rows);
  const lower = kept.map((_, k) => new Float64Array(k + 1));
  for (let start = 0, step = rowsAtOnce(triangle(width)); start < rows.rows; start += step) {
    const part = sliceRows(rows, start, start + step);
    const { score, observedWeight } = rowValues(result.family, ['score', 'observedWeight'], {
      eta: predictorAt(beta, part).eta,
      y: part.y,
      weight: prior.subarray(start, start + step),
      theta: result.fits.theta[model],
    });
    scores.set(score, start);
    for (let i = 0; i < part.rows; i++) {
      whitenRow(start + i);
      const weight = observedWeight[i] * copies[unitOf[start + i]];
      for (let k = 0; k < width; k++) {
        const sums = lower[k];
        const factor = weight * u[k];
        for (let j = 0; j <= k; j++) sums[j] += factor * u[j];
      }
    }
    if (scheduler.isDue) await scheduler.yield();
  }

  const middle = invertPositive(kept.map((_, j) => kept.map((_, k) => lower[Math.max(j, k)][Math.min(j, k)])));
  const middleRows = middle.map((row) => Float64Array.from(row));
  // MᵀS, by rows.
  const solver = kept.map((_, j) =>
    combine(
      middleRows,
      root.map((row) => row[j]),
      width,
    ),
  );
  const { first, next } = chainRows(scheme);
  return (unit, values) => {
    sum.fill(0);
    for (let row = first[unit]; row >= 0; row = next[row]) {
      whitenRow(row);
      addMultiple(sum, scores[row], u);
    }
    for (let j = 0; j < width; j++) values[j] = dot(solver[j], sum);
  };
}
