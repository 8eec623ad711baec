import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';

/** How a fit can end. */
export const STATUSES = ['converged', 'separation', 'boundary', 'max-iterations', 'invalid-data', 'no-data'] as const;

/** How a model's fit ended. Only `converged` means a finite maximum inside the valid means. */
export type Status = (typeof STATUSES)[number];

/** The code of `converged` in {@link Fits}. */
export const CONVERGED = STATUSES.indexOf('converged');

/** That of `separation`. */
export const SEPARATED = STATUSES.indexOf('separation');

/** That of `max-iterations`. */
export const UNFINISHED = STATUSES.indexOf('max-iterations');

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
interface SeparationLimit {
  /** M of the fit to those rows, packed as {@link ModelFit.root} is. A column that depends on others there is 0. */
  root: number[];
  /** The combinations of columns that are zero on those rows alone. xᵀβ is determined if x keeps them all. */
  dependencies: Dependency[];
}

/** What every objective finds for one model, in the units of the input. */
export interface CommonFit {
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
  limit?: SeparationLimit;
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
}

/** One model's fit, with the fields that its objective adds. */
export interface ModelFit extends CommonFit {
  /** The estimate of the family's θ, which may be Infinity, and its standard error. */
  theta?: number;
  thetaError?: number;
  /** Whether the fit maximises Firth's penalised likelihood. */
  isFirth?: boolean;
  /** The weight of the fit's penalty. If it is above 0, `root` is NaN and `rank` counts the coefficients other than 0. */
  lambda?: number;
  /** Under a prior: the trace of the hat matrix. `root` is then that of (XᵀWX + φΣ⁻¹)⁻¹, and `rank` is p. */
  effectiveDf?: number;
  /** That φ. */
  priorWeight?: number;
}

/** The arrays that hold a field, by the name that `DataView` has for their type. */
export const ARRAY_TYPES = { Uint8: Uint8Array, Int32: Int32Array, Float64: Float64Array };

/** How a field of {@link ModelFit} is held for a batch: in one array, model after model. */
export interface FitField {
  type: keyof typeof ARRAY_TYPES;
  /** The value of a model that has no fit, or lacks the field. */
  missing: number;
  /** How many numbers a model of p columns has. Default: 1. */
  width?: (p: number) => number;
  /** What the codes 0, 1, … stand for. */
  labels?: readonly (string | boolean)[];
  /** The greatest valid number, for a field that holds none below 0. */
  most?: number;
}

const FLOAT = { type: 'Float64', missing: NaN } as const;
const COUNT = { type: 'Int32', missing: 0, most: 2 ** 31 - 1 } as const;
const SMALL = { type: 'Uint8', missing: 0 } as const;

/** The numeric fields of {@link Fits}. Files hold them in this order, so a new one takes a new version of the format. */
export const FIT_FIELDS = {
  status: { ...SMALL, missing: STATUSES.indexOf('no-data'), labels: STATUSES },
  engine: { ...SMALL, labels: ENGINES },
  coefficients: { ...FLOAT, width: (p) => p },
  root: { ...FLOAT, width: triangle },
  deviance: FLOAT,
  nullDeviance: FLOAT,
  pearson: FLOAT,
  logLikelihood: FLOAT,
  nobs: COUNT,
  rank: COUNT,
  nullRank: { ...SMALL, most: 1 },
  iterations: COUNT,
  theta: FLOAT,
  thetaError: FLOAT,
  isFirth: { ...SMALL, labels: [false, true] },
  lambda: { ...FLOAT, most: Number.MAX_VALUE },
  effectiveDf: FLOAT,
  priorWeight: FLOAT,
} satisfies Record<string, FitField>;

/** The name of a numeric field. */
export type FitFieldName = keyof typeof FIT_FIELDS;

type ArrayOf<Field extends FitField> = (typeof ARRAY_TYPES)[Field['type']]['prototype'];

/** {@link ModelFit} for B models: an array [B, width] for each of the {@link FIT_FIELDS}, and maps for the rare fields. */
export type Fits = { [Name in FitFieldName]: ArrayOf<(typeof FIT_FIELDS)[Name]> } & {
  /** By model, for those with collinear columns. */
  dependencies: Map<number, Dependency[]>;
  /** By model, for those that are separated. Files before version 3 have none. */
  limits: Map<number, SeparationLimit>;
  /** By model, if it was asked for. */
  history: Map<number, Iteration[]>;
};

const FIELDS = Object.entries(FIT_FIELDS) as [FitFieldName, FitField][];

/** The fields of `size` models, none of them fitted yet. */
export function allocateFits(size: number, columns: number): Fits {
  const blank = <Name extends FitFieldName>(name: Name): Fits[Name] => {
    const { type, missing, width }: FitField = FIT_FIELDS[name];
    const array = new ARRAY_TYPES[type](size * (width?.(columns) ?? 1));
    return (missing === 0 ? array : array.fill(missing)) as Fits[Name];
  };
  // Written out because a spread gives each batch a shape of its own, and loops over models then start unoptimised.
  return {
    status: blank('status'),
    engine: blank('engine'),
    coefficients: blank('coefficients'),
    root: blank('root'),
    deviance: blank('deviance'),
    nullDeviance: blank('nullDeviance'),
    pearson: blank('pearson'),
    logLikelihood: blank('logLikelihood'),
    nobs: blank('nobs'),
    rank: blank('rank'),
    nullRank: blank('nullRank'),
    iterations: blank('iterations'),
    theta: blank('theta'),
    thetaError: blank('thetaError'),
    isFirth: blank('isFirth'),
    lambda: blank('lambda'),
    effectiveDf: blank('effectiveDf'),
    priorWeight: blank('priorWeight'),
    dependencies: new Map(),
    limits: new Map(),
    history: new Map(),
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
  // Written out because a loop over the fields takes six times as long, which a batch of small models would feel.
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
  fits.effectiveDf[model] = fit.effectiveDf ?? NaN;
  fits.priorWeight[model] = fit.priorWeight ?? NaN;
  if (fit.dependencies?.length) fits.dependencies.set(model, fit.dependencies);
  if (fit.limit) fits.limits.set(model, fit.limit);
  if (fit.history) fits.history.set(model, fit.history);
}

/** Copies the fits of `part`, in order, to the listed models of `fits`, which ascend. */
export function copyFits(fits: Fits, models: ArrayLike<number>, part: Fits): void {
  if (models.length === 0) return;
  const run = models[models.length - 1] - models[0] === models.length - 1 ? models.length : 1;
  for (const [name] of FIELDS) {
    const width = part[name].length / models.length;
    for (let i = 0; i < models.length; i += run)
      fits[name].set(part[name].subarray(i * width, (i + run) * width), models[i] * width);
  }
  for (const name of ['dependencies', 'limits', 'history'] as const) {
    const byModel: Map<number, unknown> = fits[name];
    part[name].forEach((value, i) => byModel.set(models[i], value));
  }
}
