import { TABLE_SIZE } from './layout';
import { Vector } from './vector';

/** Adding 2⁴⁹ to a count leaves 8 times it in the low bits. */
const TO_OFFSET = memory.data<f64>([562949953421312.0]);

/** Whether `bytes` of rows are all counts that a table covers. Other numbers show at once. */
export function areCounts(values: usize, bytes: usize): bool {
  const lowest = f64x2.splat(0);
  const highest = f64x2.splat(TABLE_SIZE - 1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(values + at);
    if (v128.any_true(f64x2.ne(x, f64x2.pmin(highest, f64x2.pmax(lowest, f64x2.nearest(x)))))) return false;
  }
  return true;
}

/** result = the entry of `values` [TABLE_SIZE] for each count, over `bytes` of rows. */
export function lookUp(result: usize, counts: usize, values: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const offsets = f64x2.add(v128.load(counts + at), Vector.of(TO_OFFSET));
    const first = v128.load64_zero(values + <usize>i32x4.extract_lane(offsets, 0));
    v128.store(result + at, v128.load64_lane(values + <usize>i32x4.extract_lane(offsets, 2), first, 1));
  }
}
