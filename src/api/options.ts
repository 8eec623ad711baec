import { checkChoice, checkKeys, checkNumber, describe } from '../arguments';
import { ENGINES, type EngineName } from '../engine/fits';
import type { Job } from '../engine/job';
import { GlmError } from '../errors';
import type { Family } from '../family/define';
import { resolveFamily, type FamilyName } from '../family/resolve';

/** How many models are finished, and how many there are. */
export interface Progress {
  done: number;
  total: number;
}

/** The options of `fit` and `fitBatch`. */
export interface FitOptions {
  /** A family, its name or its function. Default: Gaussian. */
  family?: Family | FamilyName | (() => Family);
  /** Default: `'auto'`, which is `'tensor'` for a large batch on a hardware GPU backend and `'simd'` otherwise. */
  engine?: 'auto' | EngineName;
  /** The distance from the maximum at which to stop, in standard errors. The default depends on the engine. */
  tolerance?: number;
  /** Default: 100. */
  maxIterations?: number;
  /** Bytes of working memory, beyond inputs and results. Default: 256 MiB. */
  memoryLimit?: number;
  /** Stops the fit, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called at the start, and whenever more models are finished. */
  onProgress?: (progress: Progress) => void;
}

/** Options that are checked, with their defaults filled in. */
export interface CheckedOptions extends Pick<Job, 'family' | 'settings' | 'memoryLimit' | 'signal'> {
  engine: 'auto' | EngineName;
  onProgress?: (progress: Progress) => void;
}

const KEYS: (keyof FitOptions)[] = [
  'family',
  'engine',
  'tolerance',
  'maxIterations',
  'memoryLimit',
  'signal',
  'onProgress',
];

const isPositive = (value: number): boolean => value > 0 && value < Infinity;

/** Checks a user's options. `owner` names the call in messages, and `others` are the options that it checks itself. */
export function checkOptions(owner: string, options: FitOptions, others: readonly string[] = []): CheckedOptions {
  checkKeys(owner, options, [...KEYS, ...others]);
  const { engine = 'auto', tolerance, maxIterations = 100, memoryLimit = 256 * 2 ** 20, signal, onProgress } = options;
  if (tolerance !== undefined) checkNumber('tolerance', tolerance, 'a positive number', isPositive);
  checkNumber('maxIterations', maxIterations, 'a positive integer', (value) => Number.isInteger(value) && value > 0);
  checkNumber('memoryLimit', memoryLimit, 'a positive number of bytes', isPositive);
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new GlmError('invalid-argument', `signal must be an AbortSignal, got ${describe(signal)}.`);
  }
  signal?.throwIfAborted();
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw new GlmError('invalid-argument', `onProgress must be a function, got ${describe(onProgress)}.`);
  }
  return {
    family: resolveFamily(options.family),
    engine: checkChoice('engine', engine, ['auto', ...ENGINES]),
    settings: { tolerance, maxIterations },
    memoryLimit,
    signal,
    onProgress,
  };
}
