import { zeros } from './vectors';
import { triangle } from './matrix';

/**
 * The packed L of a packed symmetric matrix LLᵀ, in place. A column with nothing left on its diagonal is passed over, and
 * is 0 in L.
 */
export function factorise(matrix: number[], size: number): number[] {
  for (let j = 0; j < size; j++) {
    const row = triangle(j);
    const least = 1e-13 * matrix[row + j];
    for (let k = 0; k <= j; k++) {
      const above = triangle(k);
      let sum = matrix[row + k];
      for (let m = 0; m < k; m++) sum -= matrix[row + m] * matrix[above + m];
      if (k < j) matrix[row + k] = matrix[above + k] ? sum / matrix[above + k] : 0;
      else matrix[row + j] = sum > least ? Math.sqrt(sum) : 0;
    }
  }
  return matrix;
}

/** Turns a packed L into that of the matrix without one row and column, in place, by Givens rotations. */
export function removeFromFactor(factor: number[], size: number, removed: number): void {
  const [cosines, sines] = [zeros(size), zeros(size)];
  for (let j = removed + 1; j < size; j++) {
    const [from, to] = [triangle(j), triangle(j - 1)];
    let extra = factor[from + removed];
    for (let k = 0; k < removed; k++) factor[to + k] = factor[from + k];
    for (let k = removed + 1; k < j; k++) {
      factor[to + k - 1] = cosines[k] * factor[from + k] + sines[k] * extra;
      extra = cosines[k] * extra - sines[k] * factor[from + k];
    }
    const length = (factor[to + j - 1] = Math.hypot(factor[from + j], extra));
    cosines[j] = length ? factor[from + j] / length : 1;
    sines[j] = length ? extra / length : 0;
  }
}

/** Solves LLᵀx = b for a packed L, in place. */
export function solveFactored(factor: number[], b: number[]): number[] {
  for (let j = 0; j < b.length; j++) {
    const row = triangle(j);
    for (let k = 0; k < j; k++) b[j] -= factor[row + k] * b[k];
    b[j] = factor[row + j] ? b[j] / factor[row + j] : 0;
  }
  for (let j = b.length - 1; j >= 0; j--) {
    const row = triangle(j);
    b[j] = factor[row + j] ? b[j] / factor[row + j] : 0;
    for (let k = 0; k < j; k++) b[k] -= factor[row + k] * b[j];
  }
  return b;
}

/** The packed L⁻¹ of a packed L. */
export function invertFactor(factor: number[], size: number): number[] {
  const inverse = zeros(factor.length);
  for (let j = 0; j < size; j++) {
    const row = triangle(j);
    if (!factor[row + j]) continue;
    inverse[row + j] = 1;
    for (let k = 0; k < j; k++)
      for (let m = 0, above = triangle(k); m <= k; m++) inverse[row + m] -= factor[row + k] * inverse[above + m];
    for (let m = 0; m <= j; m++) inverse[row + m] /= factor[row + j];
  }
  return inverse;
}
