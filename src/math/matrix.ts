import { dot, zeros } from './vectors';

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

/** A Givens rotation of two rows, in place, that leaves 0 in the second one's `column`. */
export function rotateRows(kept: number[], cleared: number[], column: number): void {
  if (cleared[column] === 0) return;
  const length = Math.hypot(kept[column], cleared[column]);
  const [cos, sin] = [kept[column] / length, cleared[column] / length];
  for (let j = 0; j < kept.length; j++) {
    const entry = kept[j];
    kept[j] = cos * entry + sin * cleared[j];
    cleared[j] = cos * cleared[j] - sin * entry;
  }
  cleared[column] = 0;
}

/** The packed lower-triangular M with MᵀM = AᵀA, by Givens rotations. `rows` is A [any, p], and is overwritten. */
export function triangularRoot(rows: number[][], columns: number): number[] {
  const root = Array.from({ length: columns }, (_, k) => zeros(k + 1));
  for (const row of rows) for (let k = columns - 1; k >= 0; k--) rotateRows(root[k], row, k);
  return root.flat();
}

/** [p][p]: MᵀM, for a packed lower-triangular M. */
export function squareOfRoot(root: ArrayLike<number>, columns: number): number[][] {
  const rows = unpack(root, columns);
  return rows.map((_, j) => rows.map((_, k) => rows.reduce((sum, row) => sum + row[j] * row[k], 0)));
}

/** [p]: Sv, for a symmetric S whose lower triangle is packed. */
export function symmetricTimes(packed: number[], vector: number[]): number[] {
  return vector.map((_, j) => vector.reduce((sum, value, k) => sum + symmetricEntry(packed, j, k) * value, 0));
}

/** The rows [p, p] of a packed lower triangle. */
export function unpack(root: ArrayLike<number>, columns: number): number[][] {
  return Array.from({ length: columns }, (_, k) =>
    Array.from({ length: columns }, (_, j) => (j <= k ? root[triangle(k) + j] : 0)),
  );
}
