import { log } from './elementary';
import { TABLE_SIZE } from './layout';
import { areCounts, lookUp } from './tables';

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
  if (areCounts(source, bytes)) return lookUp(result, source, table, bytes);
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(source + at);
    const isCount = x >= 0 && x < TABLE_SIZE && x == floor(x);
    store<f64>(result + at, isCount ? load<f64>(table + <usize>x * 8) : remainder(x));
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
