import { triangle, unpack, triangularRoot } from '../math/matrix';
import type { Dependency } from '../math/qr';
import { zeros } from '../math/vectors';

/** How a model's columns were standardised: each entry is (x − centre)·scale. */
export interface Scaling {
  /** The first column that is constant and not 0, or −1. It becomes ones. Without one, nothing is centred. */
  intercept: number;
  /** [p]. 0 for the intercept, and its one value for any other constant column. */
  centres: ArrayLike<number>;
  /** [p]. 0 drops a column: one of zeros, or a constant one after the intercept. */
  scales: ArrayLike<number>;
}

/** A column that varies by less than this share of its size holds one value, rounded in different ways. */
const ROUNDING_SPREAD = 1e-14;

/** Whether a column with these extremes holds one value, give or take rounding. */
export function isNearlyConstant(lowest: number, highest: number): boolean {
  return highest - lowest <= ROUNDING_SPREAD * Math.abs(highest);
}

/** What is known of each column over the rows in use. All are [p]. */
interface ColumnRanges {
  lowest: ArrayLike<number>;
  highest: ArrayLike<number>;
  /** Near the means: any value in the bulk of a column serves. */
  means: ArrayLike<number>;
}

/** Chooses the centres and scales that bring every column into [−1, 1]. With `scaleOnly`, none is centred or dropped. */
export function chooseScaling({ lowest, highest, means }: ColumnRanges, columns: number, scaleOnly = false): Scaling {
  const isConstant = (j: number): boolean => isNearlyConstant(lowest[j], highest[j]);
  let intercept = -1;
  for (let j = columns - 1; j >= 0 && !scaleOnly; j--) if (isConstant(j) && highest[j] !== 0) intercept = j;
  const centres = zeros(columns);
  const scales = zeros(columns);
  for (let j = 0; j < columns; j++) {
    const isCentred = intercept >= 0 && j !== intercept;
    const centre = isCentred && Number.isFinite(means[j]) ? means[j] : 0;
    const reach = Math.max(highest[j] - centre, centre - lowest[j]);
    centres[j] = centre;
    scales[j] = j === intercept ? 1 / highest[j] : reach === 0 || (isCentred && isConstant(j)) ? 0 : 1 / reach;
  }
  return { intercept, centres, scales };
}

/** Converts `count` coefficients from standardised columns to the input's, in place, starting at `values[first]`. */
export function unscale(
  { intercept, centres, scales }: Scaling,
  values: number[] | Float64Array,
  first: number,
  count: number,
): void {
  let shift = 0;
  for (let j = 0; j < count; j++) {
    values[first + j] *= scales[j];
    shift += centres[j] * values[first + j];
  }
  if (intercept >= 0) values[first + intercept] -= shift * scales[intercept];
}

/** Coefficients of the input's columns, from those of the standardised ones. A dropped column gets NaN. */
export function coefficientsInInputUnits(scaling: Scaling, beta: number[]): number[] {
  const coefficients = beta.slice();
  unscale(scaling, coefficients, 0, beta.length);
  for (let j = 0; j < beta.length; j++) if (scaling.scales[j] === 0) coefficients[j] = NaN;
  return coefficients;
}

/** The coefficients of the standardised columns that give the same η as these of the input's. */
export function standardisedCoefficients({ intercept, centres, scales }: Scaling, coefficients: number[]): number[] {
  const beta = zeros(coefficients.length);
  let shift = 0;
  for (let j = 0; j < beta.length; j++) {
    if (scales[j] !== 0) beta[j] = coefficients[j] / scales[j];
    shift += centres[j] * coefficients[j];
  }
  if (intercept >= 0) beta[intercept] += shift;
  return beta;
}

/** Why each dropped column was dropped: it is all zeros, or a multiple of the intercept. */
export function constantColumns({ intercept, centres, scales }: Scaling): Dependency[] {
  return Array.from(scales).flatMap((scale, j) => {
    if (scale !== 0) return [];
    const factor = -centres[j] * scales[intercept];
    return factor ? { columns: [intercept, j], factors: [factor, 1] } : { columns: [j], factors: [1] };
  });
}

/** The covariance root for the input's columns. Each of its rows converts as coefficients do. May overwrite `root`. */
export function rootInInputUnits(scaling: Scaling, root: number[]): number[] {
  const columns = scaling.scales.length;
  if (scaling.intercept <= 0) {
    for (let k = 0; k < columns; k++) unscale(scaling, root, triangle(k), k + 1);
    return root;
  }
  // A later intercept takes entries above the diagonal.
  const rows = unpack(root, columns);
  for (const row of rows) unscale(scaling, row, 0, columns);
  return triangularRoot(rows, columns);
}
