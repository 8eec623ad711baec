import { checkChoice, checkFlag, checkKeys, checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Family } from '../family/family';
import { showFamily } from '../family/identity';
import { resolveFamily, type FamilyName } from '../family/resolve';
import { traitsOf } from '../family/traits';
import { indexKeys } from '../table/keys';
import { ENGINES, METHODS, type EngineName, type Method } from '../problem/fits';
import { KERNELS, MEMORY_LIMIT, type DispersionRule, type Job, type KernelName, type Settings } from '../problem/job';
import { checkLimits } from '../problem/limits';
import { sharedField, type Field } from '../problem/problem';
import type { ArrayInput } from '../input/arrays';
import type { Input } from '../input/input';
import type { Prior } from './prior';

/** glmnet's penalty: λ(α‖β‖₁ + (1 − α)‖β‖²/2) on standardised columns, added to deviance/(2Σw). The intercept is free. */
export interface Penalty {
  /** λ ≥ 0. `fitBatch` and `glmBatch` also take a list for one data set, and give a model for each, with λ as its key. */
  lambda: number | ArrayLike<number>;
  /** From 0, for ridge, to 1, for the lasso. Default: 1. */
  alpha?: number;
}

/** What is maximised in place of the plain likelihood. */
interface ObjectiveOptions extends Pick<Settings, 'firth' | 'alpha'> {
  lambda?: number | number[];
}

function refuse(reason: string): never {
  throw new GlmError('invalid-argument', reason);
}

function checkLambda(owner: string, lambda: unknown): number | number[] {
  // Adding 0 turns −0 into 0.
  const check = (label: string, value: unknown): number =>
    checkNumber(label, value, 'a finite number of 0 or more', (value) => value >= 0 && value < Infinity) + 0;
  if (!isList(lambda)) return check('penalty.lambda', lambda);
  if (owner !== 'fitBatch' && owner !== 'glmBatch') {
    const advice = `Use ${owner === 'glm' ? 'glmBatch' : 'fitBatch'}.`;
    refuse(`${owner} takes one penalty.lambda: a list of them is a batch of models on one data set. ${advice}`);
  }
  if (lambda.length === 0) refuse('penalty.lambda is empty.');
  checkLimits({ size: lambda.length, rows: 0, columns: 1 });
  const seen = new Set<number>();
  return Array.from(lambda, (given, i) => {
    const value = check(`penalty.lambda[${i}]`, given);
    if (seen.has(value)) refuse(`penalty.lambda[${i}] repeats ${value}. Each λ is the key of one model.`);
    seen.add(value);
    return value;
  });
}

/** Checks `firth` and `penalty` against each other and the family. `owner` names the call. */
function checkObjective(owner: string, family: Family, firth: unknown = false, penalty?: Penalty): ObjectiveOptions {
  if (typeof firth !== 'boolean' && firth !== 'fallback')
    refuse(`firth must be true, false or "fallback", got ${describe(firth)}.`);
  if (firth && penalty !== undefined)
    refuse("firth cannot go with penalty: each is a penalty on the likelihood, and Firth's removes bias only alone.");
  if (firth && !traitsOf(family).allowsFirth) {
    const reason = 'its penalty removes the bias only under a canonical link with a fixed dispersion';
    refuse(`firth needs a logistic or log-link Poisson model, since ${reason}. This is ${showFamily(family)}.`);
  }
  if (penalty === undefined) return firth ? { firth } : {};
  checkKeys('penalty', penalty, ['lambda', 'alpha']);
  if (traitsOf(family).estimatesTheta)
    refuse(
      'penalty cannot go with an estimated θ: the deviance that it is weighed against changes with θ. Give theta.',
    );
  const { lambda, alpha = 1 } = penalty;
  return {
    lambda: checkLambda(owner, lambda),
    alpha: checkNumber('penalty.alpha', alpha, 'a number from 0 to 1', (value) => value >= 0 && value <= 1),
  };
}

/** Checks `prior`, `pool` and where θ comes from, against the other options. The terms are not known yet. */
function checkSharing(owner: string, family: Family, options: BatchOptions): Pick<CheckedOptions, 'prior' | 'pool'> {
  const { prior, pool = false, firth, penalty } = options;
  const isTerms = Array.isArray(pool) && pool.length > 0;
  if (typeof pool !== 'boolean' && !isTerms)
    refuse(`pool must be true, false or a list of the terms that vary, got ${describe(pool)}.`);
  if (pool && (owner === 'fit' || owner === 'glm'))
    refuse(`${owner} fits one model, and pool needs three or more. Use ${owner}Batch, or give a prior.`);
  if (owner === 'fitStream' && (pool || family.theta)) {
    const advice = pool ? 'pass its batch.prior as the option prior' : 'pass its θ as one number';
    refuse(
      `fitStream sees one chunk at a time, so it cannot share anything between them. Fit a sample, and ${advice}.`,
    );
  }
  if (pool && prior !== undefined) refuse('pool cannot go with prior: pooling estimates the prior.');
  const name = pool ? 'pool' : prior !== undefined && 'prior';
  if (name && (firth || penalty !== undefined)) {
    const reason = 'each would shrink the estimates, and a prior keeps them finite by itself';
    refuse(`${name} cannot go with ${firth ? 'firth' : 'penalty'}: ${reason}.`);
  }
  if (pool && traitsOf(family).estimatesTheta)
    refuse("pool cannot go with a θ that each model estimates from its own few rows. Use theta: 'common', or give it.");
  return { prior, pool: isTerms ? [...pool] : pool || undefined };
}

/** The input with its penalty. A list of λ makes a batch of one data set, with the λ as keys. */
export function withLambda(input: Input, lambda: ObjectiveOptions['lambda']): Input {
  if (lambda === undefined) return input;
  const { problem, source } = input;
  if (typeof lambda === 'number')
    return { ...input, problem: { ...problem, lambda: sharedField(Float64Array.of(lambda)) } };
  if (problem.size !== 1 || problem.groups || problem.scan || input.index || source?.responses) {
    const advice = 'Give one λ, or fit each data set by itself.';
    refuse(`A list of λ needs one data set, with no groups, responses or scan: the λ are the batch's keys. ${advice}`);
  }
  checkLimits({ ...problem, size: lambda.length });
  const share = (field: Field): Field => (field.perModel ? sharedField(field.data) : field);
  return {
    ...input,
    index: indexKeys(lambda),
    problem: {
      ...problem,
      size: lambda.length,
      x: share(problem.x),
      y: share(problem.y),
      weights: problem.weights && share(problem.weights),
      offset: problem.offset && share(problem.offset),
      lambda: { data: Float64Array.from(lambda), perModel: true },
    },
  };
}

/** How many models are finished, and how many there are. */
export interface Progress {
  done: number;
  total: number;
}

/** The options of every fit. */
export interface FitOptions {
  /** A family, its name or its function. Default: Gaussian. */
  family?: Family | FamilyName | (() => Family);
  /** Firth's bias reduction, for logistic and log-link Poisson models. `'fallback'` uses it only where there is separation. */
  firth?: boolean | 'fallback';
  /** Ridge, the lasso or the elastic net. */
  penalty?: Penalty;
  /** A Gaussian prior on the coefficients. The estimates are then the posterior's mode. */
  prior?: Prior;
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
  /** What the `simd` engine runs on. Default: `'auto'`, which is the native addon where it loads, and else WebAssembly. */
  kernel?: 'auto' | KernelName;
  /** Bytes of working memory, beyond inputs and results. Default: 256 MiB. */
  memoryLimit?: number;
  /** Stops the fit, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called at the start, and whenever more models are finished. */
  onProgress?: (progress: Progress) => void;
}

/** The options of `fitBatch`. */
export interface BatchOptions extends FitOptions {
  /** Estimates a prior from the batch, so that its models learn from each other. A list names the terms that vary. */
  pool?: boolean | readonly string[];
}

/** Options that are checked, with their defaults filled in. */
export interface CheckedOptions extends Pick<
  Job,
  'family' | 'settings' | 'threads' | 'kernel' | 'memoryLimit' | 'signal'
> {
  engine: 'auto' | EngineName;
  /** Not checked yet: its shape depends on the data. */
  start?: unknown;
  /** Nor are these two checked against the terms. */
  prior?: Prior;
  pool?: true | readonly string[];
  lambda?: ObjectiveOptions['lambda'];
  dispersionRule?: DispersionRule;
  onProgress?: (progress: Progress) => void;
}

const KEYS: (keyof BatchOptions)[] = [
  'family',
  'firth',
  'penalty',
  'prior',
  'pool',
  'engine',
  'method',
  'start',
  'history',
  'dispersion',
  'tolerance',
  'maxIterations',
  'threads',
  'kernel',
  'memoryLimit',
  'signal',
  'onProgress',
];

const MOST_THREADS = 256;

const isPositive = (value: number): boolean => value > 0 && value < Infinity;
const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;
const isThreadCount = (value: number): boolean => isCount(value) && value <= MOST_THREADS;

/** Checks a user's options. `owner` names the call in messages, and `others` are the options that it checks itself. */
export function checkOptions(owner: string, options: BatchOptions, others: readonly string[] = []): CheckedOptions {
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
    ...checkSharing(owner, family, options),
    dispersionRule: dispersion,
    threads,
    kernel: checkChoice('kernel', options.kernel ?? 'auto', ['auto', ...KERNELS] as const),
    memoryLimit,
    signal,
    onProgress,
  };
}
