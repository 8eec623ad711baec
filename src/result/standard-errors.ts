import type { Fits } from '../problem/fits';
import { triangle } from '../math/matrix';

/** A sum of squares within this factor of 1 has neither overflowed nor lost digits to underflow. */
const SAFE_RANGE = 1e280;

/** The length of column j of the packed lower triangle that starts at `root[first]`. */
function columnLength(root: Float64Array, first: number, columns: number, j: number): number {
  const top = first + triangle(j) + j;
  let sum = 0;
  for (let k = j, at = top; k < columns; at += ++k) sum += root[at] * root[at];
  if (Number.isNaN(sum) || (sum < SAFE_RANGE && sum > 1 / SAFE_RANGE)) return Math.sqrt(sum);
  let length = 0;
  for (let k = j, at = top; k < columns; at += ++k) length = Math.hypot(length, root[at]);
  return length;
}

/** [B, p]: the roots of the diagonal of φ(XᵀWX)⁻¹. NaN for a collinear column. `dispersion` is [B]. */
export function standardErrors({ coefficients, root }: Fits, dispersion: Float64Array, columns: number): Float64Array {
  const errors = new Float64Array(coefficients.length);
  for (let model = 0, at = 0; model < dispersion.length; model++) {
    const scale = Math.sqrt(dispersion[model]);
    const first = model * triangle(columns);
    for (let j = 0; j < columns; j++, at++) {
      errors[at] = Number.isNaN(coefficients[at]) ? NaN : scale * columnLength(root, first, columns, j);
    }
  }
  return errors;
}
