import { dot } from './vectors';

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

/** The entries of a packed triangle of order p. Row k of a packed lower triangle starts at `triangle(k)`. */
export function triangle(p: number): number {
  return (p * (p + 1)) / 2;
}

/** Entry [j, k] of a symmetric matrix whose lower triangle is packed. */
export function symmetricEntry(packed: number[], j: number, k: number): number {
  return packed[j > k ? triangle(j) + k : triangle(k) + j];
}

/** The packed lower-triangular M with MᵀM = AᵀA, by Givens rotations. `rows` is A [any, p], and is overwritten. */
export function triangularRoot(rows: number[][], columns: number): number[] {
  const root = new Array<number>(triangle(columns)).fill(0);
  for (const row of rows) {
    for (let k = columns - 1; k >= 0; k--) {
      if (row[k] === 0) continue;
      const first = triangle(k);
      const length = Math.hypot(root[first + k], row[k]);
      const [cos, sin] = [root[first + k] / length, row[k] / length];
      for (let j = 0; j <= k; j++) {
        const kept = root[first + j];
        root[first + j] = cos * kept + sin * row[j];
        row[j] = cos * row[j] - sin * kept;
      }
    }
  }
  return root;
}

/** The rows [p, p] of a packed lower triangle. */
export function unpack(root: ArrayLike<number>, columns: number): number[][] {
  return Array.from({ length: columns }, (_, k) =>
    Array.from({ length: columns }, (_, j) => (j <= k ? root[triangle(k) + j] : 0)),
  );
}
