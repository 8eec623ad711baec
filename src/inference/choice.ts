import { checkChoice, checkKeys, describe } from '../arguments';
import { isList } from '../batch/arrays';
import { checkStillThere } from '../batch/data';
import { isDate, type KeyValue } from '../batch/groups';
import { rowCount } from '../batch/problem';
import { GlmError } from '../errors';
import { checkUnpenalised } from '../results/estimator';
import type { Result } from '../results/result';

const TYPES = ['expected', 'observed', 'HC0', 'HC1', 'HC2', 'HC3', 'cluster'] as const;

/** The inverse of the expected or the observed information, or one of the sandwiches of R's `sandwich`. */
export type CovarianceType = (typeof TYPES)[number];

/** Which covariance a method takes its standard errors from. */
export interface CovarianceChoice {
  /** Default: `'expected'`, or `'cluster'` if `cluster` is given. */
  covariance?: CovarianceType;
  /** One key for each input row. */
  cluster?: ArrayLike<KeyValue | undefined>;
}

/** The options of `covariance`. */
export interface CovarianceOptions extends Pick<CovarianceChoice, 'cluster'> {
  /** Default: `'expected'`, or `'cluster'` if `cluster` is given. */
  type?: CovarianceType;
}

/** A checked choice. */
export interface Choice {
  type: CovarianceType;
  /** The cluster of each input row, or else of each row of the one model, from 0 up. −1 where it is missing. */
  clusters?: Int32Array;
}

function numberClusters(owner: string, keys: unknown, lengths: number[]): Int32Array {
  if (!isList(keys)) {
    const hint = typeof keys === 'string' ? " A fit does not keep its table, so pass the column's values." : '';
    const message = `${owner}: cluster must be an array with a key for each input row, got ${describe(keys)}.${hint}`;
    throw new GlmError('invalid-argument', message);
  }
  if (!lengths.includes(keys.length)) {
    const wanted = [...new Set(lengths)].join(' or ');
    throw new GlmError(
      'shape-mismatch',
      `${owner}: cluster must have a key for each of ${wanted} rows, got ${keys.length}.`,
    );
  }
  const [plain, dates] = [new Map<unknown, number>(), new Map<unknown, number>()];
  return Int32Array.from(keys, (key, row) => {
    const value = isDate(key)
      ? key.getTime()
      : typeof key === 'bigint' && Number.isSafeInteger(Number(key))
        ? Number(key)
        : key;
    if (value === null || value === undefined || Number.isNaN(value)) return -1;
    if (typeof value === 'object' || typeof value === 'function') {
      throw new GlmError('invalid-argument', `${owner}: cluster[${row}] must be a single key, got ${describe(key)}.`);
    }
    const numbers = isDate(key) ? dates : plain;
    if (!numbers.has(value)) numbers.set(value, plain.size + dates.size);
    return numbers.get(value) as number;
  });
}

/** Checks a type and its clusters, for one model or for all. `option` is what the caller calls the type. */
export function checkCovariance(
  owner: string,
  option: string,
  result: Result,
  model: number | undefined,
  { type: given, cluster }: CovarianceOptions,
): Choice {
  const hasClusters = cluster !== undefined && cluster !== null;
  const type = checkChoice(`${owner}: ${option}`, given ?? (hasClusters ? 'cluster' : 'expected'), TYPES);
  if (hasClusters && type !== 'cluster') {
    throw new GlmError('invalid-argument', `${owner}: cluster goes with ${option}: 'cluster', not with '${type}'.`);
  }
  // A table of estimates is still of use without their errors.
  const isPlainTable = type === 'expected' && (owner === 'tidy' || owner === 'summary');
  if (!isPlainTable) checkUnpenalised(owner, result, model, 'standard errors');
  if (type !== 'expected') checkStillThere(result);
  if (type !== 'cluster') return { type };
  const { problem } = result;
  const lengths = model === undefined ? [problem.rows] : [problem.rows, rowCount(problem, model)];
  return { type, clusters: numberClusters(owner, cluster, lengths) };
}

/** Checks the options of a method that takes a {@link CovarianceChoice} beside its `own` options. */
export function readChoice(
  owner: string,
  result: Result,
  model: number | undefined,
  options: CovarianceChoice,
  own: readonly string[] = [],
): Choice {
  const type = (options as CovarianceOptions | null)?.type;
  if (type !== undefined && (!own.includes('type') || TYPES.includes(type))) {
    const advice = `To choose the standard errors, pass { covariance: '${TYPES.includes(type) ? type : 'HC3'}' }.`;
    throw new GlmError('unknown-option', `${owner}: there is no option type: ${describe(type)}. ${advice}`);
  }
  checkKeys(owner, options, [...own, 'covariance', 'cluster']);
  return checkCovariance(owner, 'covariance', result, model, { type: options.covariance, cluster: options.cluster });
}
