import type { Family } from '../family/family';
import type { Fits, Method } from './fits';
import type { Problem } from './problem';
import type { InvalidValue } from './screening';

/** φ as Pearson's statistic or the deviance over the residual degrees of freedom, or as a known number. */
export type DispersionRule = 'pearson' | 'deviance' | number;

/** The rule where the user gives none. */
export const usualDispersionRule = (family: Family): DispersionRule => (family.estimatesDispersion ? 'pearson' : 1);

/** How a prior was estimated from a batch. */
export interface PriorEstimate {
  /** The mean's own covariance, as a root like the prior's. */
  meanRoot: number[];
  /** Laplace's approximation to the marginal log-likelihood. */
  logLikelihood: number;
  /** How many models entered it. */
  models: number;
  isConverged: boolean;
}

/** A Gaussian prior on the coefficients. */
export interface GaussianPrior {
  /** [p]. */
  mean: number[];
  /** Lower-triangular R with covariance RᵀR, packed by rows. It may be singular. */
  root: number[];
  /** The φ that weighs the data against it. */
  dispersion: DispersionRule;
  estimate?: PriorEstimate;
}

/** The options that decide a model's numbers. Plain data, so that they can cross to a worker. */
export interface Settings {
  /** The distance from the maximum, in standard errors, at which to stop. Each precision has its own default. */
  tolerance?: number;
  maxIterations: number;
  /** Default: `'fisher'`. */
  method?: Method;
  /** Whether to follow even a poor start, as a search among several maxima must. */
  keepsStart?: boolean;
  /** Whether nobody will read the null deviance, which may then be wrong. */
  skipsNullModel?: boolean;
  /** Whether to record each iteration. */
  history?: boolean;
  /** Whether to maximise Firth's penalised likelihood: always, or for the models that are separated. */
  firth?: boolean | 'fallback';
  /** The lasso's share of the penalty, where the problem has a `lambda`. Default: 1. */
  alpha?: number;
  prior?: GaussianPrior;
}

/** The builds of the `simd` engine's kernel. */
export const KERNELS = ['native', 'wasm'] as const;

/** The Node-API addon, or WebAssembly. */
export type KernelName = (typeof KERNELS)[number];

/** A checked request to fit a batch. */
export interface Job {
  problem: Problem;
  family: Family;
  settings: Settings;
  /** Bytes of working memory, beyond inputs and results. */
  memoryLimit: number;
  /** The most threads that the simd engine may use, this one included. Default: one for each core. */
  threads?: number;
  /** Default: `'auto'`. */
  kernel?: KernelName | 'auto';
  signal?: AbortSignal;
  /** Told how many more models are finished. */
  advance: (models: number) => void;
}

/** What the engines made of a job. */
export interface Outcome {
  fits: Fits;
  warnings: string[];
  /** The kernel that the simd engine ran on, if it ran. */
  kernel?: KernelName;
  /** By model: the value that made its data invalid. Set only where to look at the input again would download it. */
  invalid?: Map<number, InvalidValue>;
}

/** The default `memoryLimit`, in bytes. */
export const MEMORY_LIMIT = 256 * 2 ** 20;

/** What the solver must know of an engine's arithmetic. */
export interface Precision {
  /** The gap between 1 and the next number. */
  epsilon: number;
  /** The default distance from the maximum at which to stop, in standard errors. */
  tolerance: number;
  /** The last step may move η by this many tolerances, so that W, and with it the standard errors, has settled. */
  etaTolerances: number;
  /** Below this pivot, the solve has too few digits left. */
  leastPivot: number;
  /** A relative change in the deviance that rounding cannot explain. */
  resolution: number;
}

/** The `simd` engine's arithmetic. */
export const FLOAT64: Precision = {
  epsilon: 2 ** -52,
  tolerance: 8e-6,
  etaTolerances: 5,
  leastPivot: 1e-7,
  resolution: 1e-8,
};

/** The `tensor` engine's arithmetic. */
export const FLOAT32: Precision = {
  epsilon: 2 ** -23,
  tolerance: 2e-4,
  etaTolerances: 20,
  leastPivot: 1e-3,
  resolution: 1e-3,
};
