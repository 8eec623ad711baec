import { log } from './elementary';
import { TABLE_SIZE } from './layout';
import { Vector } from './vector';

/** Adding 2⁴⁹ to a count leaves 8 times it in the low bits. */
const TO_OFFSET = memory.data<f64>([562949953421312.0]);

const SERIES_FROM: f64 = 12;

/** The remainder at each small count. Counts are most of its arguments. */
const table = memory.data(TABLE_SIZE * 8, 16);

/** log x! − (x·log x − x). A small x is raised until Stirling's series holds. */
function remainder(x: f64): f64 {
  let z = x;
  let rising: f64 = 1;
  while (z >= 0 && z < SERIES_FROM) rising *= ++z;
  const u = 1 / (z * z);
  const series =
    1.0 / 12 - u * (1.0 / 360 - u * (1.0 / 1260 - u * (1.0 / 1680 - u * (1.0 / 1188 - u * (691.0 / 360360)))));
  const large = 0.5 * Math.log(2 * Math.PI * z) + series / z;
  return z == x ? large : large + z * Math.log(z) - x * Math.log(x) - (z - x) - Math.log(rising);
}

for (let count = 1; count < TABLE_SIZE; count++) store<f64>(table + <usize>count * 8, remainder(count));

/** result = log x! − (x·log x − x), over `bytes` of rows. */
export function stirlingRemainder(result: usize, source: usize, bytes: usize): void {
  const lowest = f64x2.splat(0);
  const highest = f64x2.splat(TABLE_SIZE - 1);
  let areCounts = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(source + at);
    areCounts = v128.and(areCounts, f64x2.eq(x, f64x2.pmin(highest, f64x2.pmax(lowest, f64x2.nearest(x)))));
  }
  if (i64x2.all_true(areCounts)) return lookUp(result, source, table, bytes);
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(source + at);
    const isCount = x >= 0 && x < TABLE_SIZE && x == floor(x);
    store<f64>(result + at, isCount ? load<f64>(table + <usize>x * 8) : remainder(x));
  }
}

/** result = the entry of `values` [TABLE_SIZE] for each count, over `bytes` of rows. */
export function lookUp(result: usize, counts: usize, values: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const offsets = f64x2.add(v128.load(counts + at), Vector.of(TO_OFFSET));
    const first = v128.load64_zero(values + <usize>i32x4.extract_lane(offsets, 0));
    v128.store(result + at, v128.load64_lane(values + <usize>i32x4.extract_lane(offsets, 2), first, 1));
  }
}

/** result = x·log y, and 0 where x is 0. Outcomes of 0 and 1 need no logarithm at all. */
export function xlogy(result: usize, x: usize, y: usize, bytes: usize): void {
  const zero = f64x2.splat(0);
  let areZero = i64x2.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const isZero = v128.or(f64x2.eq(v128.load(x + at), zero), f64x2.eq(v128.load(y + at), f64x2.splat(1)));
    areZero = v128.and(areZero, isZero);
    v128.store(result + at, zero);
  }
  if (i64x2.all_true(areZero)) return;
  log(result, y, bytes);
  for (let at: usize = 0; at < bytes; at += 16) {
    const factor = v128.load(x + at);
    v128.store(result + at, v128.and(f64x2.mul(factor, v128.load(result + at)), f64x2.ne(factor, zero)));
  }
}

/** result = tan x, a lane at a time: only the Cauchy link needs it. */
export function tan(result: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 8) store<f64>(result + at, Math.tan(load<f64>(source + at)));
}

/** result = atan x, likewise. */
export function atan(result: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 8) store<f64>(result + at, Math.atan(load<f64>(source + at)));
}
