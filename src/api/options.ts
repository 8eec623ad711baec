import { checkChoice, checkFlag, checkKeys, checkNumber, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Family } from '../family/family';
import { resolveFamily, type FamilyName } from '../family/resolve';
import { ENGINES, METHODS, type EngineName, type Method } from '../problem/fits';
import { MEMORY_LIMIT, type Job } from '../problem/job';
import type { ArrayInput } from '../input/arrays';
import type { DispersionRule } from '../result/result';
import { checkObjective, type ObjectiveOptions, type Penalty } from './objective-options';

/** How many models are finished, and how many there are. */
export interface Progress {
  done: number;
  total: number;
}

/** The options of `fit` and `fitBatch`. */
export interface FitOptions {
  /** A family, its name or its function. Default: Gaussian. */
  family?: Family | FamilyName | (() => Family);
  /** Firth's bias reduction, for logistic and log-link Poisson models. `'fallback'` uses it only where there is separation. */
  firth?: boolean | 'fallback';
  /** Ridge, the lasso or the elastic net. */
  penalty?: Penalty;
  /** Default: `'auto'`, which is `'tensor'` for a large batch on a hardware GPU backend and `'simd'` otherwise. */
  engine?: 'auto' | EngineName;
  /** `'fisher'`, the default, steps with the expected information, and `'newton'` with the observed. */
  method?: Method;
  /** Coefficients to start from: [p], or [B, p] such as an earlier batch's. A poor start is replaced. */
  start?: ArrayInput;
  /** Whether to keep each model's `history` of iterations. */
  history?: boolean;
  /** How to find φ, or its known value. Default: 1 where the family fixes it, else `'pearson'`. */
  dispersion?: DispersionRule;
  /** The distance from the maximum at which to stop, in standard errors. The default depends on the engine. */
  tolerance?: number;
  /** Default: 100. */
  maxIterations?: number;
  /** The most threads that the `simd` engine may use, the calling one included. Default: one for each core, up to 16. */
  threads?: number;
  /** Bytes of working memory, beyond inputs and results. Default: 256 MiB. */
  memoryLimit?: number;
  /** Stops the fit, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called at the start, and whenever more models are finished. */
  onProgress?: (progress: Progress) => void;
}

/** Options that are checked, with their defaults filled in. */
export interface CheckedOptions extends Pick<Job, 'family' | 'settings' | 'threads' | 'memoryLimit' | 'signal'> {
  engine: 'auto' | EngineName;
  /** Not checked yet: its shape depends on the data. */
  start?: unknown;
  lambda?: ObjectiveOptions['lambda'];
  dispersionRule?: DispersionRule;
  onProgress?: (progress: Progress) => void;
}

const KEYS: (keyof FitOptions)[] = [
  'family',
  'firth',
  'penalty',
  'engine',
  'method',
  'start',
  'history',
  'dispersion',
  'tolerance',
  'maxIterations',
  'threads',
  'memoryLimit',
  'signal',
  'onProgress',
];

const MOST_THREADS = 256;

const isPositive = (value: number): boolean => value > 0 && value < Infinity;
const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;
const isThreadCount = (value: number): boolean => isCount(value) && value <= MOST_THREADS;

/** Checks a user's options. `owner` names the call in messages, and `others` are the options that it checks itself. */
export function checkOptions(owner: string, options: FitOptions, others: readonly string[] = []): CheckedOptions {
  checkKeys(owner, options, [...KEYS, ...others]);
  const { engine = 'auto', tolerance, maxIterations = 100, memoryLimit = MEMORY_LIMIT, signal, onProgress } = options;
  const { method = 'fisher', start, history = false, dispersion, threads } = options;
  checkFlag('history', history);
  if (typeof dispersion === 'string') checkChoice('dispersion', dispersion, ['pearson', 'deviance']);
  else if (dispersion !== undefined)
    checkNumber('dispersion', dispersion, '"pearson", "deviance" or a positive number', isPositive);
  if (tolerance !== undefined) checkNumber('tolerance', tolerance, 'a positive number', isPositive);
  checkNumber('maxIterations', maxIterations, 'a positive integer', isCount);
  if (threads !== undefined) checkNumber('threads', threads, `an integer from 1 to ${MOST_THREADS}`, isThreadCount);
  checkNumber('memoryLimit', memoryLimit, 'a positive number of bytes', isPositive);
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new GlmError('invalid-argument', `signal must be an AbortSignal, got ${describe(signal)}.`);
  }
  signal?.throwIfAborted();
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw new GlmError('invalid-argument', `onProgress must be a function, got ${describe(onProgress)}.`);
  }
  const family = resolveFamily(options.family);
  const { lambda, ...objective } = checkObjective(owner, family, options.firth, options.penalty);
  return {
    family,
    engine: checkChoice('engine', engine, ['auto', ...ENGINES]),
    settings: { tolerance, maxIterations, method: checkChoice('method', method, METHODS), history, ...objective },
    start,
    lambda,
    dispersionRule: dispersion,
    threads,
    memoryLimit,
    signal,
    onProgress,
  };
}
