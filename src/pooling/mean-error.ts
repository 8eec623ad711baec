import { squareOfRoot, triangle, triangularRoot, unpack } from '../math/matrix';
import type { BatchPasses } from '../problem/batch-passes';
import { CONVERGED, type Fits } from '../problem/fits';
import type { GaussianPrior, PriorEstimate } from '../problem/job';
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

/**
 * A posterior takes the prior as known. If some term varies by less than the error of its mean, that would make it look
 * nearly exact, so then the mean's error is added to each model's. A mode moves with the mean by I − ZᵀA⁻¹ZH.
 */
export function addMeanError(fits: Fits, prior: GaussianPrior, { passes, basis, meanRows, expected }: Ending): void {
  const p = prior.mean.length;
  const [between, ofMean] = [prior.root, (prior.estimate as PriorEstimate).meanRoot].map((root) => squareOfRoot(root, p));
  if (between.every((row, j) => row[j] >= ofMean[j][j])) return;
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
