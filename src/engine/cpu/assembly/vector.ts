import { GROUP_BYTES, GROUP_ROWS } from './layout';

/** Small helpers for pairs of float64. They are methods only because that is where `@inline` may stand. */
export class Vector {
  /** a·b + c. */
  @inline static mulAdd(a: v128, b: v128, c: v128): v128 {
    return f64x2.add(f64x2.mul(a, b), c);
  }

  /** The number at `address`, in both lanes. */
  @inline static of(address: usize): v128 {
    return v128.load64_splat(address);
  }

  /** c₀ + c₁x, for the coefficients at `address`. */
  @inline static line(address: usize, x: v128): v128 {
    return Vector.mulAdd(Vector.of(address + 8), x, Vector.of(address));
  }

  /** c₀ + c₁x + c₂x² + c₃x³, for the coefficients at `address`. */
  @inline static cubic(address: usize, x: v128, xSquared: v128): v128 {
    return Vector.mulAdd(Vector.line(address + 16, x), xSquared, Vector.line(address, x));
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
