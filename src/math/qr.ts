import { addMultiple, combine, dot, largest, rescale } from './vectors';

/** R's `glm` drops a column when less than this share of it is new. We measure the share after centring. */
const LEAST_NEW_SHARE = 1e-11;

/** What is left of a column is rounding if it is this small beside the terms that cancelled to leave it. */
const ROUNDING_SHARE = 1e-14;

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
  recipes: Float64Array[];
  /** [r]: the column that each vector brought in. The others are collinear with earlier ones. */
  kept: number[];
  /** One for each column that was left out. */
  dependencies: Dependency[];
  /** p. */
  width: number;
  /** [n]. */
  weights: Float64Array;
}

function median(values: Float64Array): number {
  return values.sort()[values.length >> 1];
}

/** Row weights [n] under which no far outlier can make the columns look parallel. */
export function bulkWeights(columns: readonly Float64Array[], rows: number): Float64Array {
  const sizes = new Float64Array(rows).fill(1);
  const count = Math.min(rows, BULK_SAMPLE);
  for (const column of columns) {
    const some = new Float64Array(count).map((_, i) => column[Math.floor((i * rows) / count)]);
    const centre = median(some);
    const spread = median(some.map((value) => Math.abs(value - centre)).filter((distance) => distance > 0));
    if (spread > 0) for (let i = 0; i < rows; i++) sizes[i] += Math.min(((column[i] - centre) / spread) ** 2, 1e100);
  }
  return sizes.map((size) => 1 / size);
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
 * Orthogonalises columns [p][n] in order, by Gram–Schmidt taken twice, which loses no more digits than the data holds.
 * If `only` lists columns, exactly those are kept.
 */
export function findBasis(
  columns: readonly Float64Array[],
  weights: Float64Array,
  only?: readonly number[],
): OrthonormalBasis {
  const basis: OrthonormalBasis = {
    vectors: [],
    recipes: [],
    kept: [],
    dependencies: [],
    width: columns.length,
    weights,
  };
  const weighted: Float64Array[] = [];
  const weigh = (vector: Float64Array): Float64Array => vector.map((value, i) => value * weights[i]);
  const norms = new Float64Array(columns.length);

  columns.forEach((column, j) => {
    if (only && !only.includes(j)) return;
    // A power of two changes no digit, and keeps the squares in range.
    const unit = 2 ** -Math.max(Math.ceil(Math.log2(largest(column) || 1)), -1000);
    const vector = rescale(column.slice(), unit);
    const recipe = new Float64Array(columns.length);
    recipe[j] = unit;
    norms[j] = Math.sqrt(dot(vector, weigh(vector))) / unit;
    const spread = spreadOf(vector, weights);
    for (let sweep = 0; sweep < 2; sweep++) {
      basis.vectors.forEach((earlier, k) => {
        const share = dot(weighted[k], vector);
        addMultiple(vector, -share, earlier);
        addMultiple(recipe, -share, basis.recipes[k]);
      });
    }
    const weightedVector = weigh(vector);
    const length = Math.sqrt(dot(vector, weightedVector));
    const cancelled = recipe.reduce((sum, factor, k) => sum + Math.abs(factor) * norms[k], 0);
    if (only || length > Math.max(LEAST_NEW_SHARE * spread, ROUNDING_SHARE * cancelled)) {
      basis.vectors.push(rescale(vector, 1 / length));
      basis.recipes.push(rescale(recipe, 1 / length));
      basis.kept.push(j);
      weighted.push(rescale(weightedVector, 1 / length));
    } else {
      // A share of a vector that is only rounding would bring in a column far from zero, with the intercept to cancel it.
      for (let k = basis.kept.length - 1; k >= 0; k--) {
        const share = recipe[basis.kept[k]] / basis.recipes[k][basis.kept[k]];
        if (Math.abs(share) <= ROUNDING_SHARE * cancelled) addMultiple(recipe, -share, basis.recipes[k]);
      }
      const involved = [...basis.kept.filter((k) => Math.abs(recipe[k]) * norms[k] > 1e-10 * cancelled), j];
      basis.dependencies.push({ columns: involved, factors: involved.map((k) => recipe[k] / unit) });
    }
  });
  return basis;
}

/** Coefficients [p] of the design's columns, from coefficients [r] of a basis. Columns left out get 0. */
export function fromBasis({ recipes, width }: OrthonormalBasis, beta: ArrayLike<number>): Float64Array {
  return combine(recipes, beta, width);
}

/** The coefficients [p] whose combination of the design's columns is nearest to `target` [n], under the basis's weights. */
export function leastSquares(basis: OrthonormalBasis, target: Float64Array): Float64Array {
  const weighted = target.map((value, i) => value * basis.weights[i]);
  const beta = basis.vectors.map((vector) => dot(vector, weighted));
  return fromBasis(basis, beta);
}

/** The inverse of {@link fromBasis}. Each recipe ends at its own column, so this is a back-substitution. */
export function toBasis({ recipes, kept }: OrthonormalBasis, coefficients: Float64Array): number[] {
  const left = coefficients.slice();
  const beta = new Array<number>(kept.length).fill(0);
  for (let k = kept.length - 1; k >= 0; k--) {
    beta[k] = left[kept[k]] / recipes[k][kept[k]];
    addMultiple(left, -beta[k], recipes[k]);
  }
  return beta;
}
