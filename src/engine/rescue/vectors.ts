/** a·b. */
export function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** ‖a‖. */
export function norm(a: Float64Array): number {
  return Math.sqrt(inner(a, a));
}

/** target += factor·a. */
export function addMultiple(target: Float64Array, factor: number, a: Float64Array): void {
  for (let i = 0; i < a.length; i++) target[i] += factor * a[i];
}

/** Multiplies `a` by `factor` in place, and returns it. */
export function scale(a: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < a.length; i++) a[i] *= factor;
  return a;
}

/** Σ factors[k]·vectors[k], each vector of `length` entries. */
export function combine(vectors: readonly Float64Array[], factors: ArrayLike<number>, length: number): Float64Array {
  const sum = new Float64Array(length);
  vectors.forEach((vector, k) => addMultiple(sum, factors[k], vector));
  return sum;
}

/** The largest |entry|. */
export function largest(a: Float64Array): number {
  let size = 0;
  for (let i = 0; i < a.length; i++) size = Math.max(size, Math.abs(a[i]));
  return size;
}

/** Columns [p][n] as one row-major array [n, p]. */
export function interleave(columns: readonly Float64Array[], rows: number): Float64Array {
  const matrix = new Float64Array(rows * columns.length);
  columns.forEach((column, j) => {
    for (let i = 0; i < rows; i++) matrix[i * columns.length + j] = column[i];
  });
  return matrix;
}
