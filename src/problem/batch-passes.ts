import type { Scaling } from './scaling';

/** One pass over the rows of many models, each at coefficients of its own. */
export interface BatchPass {
  /** One of the family's row programs, or `weightSlopeProgram`. */
  program: 'start' | 'fisher' | 'newton' | 'saturated' | 'weightSlope';
  /** Ascending. */
  models: Int32Array;
  /** [B, p], on standardised columns. */
  beta: Float64Array;
  /** [B, p(p + 1)/2]: for `weightSlope`, the packed M whose ‖Mx‖² is a row's leverage. */
  root?: Float64Array;
  /** For `saturated`. */
  dispersion?: number;
  /** Given each model's totals, which the next model overwrites. */
  read: (model: number, totals: PassTotals) => void;
}

/** One model's sums. */
export interface PassTotals {
  /** Infinite where a mean is invalid. */
  deviance: number;
  pearson: number;
  roundingScale: number;
  /** Of `saturated`. */
  value: number;
  /** From `sums[products]` on lie Σ x·score [p] and then XᵀWX, packed by the rows of its lower triangle. */
  sums: Float64Array;
  products: number;
}

/** Makes float64 passes over a batch, on columns that are standardised alike for all its models. */
export interface BatchPasses {
  /** The models that have valid data and a usable row, ascending. */
  models: Int32Array;
  /** [B]: how many rows each uses. */
  nobs: Int32Array;
  /** Only columns after the intercept are centred, and none is dropped. */
  scaling: Scaling;
  /** The weighted mean of all their responses. */
  meanY: number;
  run(pass: BatchPass): Promise<void>;
}
