import { Vector } from './vector';

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** Adding this rounds a number to an integer, and leaves the integer in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;

/** Beyond this, 2ᵏ is not a normal number. */
const LARGEST_EXPONENT: f64 = 708;

const SQRT_HALF_BITS: i64 = 0x3fe6a09e667f3bcd;
const SMALLEST_NORMAL: f64 = 2.2250738585072014e-308;

/** exp and log on two lanes, to about one unit in the last place. Rare arguments go to the scalar functions. */
export class Elementary {
  /** eʳ − 1 for |r| ≤ ½·log 2, by its Taylor series, grouped so that the multiplications can overlap. */
  @inline static expm1Near0(r: v128): v128 {
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const low = Vector.mulAdd(Vector.line(1.0 / 120, r, 1.0 / 24), r2, Vector.line(1.0 / 6, r, 1.0 / 2));
    const middle = Vector.mulAdd(Vector.line(1.0 / 362880, r, 1.0 / 40320), r2, Vector.line(1.0 / 5040, r, 1.0 / 720));
    const high = Vector.mulAdd(f64x2.splat(1.0 / 479001600), r2, Vector.line(1.0 / 39916800, r, 1.0 / 3628800));
    return Vector.mulAdd(Vector.mulAdd(Vector.mulAdd(high, r4, middle), r4, low), r2, r);
  }

  /** eˣ, or eˣ − 1, as 2ᵏ·eʳ with x = k·log 2 + r. */
  @inline static exp(x: v128, minusOne: bool): v128 {
    const rounded = Vector.line(Math.LOG2E, x, ROUNDER);
    const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, f64x2.splat(LN2_HIGH))), f64x2.mul(k, f64x2.splat(LN2_LOW)));
    const scale = i64x2.add(i64x2.shl(rounded, 52), f64x2.splat(1));
    return Vector.mulAdd(Elementary.expm1Near0(r), scale, minusOne ? f64x2.sub(scale, f64x2.splat(1)) : scale);
  }

  /** log(x + correction), as k·log 2 + 2·atanh(s) with x = 2ᵏ·m, m near 1 and s = (m − 1)/(m + 1). */
  @inline static log(x: v128, correction: v128): v128 {
    const shifted = i64x2.add(i64x2.sub(x, i64x2.splat(SQRT_HALF_BITS)), f64x2.splat(1));
    const biased = i64x2.shr_u(shifted, 52);
    const k = f64x2.sub(i64x2.add(biased, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER + 1023));
    const inverseScale = i64x2.shl(i64x2.sub(i64x2.splat(2046), biased), 52);
    const f = Vector.mulAdd(correction, inverseScale, f64x2.sub(f64x2.mul(x, inverseScale), f64x2.splat(1)));
    const s = f64x2.div(f, f64x2.add(f, f64x2.splat(2)));
    const z = f64x2.mul(s, s);
    const z2 = f64x2.mul(z, z);
    const z4 = f64x2.mul(z2, z2);
    const low = Vector.mulAdd(Vector.line(2.0 / 9, z, 2.0 / 7), z2, Vector.line(2.0 / 5, z, 2.0 / 3));
    const middle = Vector.mulAdd(Vector.line(2.0 / 17, z, 2.0 / 15), z2, Vector.line(2.0 / 13, z, 2.0 / 11));
    const series = f64x2.mul(z, Vector.mulAdd(Vector.mulAdd(f64x2.splat(2.0 / 19), z4, middle), z4, low));
    // 2s = f − s·f, which keeps the leading term exact.
    return Vector.mulAdd(k, f64x2.splat(Math.LN2), Vector.mulAdd(s, f64x2.sub(series, f), f));
  }
}

/** result = eˣ, or eˣ − 1, over `bytes` of rows. */
export function exponential(result: usize, source: usize, bytes: usize, minusOne: bool): void {
  let largest = f64x2.splat(0);
  if (minusOne) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const x = v128.load(source + at);
      largest = f64x2.pmax(largest, f64x2.abs(x));
      v128.store(result + at, Elementary.exp(x, true));
    }
  } else {
    for (let at: usize = 0; at < bytes; at += 16) {
      const x = v128.load(source + at);
      largest = f64x2.pmax(largest, f64x2.abs(x));
      v128.store(result + at, Elementary.exp(x, false));
    }
  }
  if (!v128.any_true(f64x2.gt(largest, f64x2.splat(LARGEST_EXPONENT)))) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(source + at);
    if (abs(x) > LARGEST_EXPONENT) store<f64>(result + at, Math.exp(x) - (minusOne ? 1 : 0));
  }
}

/** result = log x, or log(1 + x), over `bytes` of rows. */
export function logarithm(result: usize, source: usize, bytes: usize, plusOne: bool): void {
  const one = f64x2.splat(plusOne ? 1 : 0);
  let areOrdinary = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    const sum = f64x2.add(x, one);
    const isOrdinary = v128.and(f64x2.ge(sum, f64x2.splat(SMALLEST_NORMAL)), f64x2.le(sum, f64x2.splat(1e307)));
    areOrdinary = v128.and(areOrdinary, isOrdinary);
    // The correction is what rounding 1 + x lost.
    v128.store(result + at, Elementary.log(sum, f64x2.sub(x, f64x2.sub(sum, one))));
  }
  if (i64x2.all_true(areOrdinary)) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const sum = load<f64>(source + at) + (plusOne ? 1 : 0);
    if (!(sum >= SMALLEST_NORMAL && sum <= 1e307)) store<f64>(result + at, Math.log(sum));
  }
}
