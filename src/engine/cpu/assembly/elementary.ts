import { BLOCK_ROWS, COLUMN_BYTES, TABLE_SIZE } from './layout';
import { areCounts, lookUp } from './tables';
import { Vector } from './vector';

/*
 * exp and log, to about one unit in the last place. Each is two short loops, a reduction and a series, because the
 * processor overlaps the rounds of a short loop and stalls on a long chain. Rare arguments go to the scalar functions.
 *
 * Constants are kept in memory. V8 would build one that is in the code anew in each round, at three instructions a time.
 */

const ONE = memory.data<f64>([1]);
const TWO = memory.data<f64>([2]);
const HALF = memory.data<f64>([0.5]);
const LOG2_E = memory.data<f64>([1.4426950408889634]);
const LN2 = memory.data<f64>([0.6931471805599453]);
const LN2_HIGH = memory.data<f64>([0.6931471803691238]);
const LN2_LOW = memory.data<f64>([1.9082149292705877e-10]);

/** Adding 1.5·2⁵² rounds a number to an integer, and leaves the integer in the low bits. */
const ROUNDER = memory.data<f64>([6755399441055744.0]);
const ROUNDER_AND_BIAS = memory.data<f64>([6755399441055744.0 + 1023]);
const TWICE_BIAS = memory.data<i64>([2046]);

/** The bits of 1, less those of √½. */
const SQRT_HALF_SHIFT = memory.data<i64>([0x3ff0000000000000 - 0x3fe6a09e667f3bcd]);

/** 1/k! from k = 2 to 12. */
// prettier-ignore
const EXP_SERIES = memory.data<f64>([
  1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800,
  1.0 / 39916800, 1.0 / 479001600,
]);

/** 2/k for odd k from 3 to 19. */
// prettier-ignore
const ATANH_SERIES = memory.data<f64>([
  2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19,
]);

/** Beyond this, 2ᵏ is not a normal number. */
const LARGEST_EXPONENT: f64 = 708;

/** The range in which a logarithm's reduction holds. */
const LEAST_ORDINARY = memory.data<f64>([2.2250738585072014e-308]);
const LARGEST_ORDINARY = memory.data<f64>([1e307]);

/** What a reduction hands to its series, a column each. */
const reduced = memory.data(COLUMN_BYTES, 64);
const ratio = memory.data(COLUMN_BYTES, 64);

/** result = eˣ − `less`, over `bytes` of rows: 2ᵏ·eʳ with x = k·log 2 + r. */
function exponential(result: usize, source: usize, bytes: usize, less: f64): void {
  let largest = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    const rounded = Vector.mulAdd(x, Vector.of(LOG2_E), Vector.of(ROUNDER));
    const k = f64x2.sub(rounded, Vector.of(ROUNDER));
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, Vector.of(LN2_HIGH))), f64x2.mul(k, Vector.of(LN2_LOW)));
    largest = f64x2.pmax(largest, f64x2.abs(x));
    v128.store(at, r, reduced);
    v128.store(result + at, i64x2.add(i64x2.shl(rounded, 52), Vector.of(ONE)));
  }
  const subtracted = f64x2.splat(less);
  for (let at: usize = 0; at < bytes; at += 16) {
    // The Taylor series of eʳ − 1, grouped so that its multiplications can overlap.
    const r = v128.load(at, reduced);
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const low = Vector.cubic(EXP_SERIES, r, r2);
    const middle = Vector.cubic(EXP_SERIES + 4 * 8, r, r2);
    const high = Vector.mulAdd(Vector.of(EXP_SERIES + 10 * 8), r2, Vector.line(EXP_SERIES + 8 * 8, r));
    const series = Vector.mulAdd(Vector.mulAdd(Vector.mulAdd(high, r4, middle), r4, low), r2, r);
    const scale = v128.load(result + at);
    v128.store(result + at, Vector.mulAdd(series, scale, f64x2.sub(scale, subtracted)));
  }
  if (!v128.any_true(f64x2.gt(largest, f64x2.splat(LARGEST_EXPONENT)))) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(source + at);
    if (abs(x) > LARGEST_EXPONENT) store<f64>(result + at, Math.exp(x) - less);
  }
}

/** result = eˣ over `bytes` of rows. */
export function exp(result: usize, source: usize, bytes: usize): void {
  exponential(result, source, bytes, 0);
}

/** result = eˣ − 1 over `bytes` of rows. */
export function expm1(result: usize, source: usize, bytes: usize): void {
  exponential(result, source, bytes, 1);
}

/** A logarithm is k·log 2 + 2·atanh(s), with x = 2ᵏ(1 + f), f near 0 and s = f/(2 + f). */
class Logarithm {
  /** Reduces x + correction for the rows at `at`. Returns which lanes are ordinary numbers, for which that holds. */
  @inline static reduce(x: v128, correction: v128, result: usize, at: usize): v128 {
    const biased = i64x2.shr_u(i64x2.add(x, Vector.of(SQRT_HALF_SHIFT)), 52);
    const inverseScale = i64x2.shl(i64x2.sub(Vector.of(TWICE_BIAS), biased), 52);
    const f = Vector.mulAdd(correction, inverseScale, f64x2.sub(f64x2.mul(x, inverseScale), Vector.of(ONE)));
    v128.store(at, f, reduced);
    v128.store(at, f64x2.div(f, f64x2.add(f, Vector.of(TWO))), ratio);
    v128.store(result + at, f64x2.sub(i64x2.add(biased, Vector.of(ROUNDER)), Vector.of(ROUNDER_AND_BIAS)));
    return v128.and(f64x2.ge(x, Vector.of(LEAST_ORDINARY)), f64x2.le(x, Vector.of(LARGEST_ORDINARY)));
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
    const high = Vector.mulAdd(Vector.of(ATANH_SERIES + 8 * 8), z4, Vector.cubic(ATANH_SERIES + 4 * 8, z, z2));
    const series = f64x2.mul(z, Vector.mulAdd(high, z4, Vector.cubic(ATANH_SERIES, z, z2)));
    // 2s = f − s·f, which keeps the leading term exact.
    const fraction = Vector.mulAdd(s, f64x2.sub(series, f), f);
    v128.store(result + at, Vector.mulAdd(v128.load(result + at), Vector.of(LN2), fraction));
  }
}

function isOrdinary(x: f64): bool {
  return x >= load<f64>(LEAST_ORDINARY) && x <= load<f64>(LARGEST_ORDINARY);
}

/** result = log(x + `more`) over `bytes` of rows. */
function logarithm(result: usize, source: usize, bytes: usize, more: f64): void {
  const added = f64x2.splat(more);
  let areOrdinary = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    const sum = f64x2.add(x, added);
    // The correction is what rounding the sum lost.
    areOrdinary = v128.and(areOrdinary, Logarithm.reduce(sum, f64x2.sub(x, f64x2.sub(sum, added)), result, at));
  }
  finishLogarithm(result, bytes);
  if (i64x2.all_true(areOrdinary)) return;
  for (let at: usize = 0; at < bytes; at += 8) {
    const sum = load<f64>(source + at) + more;
    if (!isOrdinary(sum)) store<f64>(result + at, Math.log(sum));
  }
}

/** What `logarithm` gives for each count, to the bit. Likelihoods take many logarithms of counts and of trials. */
const countLogarithms = memory.data(TABLE_SIZE * 8, 16);
const counts = memory.data(COLUMN_BYTES, 16);
for (let first = 0; first < TABLE_SIZE; first += BLOCK_ROWS) {
  for (let i = 0; i < BLOCK_ROWS; i++) store<f64>(counts + <usize>i * 8, first + i);
  logarithm(countLogarithms + <usize>first * 8, counts, BLOCK_ROWS * 8, 0);
}

/** result = log x over `bytes` of rows. */
export function log(result: usize, source: usize, bytes: usize): void {
  if (areCounts(source, bytes)) lookUp(result, source, countLogarithms, bytes);
  else logarithm(result, source, bytes, 0);
}

/** result = log(1 + x) over `bytes` of rows. */
export function log1p(result: usize, source: usize, bytes: usize): void {
  logarithm(result, source, bytes, 1);
}

/** result = log(a/b) over `bytes` of rows. It keeps its digits where a ≈ b, and where a/b is out of range. */
export function logRatio(result: usize, a: usize, b: usize, bytes: usize): void {
  let areOrdinary = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const above = v128.load(a + at);
    const below = v128.load(b + at);
    const inverse = f64x2.div(Vector.of(ONE), below);
    const quotient = f64x2.mul(above, inverse);
    const lost = f64x2.sub(f64x2.mul(f64x2.sub(above, below), inverse), f64x2.sub(quotient, Vector.of(ONE)));
    const correction = v128.and(lost, f64x2.gt(quotient, Vector.of(HALF)));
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
