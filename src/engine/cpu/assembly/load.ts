import { BLOCK_ROWS, Column, COLUMN_BYTES, GROUP_BYTES, GROUP_ROWS, Statistic } from './layout';
import { Vector } from './vector';

/** Writes each row's largest |x| to `sizes` [n]: NaN if the row has a missing value. `x` is [n, width]. */
export function measureRows(x: usize, width: i32, rows: i32, sizes: usize): void {
  for (let row = 0; row < rows; row++) {
    let size: f64 = 0;
    for (let j = 0; j < width; j++, x += 8) size = max(size, abs(load<f64>(x)));
    store<f64>(sizes + <usize>row * 8, size);
  }
}

/** Whether no entry of `values` [n] is missing and, for weights, none is 0. */
export function isComplete(values: usize, rows: i32, areWeights: bool): bool {
  const banned = f64x2.splat(areWeights ? 0 : NaN);
  let areGood = i64x2.splat(-1);
  // For an odd n the last pair overlaps the one before.
  for (let at = values, last = values + <usize>max(rows - 2, 0) * 8; at < last + 16; at += 16) {
    const pair = rows > 1 ? v128.load(min(at, last)) : v128.load64_splat(at);
    areGood = v128.and(areGood, v128.and(f64x2.eq(pair, pair), f64x2.ne(pair, banned)));
  }
  return i64x2.all_true(areGood);
}

/** Sets `marks` [n] to 0 where `values` [n] is missing. */
export function markMissing(values: usize, rows: i32, marks: usize): void {
  for (let at: usize = 0; at < <usize>rows * 8; at += 16) {
    const pair = v128.load(values + at);
    v128.store(marks + at, v128.and(v128.load(marks + at), f64x2.eq(pair, pair)));
  }
}

/** Lists in `used` the rows whose entry in `marks` [n] is neither 0 nor missing, and returns how many there are. */
export function selectRows(marks: usize, rows: i32, used: usize): i32 {
  let slot = used;
  for (let row = 0; row < rows; row++, marks += 8) {
    // Without a branch: which rows a resample leaves out cannot be predicted.
    store<i32>(slot, row);
    slot += (<usize>(abs(load<f64>(marks)) > 0)) << 2;
  }
  const count = (<i32>(slot - used)) >> 2;
  for (let i = count; count > 0 && i % GROUP_ROWS != 0; i++) store<i32>(used + <usize>i * 4, load<i32>(slot - 4));
  return count;
}

/** Whether two lists of `count` rows are the same. */
export function areSameRows(a: usize, b: usize, count: i32): bool {
  let at: usize = 0;
  while (at < <usize>count * 4 && !v128.any_true(v128.xor(v128.load(a + at), v128.load(b + at)))) at += 16;
  return at >= <usize>count * 4;
}

/**
 * Copies the `count` rows listed in `used` from `source` [n, width] into a slab's columns from `firstColumn` on, and
 * writes each column's statistics.
 */
export function gatherColumns(
  source: usize,
  width: i32,
  used: usize,
  count: i32,
  slab: usize,
  blockBytes: usize,
  firstColumn: i32,
  statistics: usize,
): void {
  const stride = <usize>width * 8;
  for (let first = 0, block = slab; first < count; first += BLOCK_ROWS, block += blockBytes) {
    const bytes = Vector.paddedBytes(min(count - first, BLOCK_ROWS));
    for (let j = 0; j < width; j++) {
      const from = source + <usize>j * 8;
      const to = block + <usize>(firstColumn + j) * COLUMN_BYTES;
      const noted = statistics + <usize>(firstColumn + j) * Statistic.Count * 16;
      let sum = first ? v128.load(noted, Statistic.Sum * 16) : f64x2.splat(0);
      let lowest = first ? v128.load(noted, Statistic.Lowest * 16) : f64x2.splat(Infinity);
      let highest = first ? v128.load(noted, Statistic.Highest * 16) : f64x2.splat(-Infinity);
      for (let at: usize = 0, row = used + <usize>first * 4; at < bytes; at += 16, row += 8) {
        const pair = v128.load64_lane(
          from + load<u32>(row, 4) * stride,
          v128.load64_zero(from + load<u32>(row) * stride),
          1,
        );
        v128.store(to + at, pair);
        sum = f64x2.add(sum, pair);
        lowest = f64x2.pmin(lowest, pair);
        highest = f64x2.pmax(highest, pair);
      }
      v128.store(noted, sum, Statistic.Sum * 16);
      v128.store(noted, lowest, Statistic.Lowest * 16);
      v128.store(noted, highest, Statistic.Highest * 16);
    }
  }
}

/** Writes Σw, Σwy and Σ|y − round(y)| over a slab's rows, without the padding, to `totals` [3]. */
export function weighResponses(slab: usize, blockBytes: usize, rows: i32, hasWeight: bool, totals: usize): void {
  let weights = f64x2.splat(0);
  let responses = weights;
  let fractions = weights;
  for (let block = slab; rows > 0; rows -= BLOCK_ROWS, block += blockBytes) {
    for (let at = block, end = block + <usize>min(rows, BLOCK_ROWS) * 8; at < end; at += 16) {
      let weight = hasWeight ? v128.load(at, Column.Weight * COLUMN_BYTES) : f64x2.splat(1);
      if (at + 8 == end) weight = f64x2.replace_lane(weight, 1, 0);
      const y = v128.load(at, Column.Y * COLUMN_BYTES);
      weights = f64x2.add(weights, weight);
      responses = Vector.mulAdd(weight, y, responses);
      fractions = f64x2.add(fractions, f64x2.abs(f64x2.sub(y, f64x2.nearest(y))));
    }
  }
  store<f64>(totals, Vector.total(weights));
  store<f64>(totals, Vector.total(responses), 8);
  store<f64>(totals, Vector.total(fractions), 16);
}

/** Replaces X's columns from `first` up to `end` with (x − centre)·scale. `centres` and `scales` are [p]. */
export function standardise(
  slab: usize,
  blockBytes: usize,
  rows: i32,
  first: i32,
  end: i32,
  centres: usize,
  scales: usize,
): void {
  for (let block = slab; rows > 0; rows -= BLOCK_ROWS, block += blockBytes) {
    const bytes = Vector.paddedBytes(min(rows, BLOCK_ROWS));
    for (let j = first; j < end; j++) {
      const centre = v128.load64_splat(centres + <usize>j * 8);
      const scale = v128.load64_splat(scales + <usize>j * 8);
      const column = block + <usize>(Column.FirstX + j) * COLUMN_BYTES;
      for (let at = column; at < column + bytes; at += GROUP_BYTES) {
        v128.store(at, f64x2.mul(f64x2.sub(v128.load(at), centre), scale));
        v128.store(at, f64x2.mul(f64x2.sub(v128.load(at, 16), centre), scale), 16);
        v128.store(at, f64x2.mul(f64x2.sub(v128.load(at, 32), centre), scale), 32);
        v128.store(at, f64x2.mul(f64x2.sub(v128.load(at, 48), centre), scale), 48);
      }
    }
  }
}
