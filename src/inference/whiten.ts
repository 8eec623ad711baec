import { triangle } from '../math/matrix';
import { orthonormalise } from '../math/qr';
import { addMultiple, rescale } from '../math/vectors';
import { traitsOf } from '../family/traits';
import { readColumns } from '../problem/sample';
import type { SharedChecks } from '../input/input';
import { diverges } from '../result/collinearity';
import type { FittedRows } from '../result/fitted-rows';
import { meansAt } from '../result/predict';
import { isFloat64, statusOf, type Result } from '../result/result';

/** The fit puts a separated row nearer than this to its edge or, under a link with heavy tails, beyond this η. */
const [NEAR_EDGE, FAR_ETA] = [2e-13, 0.99e8];

/** Above this, 1 − h magnifies the error of the fit's own M. */
export const HIGH_LEVERAGE = 0.9;

/** One scoring step cuts a fit's distance from the maximum to this share of itself, or less. */
export const STEP_ERROR = 0.01;

/** A leverage this near to 1 is 1: the row has a coefficient to itself. */
const LEVERAGE_ROUNDING = 1e-10;

/** A model's design in the basis u = Mx, where UᵀWU = I. Sums in it lose no digits to columns such as timestamps. */
export interface Whitened {
  /** M, packed as in `Fits`. */
  root: Float64Array;
  /** p columns [nobs] of U. One that depends on the earlier ones is 0. */
  columns: Float64Array[];
  /** [nobs]: W. */
  weight: Float64Array;
  /** The separated rows, as indices into the used ones. They are 0 in U. */
  separated: number[];
  /** [nobs]: working space for the caller. */
  work: Float64Array;
}

/** Memory that the models of a batch use one after another, and what is known of the fields that they share. */
export class Scratch {
  readonly checks: SharedChecks = new Map();
  #memory = new Float64Array(0);
  #vectors: Float64Array[] = [];

  /** `count` vectors of a length, holding anything. They replace those of the last call. */
  vectors(count: number, length: number): Float64Array[] {
    if (this.#vectors.length === count && this.#vectors[0]?.length === length) return this.#vectors;
    if (this.#memory.length < count * length) this.#memory = new Float64Array(count * length);
    this.#vectors = Array.from({ length: count }, (_, j) => this.#memory.subarray(j * length, (j + 1) * length));
    return this.#vectors;
  }
}

/** A model's M, not to be written to. Under separation it holds only for combinations that do not run off. */
export function rootOf({ fits, terms }: Result, model: number): Float64Array {
  const size = triangle(terms.length);
  const limit = fits.limits.get(model);
  return limit ? Float64Array.from(limit.root) : fits.root.subarray(model * size, (model + 1) * size);
}

/** Turns X into XMᵀ in place, from the last column back, and four columns at a pass to spare the memory. */
function applyRoot(root: Float64Array, columns: Float64Array[]): void {
  for (let k = columns.length - 1; k >= 0; k--) {
    const to = columns[k];
    const first = triangle(k);
    rescale(to, root[first + k]);
    let j = 0;
    for (; j + 4 <= k; j += 4) {
      const [a, b, c, d] = [columns[j], columns[j + 1], columns[j + 2], columns[j + 3]];
      const [ma, mb, mc, md] = [root[first + j], root[first + j + 1], root[first + j + 2], root[first + j + 3]];
      for (let i = 0; i < to.length; i++) to[i] += ma * a[i] + mb * b[i] + mc * c[i] + md * d[i];
    }
    for (; j < k; j++) addMultiple(to, root[first + j], columns[j]);
  }
}

function rowsAtEdge(result: Result, { rows, eta, used }: FittedRows): number[] {
  const { lowerEdge, upperEdge } = traitsOf(result.family);
  const edges = [lowerEdge, upperEdge].filter((edge) => Number.isFinite(edge.mean) && !Number.isFinite(edge.eta));
  const means = meansAt(result, eta);
  const isAtEdge = (row: number): boolean =>
    edges.some(
      (edge) =>
        Math.abs(means[row] - edge.mean) < NEAR_EDGE || (rows.y[row] === edge.mean && Math.abs(eta[row]) > FAR_ETA),
    );
  return [...used.keys()].filter((i) => isAtEdge(used[i]));
}

/**
 * Whitens a model's design. Under separation that is the design of the unseparated rows, which fix the finite
 * terms. The fit's own M is as accurate as the fit, which cannot tell a leverage of 1; `isExact` makes it anew.
 */
export function whiten(
  result: Result,
  model: number,
  fitted: FittedRows,
  isExact: boolean,
  scratch = new Scratch(),
): Whitened {
  const { fits, terms } = result;
  const [work, ...columns] = scratch.vectors(terms.length + 1, fitted.used.length);
  readColumns(fitted.rows, fitted.used, columns);
  const { weight } = fitted.values;
  const status = statusOf(fits, model);
  const known = rootOf(result, model);
  const isPlain = status === 'converged' && isFloat64(fits, model) && fits.rank[model] === terms.length;
  // A posterior's M cannot be made from the rows alone.
  if (result.settings.prior || (isPlain && !isExact)) {
    applyRoot(known, columns);
    return { root: known, columns, weight, separated: [], work };
  }

  // The fit's own M may also have only float32's digits, or lack some columns.
  const atEdge = status === 'separation' ? rowsAtEdge(result, fitted) : [];
  const separated = atEdge.filter((i) => diverges(fits, model, (j) => columns[j][i]));
  const dependent = new Set(fits.limits.get(model)?.dependencies.map((dependency) => dependency.columns.at(-1)));
  for (const i of separated) weight[i] = 0;
  columns.forEach((column, j) => {
    if (dependent.has(j) || Number.isNaN(fits.coefficients[model * terms.length + j])) column.fill(0);
    for (const i of separated) column[i] = 0;
  });
  const root = orthonormalise(columns, weight);
  known.forEach((entry, at) => Number.isNaN(entry) && (root[at] = NaN));
  return { root, columns, weight, separated, work };
}

/** [nobs]: each row's leverage, W‖u‖². */
export function leverageOf({ columns, weight }: Whitened): Float64Array {
  const leverage = new Float64Array(weight.length);
  for (const column of columns) for (let i = 0; i < column.length; i++) leverage[i] += column[i] * column[i];
  for (let i = 0; i < weight.length; i++) {
    const value = weight[i] * leverage[i];
    leverage[i] = value > 1 - LEVERAGE_ROUNDING ? 1 : value;
  }
  return leverage;
}
