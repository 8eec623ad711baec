import { COLUMN_BYTES } from './layout';
import { Vector } from './vector';

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** Adding this rounds a number to an integer, and leaves the integer in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;

/** Beyond this, 2ᵏ is not a normal number. */
const LARGEST_EXPONENT: f64 = 708;

const ONE_BITS: i64 = 0x3ff0000000000000;
const SQRT_HALF_BITS: i64 = 0x3fe6a09e667f3bcd;
const SMALLEST_NORMAL: f64 = 2.2250738585072014e-308;
const LARGEST_ORDINARY: f64 = 1e307;

/*
 * exp and log, to about one unit in the last place. Each is two short loops, a reduction and a series, because the
 * processor overlaps the rounds of a short loop and stalls on a long chain. Rare arguments go to the scalar functions.
 */

/** What a reduction hands to its series, a column each. */
const reduced = memory.data(COLUMN_BYTES, 64);
const ratio = memory.data(COLUMN_BYTES, 64);

/** result = eˣ, or eˣ − 1, over `bytes` of rows: 2ᵏ·eʳ with x = k·log 2 + r. */
export function exponential(result: usize, source: usize, bytes: usize, minusOne: bool): void {
  let largest = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    const rounded = Vector.line(Math.LOG2E, x, ROUNDER);
    const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, f64x2.splat(LN2_HIGH))), f64x2.mul(k, f64x2.splat(LN2_LOW)));
    largest = f64x2.pmax(largest, f64x2.abs(x));
    v128.store(at, r, reduced);
    v128.store(result + at, i64x2.add(i64x2.shl(rounded, 52), f64x2.splat(1)));
  }
  const one = f64x2.splat(minusOne ? 1 : 0);
  for (let at: usize = 0; at < bytes; at += 16) {
    // The Taylor series of eʳ − 1, grouped so that its multiplications can overlap.
    const r = v128.load(at, reduced);
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const low = Vector.mulAdd(Vector.line(1.0 / 120, r, 1.0 / 24), r2, Vector.line(1.0 / 6, r, 1.0 / 2));
    const middle = Vector.mulAdd(Vector.line(1.0 / 362880, r, 1.0 / 40320), r2, Vector.line(1.0 / 5040, r, 1.0 / 720));
    const high = Vector.mulAdd(f64x2.splat(1.0 / 479001600), r2, Vector.line(1.0 / 39916800, r, 1.0 / 3628800));
    const series = Vector.mulAdd(Vector.mulAdd(Vector.mulAdd(high, r4, middle), r4, low), r2, r);
    const scale = v128.load(result + at);
    v128.store(result + at, Vector.mulAdd(series, scale, f64x2.sub(scale, one)));
  }
  if (!v128.any_true(f64x2.gt(largest, f64x2.splat(LARGEST_EXPONENT)))) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(source + at);
    if (abs(x) > LARGEST_EXPONENT) store<f64>(result + at, Math.exp(x) - (minusOne ? 1 : 0));
  }
}

/** A logarithm is k·log 2 + 2·atanh(s), with x = 2ᵏ(1 + f), f near 0 and s = f/(2 + f). */
class Logarithm {
  /** Reduces x + correction for the rows at `at`. Returns which lanes are ordinary numbers, for which that holds. */
  @inline static reduce(x: v128, correction: v128, result: usize, at: usize): v128 {
    const biased = i64x2.shr_u(i64x2.add(x, i64x2.splat(ONE_BITS - SQRT_HALF_BITS)), 52);
    const inverseScale = i64x2.shl(i64x2.sub(i64x2.splat(2046), biased), 52);
    const f = Vector.mulAdd(correction, inverseScale, f64x2.sub(f64x2.mul(x, inverseScale), f64x2.splat(1)));
    v128.store(at, f, reduced);
    v128.store(at, f64x2.div(f, f64x2.add(f, f64x2.splat(2))), ratio);
    v128.store(result + at, f64x2.sub(i64x2.add(biased, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER + 1023)));
    return v128.and(f64x2.ge(x, f64x2.splat(SMALLEST_NORMAL)), f64x2.le(x, f64x2.splat(LARGEST_ORDINARY)));
  }
}

/** Turns each k in `result` into the logarithm. */
function finishLogarithm(result: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const f = v128.load(at, reduced);
    const s = v128.load(at, ratio);
    const z = f64x2.mul(s, s);
    const z2 = f64x2.mul(z, z);
    const z4 = f64x2.mul(z2, z2);
    const low = Vector.mulAdd(Vector.line(2.0 / 9, z, 2.0 / 7), z2, Vector.line(2.0 / 5, z, 2.0 / 3));
    const middle = Vector.mulAdd(Vector.line(2.0 / 17, z, 2.0 / 15), z2, Vector.line(2.0 / 13, z, 2.0 / 11));
    const series = f64x2.mul(z, Vector.mulAdd(Vector.mulAdd(f64x2.splat(2.0 / 19), z4, middle), z4, low));
    // 2s = f − s·f, which keeps the leading term exact.
    const fraction = Vector.mulAdd(s, f64x2.sub(series, f), f);
    v128.store(result + at, Vector.mulAdd(v128.load(result + at), f64x2.splat(Math.LN2), fraction));
  }
}

function isOrdinary(x: f64): bool {
  return x >= SMALLEST_NORMAL && x <= LARGEST_ORDINARY;
}

/** result = log x, or log(1 + x), over `bytes` of rows. */
export function logarithm(result: usize, source: usize, bytes: usize, plusOne: bool): void {
  const one = f64x2.splat(plusOne ? 1 : 0);
  let areOrdinary = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    const sum = f64x2.add(x, one);
    // The correction is what rounding 1 + x lost.
    areOrdinary = v128.and(areOrdinary, Logarithm.reduce(sum, f64x2.sub(x, f64x2.sub(sum, one)), result, at));
  }
  finishLogarithm(result, bytes);
  if (i64x2.all_true(areOrdinary)) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const sum = load<f64>(source + at) + (plusOne ? 1 : 0);
    if (!isOrdinary(sum)) store<f64>(result + at, Math.log(sum));
  }
}

/** result = log(a/b) over `bytes` of rows. It keeps its digits where a ≈ b, and where a/b is out of range. */
export function logRatio(result: usize, a: usize, b: usize, bytes: usize): void {
  const one = f64x2.splat(1);
  let areOrdinary = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const above = v128.load(a + at);
    const below = v128.load(b + at);
    const inverse = f64x2.div(one, below);
    const quotient = f64x2.mul(above, inverse);
    const lost = f64x2.sub(f64x2.mul(f64x2.sub(above, below), inverse), f64x2.sub(quotient, one));
    const correction = v128.and(lost, f64x2.gt(quotient, f64x2.splat(0.5)));
    areOrdinary = v128.and(areOrdinary, Logarithm.reduce(quotient, correction, result, at));
  }
  finishLogarithm(result, bytes);
  if (i64x2.all_true(areOrdinary)) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const above = load<f64>(a + at);
    const below = load<f64>(b + at);
    if (isOrdinary(above * (1 / below))) continue;
    store<f64>(result + at, above / below < 0 ? NaN : Math.log(abs(above)) - Math.log(abs(below)));
  }
}
