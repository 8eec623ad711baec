/** A pivot below this share of its diagonal entry is rounding, and the matrix is singular. */
const LEAST_PIVOT = 1e-12;

/** The inner product of two vectors of one length. */
export function dot(a: Float64Array, b: Float64Array): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (const last = a.length - 1; i < last; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? a[i] * b[i] : 0);
}

/** Adds `factor` times `from` to `to`. */
export function addMultiple(to: Float64Array, factor: number, from: Float64Array): void {
  for (let i = 0; i < to.length; i++) to[i] += factor * from[i];
}

/** Multiplies a vector by `factor`, in place. */
export function rescale(vector: Float64Array, factor: number): void {
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
}

/** The largest magnitude in a vector, or NaN if it holds one. */
export function largest(vector: Float64Array): number {
  let most = 0;
  for (let i = 0; i < vector.length; i++) most = Math.max(most, Math.abs(vector[i]));
  return most;
}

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
