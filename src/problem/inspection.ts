import type { Family } from '../family/family';
import type { Problem } from './problem';

/** With fewer rows in all, JavaScript takes a few milliseconds, and gives the same bits as it does for a loaded fit. */
export const LEAST_KERNEL_ROWS = 50_000;

/** What a pass finds for each row, where u = Mx: η, μ, its `slope` μ′, the `error` ‖u‖, a residual or the leverage W‖u‖². */
// prettier-ignore
export const ROW_QUANTITIES = [
  'eta', 'mean', 'slope', 'error', 'residual', 'devianceResidual', 'pearsonResidual', 'leverage',
] as const;

/** One of those or, for each model, the `observed` information of u or the meat Σ ωuuᵀ of a sandwich. */
export type Quantity = (typeof ROW_QUANTITIES)[number] | 'observed' | 'HC0' | 'HC2' | 'HC3';

/** One model's sums over its rows in use. */
export interface InspectionTotals {
  nobs: number;
  /** Only on the rows of the fit. */
  deviance: number;
  /** Only for a sandwich, as is `mostLeverage`. */
  roundingScale: number;
  /** No row's leverage is above this. */
  mostLeverage: number;
  /** From `sums[products]` on lie Σ u·score [p] and then the matrix, packed by the rows of its lower triangle. */
  sums: Float64Array;
  products: number;
}

/** A request for one pass over some models' rows, at known coefficients. */
export interface Inspection {
  problem: Problem;
  /** Ascending. Each has a row at least. */
  models: Int32Array;
  family: Family;
  quantity: Quantity;
  /** Whether the rows are those of the fit, and so have a deviance. */
  isFitted: boolean;
  /** [B, p]. */
  coefficients: Float64Array;
  /** Each model's M, packed as in `Fits`, for the quantities of u. */
  root?: Float64Array;
  /** [B], where the family estimates θ. */
  theta?: Float64Array;
  /** Takes a quantity of each row, or NaN for a missing value: [B, n], or [n] in the order of the input with groups. */
  values?: Float64Array;
  /** Given each model's totals, which the next model overwrites. */
  read: (model: number, totals: InspectionTotals) => void;
}
