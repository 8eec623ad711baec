import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';

/** How a fit can end. */
export const STATUSES = ['converged', 'separation', 'boundary', 'max-iterations', 'invalid-data', 'no-data'] as const;

/** How a model's fit ended. Only `converged` means a finite maximum inside the valid means. */
export type Status = (typeof STATUSES)[number];

/** The engines. */
export const ENGINES = ['simd', 'tensor'] as const;

/** The engine that produced a model's final numbers. */
export type EngineName = (typeof ENGINES)[number];

/** The ways to take a step: with the expected information, or with the observed. */
export const METHODS = ['fisher', 'newton'] as const;

/** Fisher scoring or Newton–Raphson. */
export type Method = (typeof METHODS)[number];

/** One step of a fit. */
export interface Iteration {
  /** The deviance after the step. */
  deviance: number;
  /** How far the coefficients moved, in standard errors. NaN for a first step from μ ≈ y, which starts from none. */
  stepSize: number;
  /** The share of the full step that was taken: below 1 if it had to be shortened. */
  stepFraction: number;
  method: Method;
}

/** What the rows that are not separated say of combinations of the terms, even of terms that each run off. */
export interface Limit {
  /** M of the fit to those rows, packed as {@link ModelFit.root} is. A column that depends on others there is 0. */
  root: number[];
  /** The combinations of columns that are zero on those rows alone. xᵀβ is determined if x keeps them all. */
  dependencies: Dependency[];
}

/** What an engine finds for one model, in the units of the input. */
export interface ModelFit {
  status: Status;
  /** [p]. NaN for a collinear column. */
  coefficients: ArrayLike<number>;
  /**
   * Lower-triangular M with (XᵀWX)⁻¹ = MᵀM, packed by rows: M[k, j] is at k(k + 1)/2 + j. A collinear column is 0 in M,
   * and a column with no valid variance (it runs off, or the fit is on the boundary) is NaN. A root is kept because
   * xᵀ·Cov·x cancels to nothing for columns far from zero, such as timestamps, where ‖Mx‖² does not.
   */
  root: ArrayLike<number>;
  /** One for each collinear column. */
  dependencies?: Dependency[];
  /** Under separation. */
  limit?: Limit;
  history?: Iteration[];
  deviance: number;
  nullDeviance: number;
  /** Σ w(y − μ)²/V(μ). */
  pearson: number;
  /** NaN where the family has no likelihood. */
  logLikelihood: number;
  nobs: number;
  rank: number;
  /** 1 where the design has a constant column, else 0. */
  nullRank: number;
  iterations: number;
  /** The estimate of the family's θ, which may be Infinity, and its standard error. */
  theta?: number;
  thetaError?: number;
  /** Whether the fit maximises Firth's penalised likelihood. */
  isFirth?: boolean;
  /** The weight of the fit's penalty. If it is above 0, `root` is NaN and `rank` counts the coefficients other than 0. */
  lambda?: number;
}

/** {@link ModelFit} for B models, as columns. A model with no fit has NaN in the floats and 0 in the integers. */
export interface Fits {
  /** [B]: indices into {@link STATUSES}. */
  status: Uint8Array;
  /** [B]: indices into {@link ENGINES}. */
  engine: Uint8Array;
  /** [B, p]. */
  coefficients: Float64Array;
  /** [B, p(p + 1)/2]. */
  root: Float64Array;
  /** By model, for those with collinear columns. */
  dependencies: Map<number, Dependency[]>;
  /** By model, for those that are separated. Files before version 3 have none. */
  limits: Map<number, Limit>;
  /** By model, if it was asked for. */
  history: Map<number, Iteration[]>;
  /** [B], as are the rest. */
  deviance: Float64Array;
  nullDeviance: Float64Array;
  pearson: Float64Array;
  logLikelihood: Float64Array;
  nobs: Int32Array;
  rank: Int32Array;
  nullRank: Uint8Array;
  iterations: Int32Array;
  theta: Float64Array;
  thetaError: Float64Array;
  isFirth: Uint8Array;
  lambda: Float64Array;
}

/** Columns for `size` models, none of them fitted yet. */
export function allocateFits(size: number, columns: number): Fits {
  const missing = (width = 1): Float64Array => new Float64Array(size * width).fill(NaN);
  return {
    status: new Uint8Array(size).fill(STATUSES.indexOf('no-data')),
    engine: new Uint8Array(size),
    coefficients: missing(columns),
    root: missing(triangle(columns)),
    dependencies: new Map(),
    limits: new Map(),
    history: new Map(),
    deviance: missing(),
    nullDeviance: missing(),
    pearson: missing(),
    logLikelihood: missing(),
    nobs: new Int32Array(size),
    rank: new Int32Array(size),
    nullRank: new Uint8Array(size),
    iterations: new Int32Array(size),
    theta: missing(),
    thetaError: missing(),
    isFirth: new Uint8Array(size),
    lambda: missing(),
  };
}

/** Stores one model's fit, or the reason why it has none. */
export function storeFit(
  fits: Fits,
  model: number,
  engine: EngineName,
  fit: ModelFit | 'invalid-data' | 'no-data',
): void {
  fits.engine[model] = ENGINES.indexOf(engine);
  fits.status[model] = STATUSES.indexOf(typeof fit === 'string' ? fit : fit.status);
  if (typeof fit === 'string') return;
  const { coefficients, root } = fit;
  for (let j = 0, p = coefficients.length; j < p; j++) fits.coefficients[model * p + j] = coefficients[j];
  for (let j = 0, size = root.length; j < size; j++) fits.root[model * size + j] = root[j];
  if (fit.dependencies?.length) fits.dependencies.set(model, fit.dependencies);
  if (fit.limit) fits.limits.set(model, fit.limit);
  if (fit.history) fits.history.set(model, fit.history);
  fits.deviance[model] = fit.deviance;
  fits.nullDeviance[model] = fit.nullDeviance;
  fits.pearson[model] = fit.pearson;
  fits.logLikelihood[model] = fit.logLikelihood;
  fits.nobs[model] = fit.nobs;
  fits.rank[model] = fit.rank;
  fits.nullRank[model] = fit.nullRank;
  fits.iterations[model] = fit.iterations;
  fits.theta[model] = fit.theta ?? NaN;
  fits.thetaError[model] = fit.thetaError ?? NaN;
  fits.isFirth[model] = fit.isFirth ? 1 : 0;
  fits.lambda[model] = fit.lambda ?? NaN;
}

/** Copies the fits of `part`, in order, to the listed models of `fits`, which ascend. */
export function copyFits(fits: Fits, models: ArrayLike<number>, part: Fits): void {
  if (models.length === 0) return;
  for (const name of Object.keys(part) as (keyof Fits)[]) {
    if (name === 'dependencies' || name === 'limits' || name === 'history') {
      const byModel: Map<number, unknown> = fits[name];
      part[name].forEach((value, i) => byModel.set(models[i], value));
    } else if (models[models.length - 1] - models[0] === models.length - 1) {
      fits[name].set(part[name], models[0] * (part[name].length / models.length));
    } else {
      const width = part[name].length / models.length;
      for (let i = 0; i < models.length; i++)
        fits[name].set(part[name].subarray(i * width, (i + 1) * width), models[i] * width);
    }
  }
}
