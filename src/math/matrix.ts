import { dot } from './vectors';

/** A pivot below this share of its diagonal entry is rounding, and the matrix is singular. */
const LEAST_PIVOT = 1e-12;

/** [p][p]: XᵀDX, for p columns [n] and the diagonal `weights` [n]. `room` is [n]. */
export function crossProducts(columns: Float64Array[], weights: Float64Array, room: Float64Array): number[][] {
  const products = columns.map(() => columns.map(() => NaN));
  for (let j = 0; j < columns.length; j++) {
    const column = columns[j];
    for (let i = 0; i < room.length; i++) room[i] = weights[i] * column[i];
    for (let k = 0; k <= j; k++) products[j][k] = products[k][j] = dot(room, columns[k]);
  }
  return products;
}

/** aᵀSb, for S [p][p]. */
export function bilinear(a: ArrayLike<number>, matrix: number[][], b: ArrayLike<number>): number {
  let sum = 0;
  for (let j = 0; j < matrix.length; j++) {
    const row = matrix[j];
    for (let k = 0; k < row.length; k++) sum += a[j] * row[k] * b[k];
  }
  return sum;
}

/** The inverse of a symmetric matrix, by sweeping each pivot. All NaN unless the matrix is positive definite. */
export function invertPositive(matrix: number[][]): number[][] {
  const inverse = matrix.map((row) => [...row]);
  for (const [k, pivotRow] of inverse.entries()) {
    const pivot = pivotRow[k];
    if (!(pivot > LEAST_PIVOT * Math.abs(matrix[k][k]))) return matrix.map((row) => row.map(() => NaN));
    pivotRow[k] = 1;
    for (let j = 0; j < pivotRow.length; j++) pivotRow[j] /= pivot;
    for (const row of inverse) {
      if (row === pivotRow) continue;
      const factor = row[k];
      row[k] = 0;
      for (let j = 0; j < row.length; j++) row[j] -= factor * pivotRow[j];
    }
  }
  return inverse;
}
