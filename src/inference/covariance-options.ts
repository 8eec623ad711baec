import { checkChoice, checkKeys, describe, isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { KeyValue } from '../input/groups';
import { checkStillThere } from '../input/input';
import { checkNoPrior, checkUnpenalised } from '../result/objectives';
import type { Result } from '../result/result';
import { readLabels } from './row-labels';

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
export interface CheckedCovariance {
  type: CovarianceType;
  /** The cluster of each input row, or else of each row of the one model, from 0 up. −1 where it is missing. */
  clusters?: Int32Array;
}

/** Checks a type and its clusters, for one model or for all. `option` is what the caller calls the type. */
export function checkCovariance(
  owner: string,
  option: string,
  result: Result,
  model: number | undefined,
  { type: given, cluster }: CovarianceOptions,
): CheckedCovariance {
  const hasClusters = isGiven(cluster);
  const type = checkChoice(`${owner}: ${option}`, given ?? (hasClusters ? 'cluster' : 'expected'), TYPES);
  if (hasClusters && type !== 'cluster') {
    throw new GlmError('invalid-argument', `${owner}: cluster goes with ${option}: 'cluster', not with '${type}'.`);
  }
  // A table of estimates is still of use without their errors.
  const isPlainTable = type === 'expected' && (owner === 'tidy' || owner === 'summary');
  if (!isPlainTable) checkUnpenalised(owner, result, model, 'standard errors');
  if (type !== 'expected') checkNoPrior(owner, result, `'${type}' covariance`);
  if (type !== 'expected') checkStillThere(result);
  if (type !== 'cluster') return { type };
  return { type, clusters: readLabels(`${owner}: cluster`, cluster, result.problem, model).codes };
}

/** Checks the options of a method that takes a {@link CovarianceChoice} beside its `own` options. */
export function readCovarianceOptions(
  owner: string,
  result: Result,
  model: number | undefined,
  options: CovarianceChoice = {},
  own: readonly string[] = [],
): CheckedCovariance {
  const type = (options as CovarianceOptions | null)?.type;
  if (type !== undefined && (!own.includes('type') || TYPES.includes(type))) {
    const advice = `To choose the standard errors, pass { covariance: '${TYPES.includes(type) ? type : 'HC3'}' }.`;
    throw new GlmError('unknown-option', `${owner}: there is no option type: ${describe(type)}. ${advice}`);
  }
  checkKeys(owner, options, [...own, 'covariance', 'cluster']);
  return checkCovariance(owner, 'covariance', result, model, { type: options.covariance, cluster: options.cluster });
}
