import { checkChoice, describe, isList, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { countBelow } from '../math/vectors';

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
  const p = new Float64Array(values.length);
  for (let i = 0; i < p.length; i++) {
    const value = values[i] ?? NaN;
    if (typeof value !== 'number' || value < 0 || value > 1)
      throw mustBe(`adjustPValues: values[${i}]`, 'a p-value from 0 to 1', value);
    p[i] = value;
  }
  return p;
}

/** The adjusted values of p-values that are in ascending order. Equal ones stay equal. */
function adjustSorted(sorted: Float64Array, method: AdjustMethod): Float64Array {
  const tests = sorted.length;
  const adjusted = new Float64Array(tests);
  if (method === 'bonferroni') return sorted.map((value) => Math.min(1, tests * value));
  if (method === 'holm') {
    for (let i = 0, most = 0; i < tests; i++) adjusted[i] = most = Math.min(1, Math.max(most, (tests - i) * sorted[i]));
    return adjusted;
  }
  const dependence = method === 'BY' ? sorted.reduce((sum, _, i) => sum + 1 / (i + 1), 0) : 1;
  for (let i = tests - 1, least = 1; i >= 0; i--)
    adjusted[i] = least = Math.min(least, ((dependence * tests) / (i + 1)) * sorted[i]);
  return adjusted;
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
  // NaN sorts last.
  const sorted = p.slice().sort();
  const tests = countBelow(sorted, Infinity);
  const adjusted = adjustSorted(sorted.subarray(0, tests), method);
  for (let i = 0; i < p.length; i++) if (!Number.isNaN(p[i])) p[i] = adjusted[countBelow(sorted, p[i])];
  return p;
}
