import { COLUMN_BYTES, GROUP_BYTES } from './layout';
import { Vector } from './vector';

/** Two columns of X, times W. */
const weighted = memory.data(2 * COLUMN_BYTES, 64);

/** η = Xβ + offset over `bytes` of rows. `offset` is 0 if there is none. */
export function linearPredictor(eta: usize, offset: usize, x: usize, columns: i32, beta: usize, bytes: usize): void {
  const betaEnd = beta + <usize>columns * 8;
  for (let at: usize = 0; at < bytes; at += GROUP_BYTES) {
    let eta0 = f64x2.splat(0);
    let eta1 = eta0;
    let eta2 = eta0;
    let eta3 = eta0;
    if (offset) {
      eta0 = v128.load(offset + at);
      eta1 = v128.load(offset + at, 16);
      eta2 = v128.load(offset + at, 32);
      eta3 = v128.load(offset + at, 48);
    }
    for (let b = beta, column = x + at; b < betaEnd; b += 8, column += COLUMN_BYTES) {
      const coefficient = v128.load64_splat(b);
      eta0 = Vector.mulAdd(v128.load(column), coefficient, eta0);
      eta1 = Vector.mulAdd(v128.load(column, 16), coefficient, eta1);
      eta2 = Vector.mulAdd(v128.load(column, 32), coefficient, eta2);
      eta3 = Vector.mulAdd(v128.load(column, 48), coefficient, eta3);
    }
    v128.store(eta + at, eta0);
    v128.store(eta + at, eta1, 16);
    v128.store(eta + at, eta2, 32);
    v128.store(eta + at, eta3, 48);
  }
}

/** Weights a pair of columns, and adds their part of the gradient and their 2 × 2 tile on the diagonal. */
function diagonalTile(
  x: usize,
  weight: usize,
  score: usize,
  bytes: usize,
  gradient: usize,
  top: usize,
  bottom: usize,
): void {
  const zero = f64x2.splat(0);
  let gradient0 = zero;
  let gradient1 = zero;
  let sum00 = zero;
  let sum10 = zero;
  let sum11 = zero;
  for (let at: usize = 0; at < bytes; at += 16) {
    const x0 = v128.load(x + at);
    const x1 = v128.load(x + at, COLUMN_BYTES);
    const w = v128.load(weight + at);
    const s = v128.load(score + at);
    const left0 = f64x2.mul(w, x0);
    const left1 = f64x2.mul(w, x1);
    v128.store(at, left0, weighted);
    v128.store(at, left1, weighted + COLUMN_BYTES);
    gradient0 = Vector.mulAdd(s, x0, gradient0);
    gradient1 = Vector.mulAdd(s, x1, gradient1);
    sum00 = Vector.mulAdd(left0, x0, sum00);
    sum10 = Vector.mulAdd(left1, x0, sum10);
    sum11 = Vector.mulAdd(left1, x1, sum11);
  }
  Vector.addTotals(gradient, gradient0, gradient1);
  Vector.addTotals(top, sum00, zero);
  Vector.addTotals(bottom, sum10, sum11);
}

/** Adds the weighted pair times two columns of X to two rows of XᵀWX. */
function tile2x2(x: usize, bytes: usize, top: usize, bottom: usize): void {
  let sum00 = f64x2.splat(0);
  let sum01 = sum00;
  let sum10 = sum00;
  let sum11 = sum00;
  for (let at: usize = 0; at < bytes; at += 16) {
    const left0 = v128.load(at, weighted);
    const left1 = v128.load(at, weighted + COLUMN_BYTES);
    const right0 = v128.load(x + at);
    const right1 = v128.load(x + at, COLUMN_BYTES);
    sum00 = Vector.mulAdd(left0, right0, sum00);
    sum10 = Vector.mulAdd(left1, right0, sum10);
    sum01 = Vector.mulAdd(left0, right1, sum01);
    sum11 = Vector.mulAdd(left1, right1, sum11);
  }
  Vector.addTotals(top, sum00, sum01);
  Vector.addTotals(bottom, sum10, sum11);
}

/** The same for four columns of X. Eight sums and the operands just fill the 16 vector registers of x64. */
function tile2x4(x: usize, bytes: usize, top: usize, bottom: usize): void {
  let sum00 = f64x2.splat(0);
  let sum01 = sum00;
  let sum02 = sum00;
  let sum03 = sum00;
  let sum10 = sum00;
  let sum11 = sum00;
  let sum12 = sum00;
  let sum13 = sum00;
  for (let at: usize = 0; at < bytes; at += 16) {
    const left0 = v128.load(at, weighted);
    const left1 = v128.load(at, weighted + COLUMN_BYTES);
    const right0 = v128.load(x + at);
    sum00 = Vector.mulAdd(left0, right0, sum00);
    sum10 = Vector.mulAdd(left1, right0, sum10);
    const right1 = v128.load(x + at, COLUMN_BYTES);
    sum01 = Vector.mulAdd(left0, right1, sum01);
    sum11 = Vector.mulAdd(left1, right1, sum11);
    const right2 = v128.load(x + at, 2 * COLUMN_BYTES);
    sum02 = Vector.mulAdd(left0, right2, sum02);
    sum12 = Vector.mulAdd(left1, right2, sum12);
    const right3 = v128.load(x + at, 3 * COLUMN_BYTES);
    sum03 = Vector.mulAdd(left0, right3, sum03);
    sum13 = Vector.mulAdd(left1, right3, sum13);
  }
  Vector.addTotals(top, sum00, sum01);
  Vector.addTotals(top + 16, sum02, sum03);
  Vector.addTotals(bottom, sum10, sum11);
  Vector.addTotals(bottom + 16, sum12, sum13);
}

/**
 * Adds a block's Xᵀ(score) to `gradient` [P] and its XᵀWX to the lower triangle of the [P, P] after it, where P is p made
 * even. For an odd p the last pair takes in whatever follows X, and fills entries that nothing reads. Rows of both
 * before the `first` are left as they are.
 */
export function addProducts(
  x: usize,
  even: usize,
  weight: usize,
  score: usize,
  bytes: usize,
  gradient: usize,
  first: usize,
): void {
  const matrix = gradient + even * 8;
  for (let j = first; j < even; j += 2) {
    const top = matrix + j * even * 8;
    const bottom = top + even * 8;
    diagonalTile(x + j * COLUMN_BYTES, weight, score, bytes, gradient + j * 8, top + j * 8, bottom + j * 8);
    let k: usize = 0;
    for (; k + 4 <= j; k += 4) tile2x4(x + k * COLUMN_BYTES, bytes, top + k * 8, bottom + k * 8);
    if (k < j) tile2x2(x + k * COLUMN_BYTES, bytes, top + k * 8, bottom + k * 8);
  }
}
