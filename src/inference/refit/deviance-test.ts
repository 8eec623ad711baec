import { GlmError } from '../../util/errors';
import type { Result } from '../../result/result';
import { chiSquaredTail, fTail } from '../../math/distributions';

/** The distributions that a fall in deviance can be referred to. */
export const TESTS = ['chisq', 'F'] as const;

/** χ² or F. */
export type DevianceTest = (typeof TESTS)[number];

/** The test that a user asked for, or the one that the dispersion calls for. */
export function chooseTest(owner: string, { estimatesDispersion }: Result, test?: DevianceTest): DevianceTest {
  if (test !== 'F' || estimatesDispersion) return test ?? (estimatesDispersion ? 'F' : 'chisq');
  const advice = 'Fit a quasi family, or set the dispersion option to "pearson".';
  throw new GlmError('invalid-argument', `${owner}: an F test needs an estimated dispersion. ${advice}`);
}

/** Tests a fall in deviance, already divided by φ, on `df` degrees of freedom. With none there is no test. */
export function testFall(
  test: DevianceTest,
  scaledFall: number,
  df: number,
  dfResidual: number,
): { statistic: number; pValue: number } {
  if (!(df > 0)) return { statistic: NaN, pValue: NaN };
  if (test === 'chisq') return { statistic: scaledFall, pValue: chiSquaredTail(scaledFall, df) };
  return { statistic: scaledFall / df, pValue: fTail(scaledFall / df, df, dfResidual) };
}
