import { Sum } from './layout';
import { Vector } from './vector';

/** A shorter row is read a number at a time: it was just written so, and reading it in pairs would stall. */
const SHORT_BYTES: usize = 96;

/** a·b over `bytes` of float64. */
function dot(a: usize, b: usize, bytes: usize): f64 {
  let at: usize = 0;
  if (bytes < SHORT_BYTES) {
    let total: f64 = 0;
    for (; at < bytes; at += 8) total += load<f64>(a + at) * load<f64>(b + at);
    return total;
  }
  let sum = f64x2.splat(0);
  for (; at + 16 <= bytes; at += 16) sum = Vector.mulAdd(v128.load(a + at), v128.load(b + at), sum);
  return Vector.total(sum) + (at < bytes ? load<f64>(a + at) * load<f64>(b + at) : 0);
}

/**
 * Factors a pass's XᵀWX in place as LDLᵀ, which needs no square root, leaving 1/D on the diagonal. Then solves for
 * `step` [p], and notes the least pivot. A column whose entry in `scales` [p] is 0 is passed over.
 */
export function solve(sums: usize, columns: i32, scales: usize, beta: usize, step: usize): void {
  const size = <usize>columns * 8;
  const stride = <usize>((columns + 1) & ~1) * 8;
  const gradient = sums + Sum.Gradient * 8;
  const matrix = gradient + stride;
  let leastPivot: f64 = 1;
  let noise = load<f64>(sums, Sum.Noise * 8);

  for (let j: usize = 0, row = matrix; j < size; j += 8, row += stride) {
    for (let k: usize = 8, above = matrix + stride; k < j; k += 8, above += stride) {
      store<f64>(row + k, load<f64>(row + k) - dot(row, above, k));
    }
    const diagonal = load<f64>(row + j);
    let pivot = diagonal;
    let forward = load<f64>(gradient + j);
    for (let k: usize = 0, inverse = matrix; k < j; k += 8, inverse += stride + 8) {
      const entry = load<f64>(row + k) * load<f64>(inverse);
      pivot -= entry * load<f64>(row + k);
      forward -= entry * load<f64>(step + k);
      store<f64>(row + k, entry);
    }
    const isLive = load<f64>(scales + j) != 0;
    if (isLive) leastPivot = min(leastPivot, pivot > 0 ? pivot / diagonal : 0);
    store<f64>(row + j, isLive ? 1 / pivot : 0);
    store<f64>(step + j, forward);
    noise += abs(diagonal) * load<f64>(beta + j) * load<f64>(beta + j);
  }

  for (let j = <isize>size - 8; j >= 0; j -= 8) {
    const diagonal = matrix + (<usize>j / 8) * stride + j;
    let back = load<f64>(step + j) * load<f64>(diagonal);
    for (let k = <usize>j + 8, below = diagonal + stride; k < size; k += 8, below += stride) {
      back -= load<f64>(below) * load<f64>(step + k);
    }
    store<f64>(step + j, back);
  }
  store<f64>(sums, leastPivot, Sum.Pivot * 8);
  store<f64>(sums, noise, Sum.Noise * 8);
}

/** Writes D^(−½)·L⁻¹ from the factor that `solve` left, to `root`, packed by rows. */
export function invertFactor(sums: usize, columns: i32, root: usize): void {
  const size = <usize>columns * 8;
  const stride = <usize>((columns + 1) & ~1) * 8;
  const matrix = sums + Sum.Gradient * 8 + stride;
  // Row j of L⁻¹ solves vᵀL = eⱼᵀ, from its last entry back.
  for (let j: usize = 0, row = root; j < size; j += 8, row += j) {
    for (let k: usize = 0; k < j; k += 8) store<f64>(row + k, 0);
    store<f64>(row + j, sqrt(load<f64>(matrix + (j / 8) * stride + j)));
    for (let m = j; m > 0; m -= 8) {
      const entry = load<f64>(row + m);
      const factor = matrix + (m / 8) * stride;
      for (let k: usize = 0; k < m; k += 8) store<f64>(row + k, load<f64>(row + k) - entry * load<f64>(factor + k));
    }
  }
}
