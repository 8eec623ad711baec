/** The inner product of two vectors of one length. */
export function dot(a: Float64Array, b: Float64Array): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (const last = a.length - 1; i < last; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? a[i] * b[i] : 0);
}

/** Σ weights[i]·a[i]·b[i]. */
export function weightedDot(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (const last = a.length - 1; i < last; i += 2) {
    even += weights[i] * a[i] * b[i];
    odd += weights[i + 1] * a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? weights[i] * a[i] * b[i] : 0);
}

/** Adds `factor` times `from` to the start of `to`. */
export function addMultiple(to: Float64Array, factor: number, from: Float64Array): void {
  let i = 0;
  for (const last = from.length - 3; i < last; i += 4) {
    to[i] += factor * from[i];
    to[i + 1] += factor * from[i + 1];
    to[i + 2] += factor * from[i + 2];
    to[i + 3] += factor * from[i + 3];
  }
  for (; i < from.length; i++) to[i] += factor * from[i];
}

/** Multiplies a vector by `factor` in place, and returns it. */
export function rescale(vector: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
  return vector;
}

/** The largest magnitude in a vector, or NaN if it holds one. */
export function largest(vector: Float64Array): number {
  let most = 0;
  for (let i = 0; i < vector.length; i++) most = Math.max(most, Math.abs(vector[i]));
  return most;
}

/** A vector's Euclidean length. */
export function norm(a: Float64Array): number {
  return Math.sqrt(dot(a, a));
}

/** Σ factors[k]·vectors[k], each vector of `length` entries. */
export function combine(vectors: readonly Float64Array[], factors: ArrayLike<number>, length: number): Float64Array {
  const sum = new Float64Array(length);
  vectors.forEach((vector, k) => addMultiple(sum, factors[k], vector));
  return sum;
}

/** Columns [p][n] as one row-major array [n, p]. */
export function interleave(columns: readonly Float64Array[], rows: number): Float64Array {
  const matrix = new Float64Array(rows * columns.length);
  columns.forEach((column, j) => {
    for (let i = 0; i < rows; i++) matrix[i * columns.length + j] = column[i];
  });
  return matrix;
}

/** R's default quantile, of sorted values. */
export function quantile(sorted: Float64Array, probability: number): number {
  const position = (sorted.length - 1) * probability;
  const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return below + (position % 1) * (above - below);
}

/** The median, by Hoare's selection, which leaves `values` in another order. None may be NaN. */
export function median(values: Float64Array): number {
  const middle = values.length >> 1;
  for (let low = 0, high = values.length - 1; low < high;) {
    // A pivot at a scrambled place, so that no natural order of the values makes this slow.
    const pivot = values[low + ((Math.imul(low + high, 0x9e3779b1) >>> 0) % (high - low + 1))];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < middle) low = i;
    if (i > middle) high = j;
  }
  if (values.length % 2 === 1) return values[middle];
  let below = values[0];
  for (let i = 1; i < middle; i++) below = Math.max(below, values[i]);
  return (below + values[middle]) / 2;
}

/** How many of some sorted values are below `bound`. */
export function countBelow(sorted: Float64Array, bound: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Numbers as the engines read them. A missing value is NaN. */
export type Numbers =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;

const LONGEST_TEMPLATE = 256;
const templates: number[][] = [];

/**
 * A vector of zeros. The solver makes a few for every pass, and a plain array is far cheaper to make than a typed one.
 * Copying a template that once held a fraction keeps them all in the one layout that JavaScript engines read fastest.
 */
export function zeros(length: number): number[] {
  if (templates[length]) return templates[length].slice();
  const vector = [0.5].slice(1);
  while (vector.length < length) vector.push(0.5);
  vector.fill(0);
  if (length <= LONGEST_TEMPLATE) templates[length] = vector.slice();
  return vector;
}

/** a·b for plain arrays. It is apart from {@link dot} so that each is compiled for one kind of array. */
export function smallDot(a: number[], b: number[]): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** Σ|aⱼ|, which is finite only if every entry is. */
export function absoluteSum(a: number[]): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += Math.abs(a[j]);
  return sum;
}
