import type { Scaling } from './contract';
import { zeros } from './vector';

/** A column that varies by less than this share of its size holds one value, rounded in different ways. */
const ROUNDING_SPREAD = 1e-14;

/** Whether a column with these extremes holds one value, give or take rounding. */
export function isNearlyConstant(lowest: number, highest: number): boolean {
  return highest - lowest <= ROUNDING_SPREAD * Math.abs(highest);
}

/** What is known of each column over the rows in use. All are [p]. */
export interface ColumnRanges {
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
