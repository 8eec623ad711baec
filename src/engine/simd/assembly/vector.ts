import { GROUP_BYTES, GROUP_ROWS } from './layout';

/** Small helpers for pairs of float64. They are methods only because that is where `@inline` may stand. */
export class Vector {
  /** a·b + c. */
  @inline static mulAdd(a: v128, b: v128, c: v128): v128 {
    return f64x2.add(f64x2.mul(a, b), c);
  }

  /** a·x + b, for constants a and b. */
  @inline static line(a: f64, x: v128, b: f64): v128 {
    return f64x2.add(f64x2.mul(f64x2.splat(a), x), f64x2.splat(b));
  }

  /** The two lanes added. */
  @inline static total(a: v128): f64 {
    return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
  }

  /** Adds the totals of `a` and of `b` to the two numbers at `address`. */
  @inline static addTotals(address: usize, a: v128, b: v128): void {
    const totals = f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
    v128.store(address, f64x2.add(v128.load(address), totals));
  }

  /** The bytes that `rows` take in a column, padding included. */
  @inline static paddedBytes(rows: i32): usize {
    return <usize>((rows + GROUP_ROWS - 1) / GROUP_ROWS) * GROUP_BYTES;
  }
}
