import { checkChoice, checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';

const METHODS = ['bonferroni', 'holm', 'BH', 'BY', 'fdr'] as const;

/** Bonferroni, Holm, Benjamini–Hochberg (`'BH'` or `'fdr'`) or Benjamini–Yekutieli. */
export type AdjustMethod = (typeof METHODS)[number];

/** Returns the method that a user's value names. */
export function checkAdjustMethod(label: string, method: unknown): AdjustMethod {
  return checkChoice(label, method, METHODS);
}

function readPValues(values: unknown): Float64Array {
  if (!isList(values)) {
    throw new GlmError('invalid-argument', `adjustPValues: values must be an array, got ${describe(values)}.`);
  }
  const isValid = (p: number): boolean => !(p < 0 || p > 1);
  return Float64Array.from(values, (value, i) =>
    checkNumber(`adjustPValues: values[${i}]`, value ?? NaN, 'a p-value from 0 to 1', isValid),
  );
}

/**
 * Adjusts p-values for multiple testing, as R's `p.adjust` does. A missing one stays NaN and does not count as a test.
 *
 * @example
 * adjustPValues([0.01, 0.04, NaN], 'BH'); // 0.02, 0.04, NaN
 */
export function adjustPValues(values: ArrayLike<number | null | undefined>, method: AdjustMethod): Float64Array {
  checkAdjustMethod('adjustPValues: method', method);
  const p = readPValues(values);
  const order = Int32Array.from(p.keys()).filter((i) => !Number.isNaN(p[i]));
  const tests = order.length;
  if (method === 'bonferroni') return p.map((value) => Math.min(1, tests * value));

  order.sort((a, b) => p[a] - p[b]);
  if (method === 'holm') {
    let largest = 0;
    order.forEach((at, i) => (p[at] = largest = Math.min(1, Math.max(largest, (tests - i) * p[at]))));
    return p;
  }
  const dependence = method === 'BY' ? order.reduce((sum, _, i) => sum + 1 / (i + 1), 0) : 1;
  for (let i = tests - 1, least = 1; i >= 0; i--) {
    p[order[i]] = least = Math.min(least, ((dependence * tests) / (i + 1)) * p[order[i]]);
  }
  return p;
}
