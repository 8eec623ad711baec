import { triangle } from './matrix';
import { addMultiple, combine, dot, largest, median, rescale, weightedDot } from './vectors';

/** A column depends on earlier ones when less than this share of it is new, as in R's `glm`. */
const LEAST_NEW_SHARE = 1e-11;

/** What is left of a column is rounding if it is this small beside the terms that cancelled to leave it. */
export const ROUNDING_SHARE = 1e-14;

/** How many rows are looked at to find the bulk of a column. */
const BULK_SAMPLE = 63;

/** A combination of columns that is zero on every row of a model. Its last column was dropped for that. */
export interface Dependency {
  columns: number[];
  factors: number[];
}

/** Orthonormal columns that span a design, and the way back to the design's own. */
export interface OrthonormalBasis {
  /** [r][n], orthonormal under `weights`. */
  vectors: Float64Array[];
  /** [r][p]: each vector as a combination of the design's columns. */
  combinations: Float64Array[];
  /** [r]: the column that each vector brought in. The others are collinear with earlier ones. */
  kept: number[];
  /** One for each column that was left out. */
  dependencies: Dependency[];
  /** p. */
  width: number;
  /** [n]. */
  weights: Float64Array;
}

/** Modified Gram–Schmidt: vectors that are orthonormal under some weights [n], added one at a time. */
export class GramSchmidt {
  /** [r][n]. */
  readonly vectors: Float64Array[] = [];
  private readonly weighted: Float64Array[] = [];

  /** With `keepsWeighted`, each vector is also kept times the weights: quicker products, for twice the memory. */
  constructor(
    private readonly weights?: Float64Array,
    private readonly keepsWeighted = false,
  ) {}

  private product(a: Float64Array, b: Float64Array): number {
    return this.weights ? weightedDot(a, b, this.weights) : dot(a, b);
  }

  /** A vector's length under the weights. */
  norm(vector: Float64Array): number {
    return Math.sqrt(this.product(vector, vector));
  }

  /**
   * Takes the span out of `vector` in place, and returns the length of the rest. `onRemove` is told of each multiple of
   * vector k that is taken out. The second sweep removes what rounding left of the first.
   */
  projectOut(vector: Float64Array, onRemove?: (multiple: number, k: number) => void, sweeps = 2): number {
    for (let sweep = 0; sweep < sweeps; sweep++) {
      this.vectors.forEach((unit, k) => {
        const multiple = k < this.weighted.length ? dot(this.weighted[k], vector) : this.product(unit, vector);
        addMultiple(vector, -multiple, unit);
        onRemove?.(multiple, k);
      });
    }
    return this.norm(vector);
  }

  /** Keeps what `projectOut` left of a vector, scaled in place by the `length` that it returned. */
  add(rest: Float64Array, length: number): void {
    const { weights } = this;
    if (weights && this.keepsWeighted) {
      const weighted = new Float64Array(rest.length);
      for (let i = 0; i < rest.length; i++) weighted[i] = rest[i] * weights[i];
      this.weighted.push(rescale(weighted, 1 / length));
    }
    this.vectors.push(rescale(rest, 1 / length));
  }
}

/** The factor that brings a column near 1, so that its squares stay in range. A power of two changes no digit. */
function unitOf(column: Float64Array): number {
  return 2 ** -Math.max(Math.ceil(Math.log2(largest(column) || 1)), -1000);
}

/**
 * Turns the columns [p][n] of X into those of an orthonormal XMᵀ in place, in one sweep, and returns the packed
 * lower-triangular M. A column of which less than `leastShare` is new becomes 0, as does its row of M.
 */
export function orthonormalise(
  columns: Float64Array[],
  weights?: Float64Array,
  leastShare = LEAST_NEW_SHARE,
): Float64Array {
  const span = new GramSchmidt(weights);
  const root = new Float64Array(triangle(columns.length));
  const rows = columns.map((_, j) => root.subarray(triangle(j), triangle(j + 1)));
  columns.forEach((column, j) => {
    rows[j][j] = unitOf(column);
    const whole = span.norm(rescale(column, rows[j][j]));
    const rest = span.projectOut(column, (multiple, k) => addMultiple(rows[j], -multiple, rows[k]), 1);
    const length = rest <= leastShare * whole ? Infinity : rest;
    span.add(column, length);
    rescale(rows[j], 1 / length);
  });
  return root;
}

/** Row weights [n] under which no far outlier can make the columns look parallel. */
function bulkWeights(columns: readonly Float64Array[]): Float64Array {
  const rows = columns[0]?.length ?? 0;
  const sizes = new Float64Array(rows).fill(1);
  const count = Math.min(rows, BULK_SAMPLE);
  for (const column of columns) {
    const some = new Float64Array(count).map((_, i) => column[Math.floor((i * rows) / count)]);
    const centre = median(some);
    const spread = median(some.map((value) => Math.abs(value - centre)).filter((distance) => distance > 0));
    if (spread > 0) for (let i = 0; i < rows; i++) sizes[i] += Math.min(((column[i] - centre) / spread) ** 2, 1e100);
  }
  for (let i = 0; i < rows; i++) sizes[i] = 1 / sizes[i];
  return sizes;
}

/** The weighted norm of a column after centring. */
function spreadOf(column: Float64Array, weights: Float64Array): number {
  let [total, mean, squares] = [0, 0, 0];
  for (let i = 0; i < column.length; i++) {
    total += weights[i];
    mean += weights[i] * column[i];
  }
  for (let i = 0; i < column.length; i++) squares += weights[i] * (column[i] - mean / total) ** 2;
  return Math.sqrt(squares);
}

/**
 * Orthogonalises columns [p][n] in order. Unlike R, it measures a column's new share after centring, and so keeps columns
 * such as close timestamps. If `only` lists columns, exactly those are kept.
 */
export function findBasis(
  columns: readonly Float64Array[],
  weights = bulkWeights(columns),
  only?: readonly number[],
): OrthonormalBasis {
  const span = new GramSchmidt(weights, true);
  const [combinations, kept, dependencies]: [Float64Array[], number[], Dependency[]] = [[], [], []];
  const norms = new Float64Array(columns.length);

  columns.forEach((column, j) => {
    if (only && !only.includes(j)) return;
    const unit = unitOf(column);
    const vector = rescale(column.slice(), unit);
    const combination = new Float64Array(columns.length);
    combination[j] = unit;
    norms[j] = span.norm(vector) / unit;
    const spread = spreadOf(vector, weights);
    const length = span.projectOut(vector, (multiple, k) => addMultiple(combination, -multiple, combinations[k]));
    const cancelled = combination.reduce((sum, factor, k) => sum + Math.abs(factor) * norms[k], 0);
    if (only || length > Math.max(LEAST_NEW_SHARE * spread, ROUNDING_SHARE * cancelled)) {
      span.add(vector, length);
      combinations.push(rescale(combination, 1 / length));
      kept.push(j);
    } else {
      // A share of a vector that is only rounding would bring in a column far from zero, with the intercept to cancel it.
      for (let k = kept.length - 1; k >= 0; k--) {
        const share = combination[kept[k]] / combinations[k][kept[k]];
        if (Math.abs(share) <= ROUNDING_SHARE * cancelled) addMultiple(combination, -share, combinations[k]);
      }
      const involved = [...kept.filter((k) => Math.abs(combination[k]) * norms[k] > 1e-10 * cancelled), j];
      dependencies.push({ columns: involved, factors: involved.map((k) => combination[k] / unit) });
    }
  });
  return { vectors: span.vectors, combinations, kept, dependencies, width: columns.length, weights };
}

/** Coefficients [p] of the design's columns, from coefficients [r] of a basis. Columns left out get 0. */
export function fromBasis({ combinations, width }: OrthonormalBasis, beta: ArrayLike<number>): Float64Array {
  return combine(combinations, beta, width);
}

/** The coefficients [p] whose combination of the design's columns is nearest to `target` [n], under the basis's weights. */
export function leastSquares(basis: OrthonormalBasis, target: Float64Array): Float64Array {
  const beta = basis.vectors.map((vector) => weightedDot(target, vector, basis.weights));
  return fromBasis(basis, beta);
}

/** The inverse of {@link fromBasis}. Each combination ends at its own column, so this is a back-substitution. */
export function toBasis({ combinations, kept }: OrthonormalBasis, coefficients: Float64Array): number[] {
  const left = coefficients.slice();
  const beta = new Array<number>(kept.length).fill(0);
  for (let k = kept.length - 1; k >= 0; k--) {
    beta[k] = left[kept[k]] / combinations[k][kept[k]];
    addMultiple(left, -beta[k], combinations[k]);
  }
  return beta;
}
