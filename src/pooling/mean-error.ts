import { factorise } from '../math/cholesky';
import { triangle, triangularRoot, unpack } from '../math/matrix';
import { zeros } from '../math/vectors';
import type { BatchPasses } from '../problem/batch-passes';
import { CONVERGED, type Fits } from '../problem/fits';
import { coefficientsInInputUnits } from '../problem/scaling';
import { ModelAlgebra } from './model-algebra';

/** What the estimation of a prior ended with, on its standardised columns. */
export interface Ending {
  passes: BatchPasses;
  /** Z [r][p]. */
  basis: number[][];
  /** The rows of a root of the mean's covariance, over φ. */
  meanRows: number[][];
  /** [B, p(p + 1)/2]: each model's XᵀWX. */
  expected: Float64Array;
}

/** Whether the models vary by more than the error of their mean, in every combination of the terms. */
function exceedsMeanError({ basis, meanRows }: Ending): boolean {
  const p = meanRows.length;
  const square = (rows: number[][], k: number, j: number): number =>
    rows.reduce((sum, row) => sum + row[k] * row[j], 0);
  const excess = meanRows.flatMap((_, k) => zeros(k + 1).map((_, j) => square(basis, k, j) - square(meanRows, k, j)));
  const factor = factorise(excess, p, 0);
  return meanRows.every((_, k) => factor[triangle(k) + k] > 0);
}

/**
 * A posterior takes the prior as known. Where the models vary by less than the error of their mean, that would make them
 * look nearly exact, so then the mean's error is added to each model's. A mode moves with the mean by I − ZᵀA⁻¹ZH.
 */
export function addMeanError(fits: Fits, ending: Ending): void {
  if (exceedsMeanError(ending)) return;
  const { passes, basis, meanRows, expected } = ending;
  const p = meanRows.length;
  const algebra = new ModelAlgebra(Float64Array.from(basis.flat()), basis.length, p);
  const [moved, image, projected] = [p, p, basis.length].map((length) => new Float64Array(length));
  for (const model of passes.models) {
    if (fits.status[model] !== CONVERGED) continue;
    const first = model * triangle(p);
    algebra.load(expected, first);
    const rows = meanRows.map((row) => {
      moved.set(row);
      algebra.matrixTimes(expected, first, moved, 0, image);
      algebra.project(image, 0, projected);
      algebra.solve(projected);
      algebra.addRows(algebra.basis, projected, 0, -1, moved);
      return coefficientsInInputUnits(passes.scaling, [...moved]);
    });
    fits.root.set(triangularRoot([...unpack(fits.root.subarray(first), p), ...rows], p), first);
  }
}
