import type { Evaluation, Finish } from '../../solver/requests';
import { isSafe } from './staging/staged';
import type { Scaling } from '../../problem/scaling';

/**
 * Reads one model's row of a pass: the gradient, step, diagonal and pivots, each [p], then the deviance, Pearson's sum,
 * the roundingScale and the extremes of η, as far as the pass has them. `matrix` is XᵀWX as a packed triangle.
 */
export function readEvaluation(row: Float32Array, beta: number[], matrix?: number[]): Evaluation {
  const p = beta.length;
  const after = (place: number): number => (4 * p + place < row.length ? row[4 * p + place] : NaN);
  const gradient: number[] = [];
  const step: number[] = [];
  let pivot = 1;
  let roundingScale = after(2);
  for (let j = 0; j < p; j++) {
    gradient.push(row[j]);
    step.push(row[p + j]);
    const diagonal = row[2 * p + j];
    // Taken here, because on a device `min` can swallow NaN and 0/0 can be 1.
    pivot = Math.min(pivot, isSafe(diagonal) ? row[3 * p + j] / diagonal : NaN);
    roundingScale += diagonal * beta[j] ** 2;
  }
  return {
    gradient,
    step,
    pivot,
    matrix,
    deviance: after(0),
    pearson: after(1),
    roundingScale,
    lowestEta: after(3),
    highestEta: after(4),
  };
}

/** Reads one model's last row: L⁻¹ [p, p], then the saturated log-likelihood. */
export function readFinish(row: Float32Array, { scales }: Scaling): Finish {
  const p = scales.length;
  const root: number[] = [];
  for (let k = 0; k < p; k++) for (let j = 0; j <= k; j++) root.push(scales[k] === 0 ? 0 : row[k * p + j]);
  return { root, saturated: row[p * p] };
}
