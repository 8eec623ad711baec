import { triangle, triangularRoot } from './matrix';
import { zeros } from './vectors';

/** A vector, or a triangle packed by rows. */
type Entries = number[] | Float64Array;

/** A pivot below this share of its diagonal entry is rounding. An inverse needs one more digit. */
const LEAST_PIVOT = 1e-13;

/** Solves Lx = b in place for entries `from` up to `end` of the vector at `b[first]`. Those before are solved already. */
function substituteForward(factor: Entries, b: Entries, first: number, from: number, end: number): void {
  for (let k = from, row = triangle(from); k < end; row += ++k) {
    let rest = b[first + k];
    for (let m = 0; m < k; m++) rest -= factor[row + m] * b[first + m];
    b[first + k] = factor[row + k] ? rest / factor[row + k] : 0;
  }
}

/** The same for four vectors that are 0 before `from`. Each entry of L is read once for all. */
function substituteFour(factor: Entries, b: Entries, firsts: number[], from: number, end: number): void {
  const i0 = firsts[0];
  const i1 = firsts[1];
  const i2 = firsts[2];
  const i3 = firsts[3];
  for (let k = from, row = triangle(from); k < end; row += ++k) {
    let rest0 = b[i0 + k];
    let rest1 = b[i1 + k];
    let rest2 = b[i2 + k];
    let rest3 = b[i3 + k];
    for (let m = from; m < k; m++) {
      const entry = factor[row + m];
      rest0 -= entry * b[i0 + m];
      rest1 -= entry * b[i1 + m];
      rest2 -= entry * b[i2 + m];
      rest3 -= entry * b[i3 + m];
    }
    const diagonal = factor[row + k];
    b[i0 + k] = diagonal ? rest0 / diagonal : 0;
    b[i1 + k] = diagonal ? rest1 / diagonal : 0;
    b[i2 + k] = diagonal ? rest2 / diagonal : 0;
    b[i3 + k] = diagonal ? rest3 / diagonal : 0;
  }
}

/**
 * The packed L of a packed symmetric matrix LLᵀ, in place. A column with no more than `leastPivot` of its diagonal entry
 * left is passed over, and is 0 in L from its diagonal down.
 */
export function factorise<Packed extends Entries>(matrix: Packed, size: number, leastPivot = LEAST_PIVOT): Packed {
  for (let j = 0, row = 0; j < size; row += ++j) {
    // Rows go in fours, which share their work on the rows above them.
    const shared = j < size - (size % 4) ? j - (j % 4) : 0;
    if (j > 0 && j === shared)
      substituteFour(matrix, matrix, [row, triangle(j + 1), triangle(j + 2), triangle(j + 3)], 0, j);
    substituteForward(matrix, matrix, row, shared, j);
    let pivot = matrix[row + j];
    for (let m = 0; m < j; m++) pivot -= matrix[row + m] * matrix[row + m];
    matrix[row + j] = pivot > leastPivot * matrix[row + j] ? Math.sqrt(pivot) : 0;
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
export function solveFactored<Vector extends Entries>(factor: Entries, b: Vector): Vector {
  substituteForward(factor, b, 0, 0, b.length);
  for (let j = b.length - 1; j >= 0; j--) {
    const row = triangle(j);
    const value = (b[j] = factor[row + j] ? b[j] / factor[row + j] : 0);
    for (let k = 0; k < j; k++) b[k] -= factor[row + k] * value;
  }
  return b;
}

/** The packed L⁻¹ of a packed L. A column that is 0 in L has a row of zeros. */
export function invertFactor(factor: Entries, size: number): number[] {
  const inverse = zeros(triangle(size));
  const firsts = [0, size, 2 * size, 3 * size];
  // [4, size]: columns m to m + 3 of the identity, and then of the inverse.
  const columns = zeros(4 * size);
  for (let m = 0; m < size; m += 4) {
    if (m > 0) columns.fill(0);
    const count = Math.min(4, size - m);
    for (let c = 0; c < count; c++) columns[firsts[c] + m + c] = 1;
    substituteFour(factor, columns, firsts, m, size);
    for (let c = 0; c < count; c++)
      for (let j = m + c; j < size; j++) inverse[triangle(j) + m + c] = columns[firsts[c] + j];
  }
  return inverse;
}

/** The inverse [p][p] of a symmetric matrix. All NaN unless the matrix is positive definite. */
export function invertPositive(matrix: number[][]): number[][] {
  const size = matrix.length;
  const factor = zeros(triangle(size));
  for (let j = 0, at = 0; j < size; j++) for (let k = 0; k <= j; k++) factor[at++] = matrix[j][k];
  factorise(factor, size, 10 * LEAST_PIVOT);
  if (matrix.some((_, j) => factor[triangle(j) + j] === 0)) return matrix.map((row) => row.map(() => NaN));
  const root = invertFactor(factor, size);
  const inverse = matrix.map(() => zeros(size));
  for (let m = 0, row = 0; m < size; row += ++m) {
    for (let j = 0; j <= m; j++) for (let k = 0; k <= j; k++) inverse[j][k] += root[row + j] * root[row + k];
  }
  for (let j = 0; j < size; j++) for (let k = 0; k < j; k++) inverse[k][j] = inverse[j][k];
  return inverse;
}

/** What is left of a correlation matrix counts as rounding if no entry is larger than this. */
const MOST_ROUNDING = 1e-9;

/** The packed lower-triangular R with RᵀR equal to a symmetric matrix. Nothing unless that is positive semi-definite. */
export function semidefiniteRoot(matrix: number[][]): number[] | undefined {
  const deviations = matrix.map((row, j) => Math.sqrt(row[j]));
  const rest = matrix.map((row, j) => row.map((entry, k) => entry && entry / deviations[j] / deviations[k]));
  const rows: number[][] = [];
  while (rows.length < matrix.length) {
    const pivot = rest.reduce((best, row, j) => (row[j] > rest[best][best] ? j : best), 0);
    if (!(rest[pivot][pivot] > 8 * Number.EPSILON * rows.length)) break;
    const row = rest[pivot].map((entry) => entry / Math.sqrt(rest[pivot][pivot]));
    rest.forEach((entries, j) => row.forEach((entry, k) => (entries[k] -= row[j] * entry)));
    rows.push(row.map((entry, j) => entry * deviations[j]));
  }
  const isExplained = rest.every((row) => row.every((entry) => Math.abs(entry) <= MOST_ROUNDING));
  return isExplained ? triangularRoot(rows, matrix.length) : undefined;
}
