import { lowerBeta, upperGamma } from '../results/incomplete-gamma-beta';
import { twoSidedPValue } from '../results/tails';

/** P(χ² > x). NaN unless `df` is positive. */
export function chiSquaredTail(x: number, df: number): number {
  if (Number.isNaN(x) || !(df > 0)) return NaN;
  return upperGamma(df / 2, x / 2);
}

/** P(F > x). `df2` may be infinite. NaN unless both degrees of freedom are positive. */
export function fTail(x: number, df1: number, df2: number): number {
  if (Number.isNaN(x) || !(df1 > 0 && df2 > 0)) return NaN;
  if (df2 === Infinity || x <= 0 || x === Infinity) return chiSquaredTail(x * df1, df1);
  const scaled = x * df1;
  return lowerBeta(df2 / 2, df1 / 2, df2 / (df2 + scaled), scaled / (df2 + scaled));
}

function invertTail(tail: number, df: number): number {
  let [low, high] = [0, 2];
  while (twoSidedPValue(high, df) > tail) [low, high] = [high, 2 * high];
  for (let middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (twoSidedPValue(middle, df) > tail) low = middle;
    else high = middle;
  }
  return high;
}

/** The critical values of the last level asked for, by degrees of freedom. A batch asks for few distinct ones. */
const known = { level: NaN, byDf: new Map<number, number>() };
const MOST_KNOWN = 10_000;

/** The c with P(|T| ≤ c) = `level`, for Student's t, or for the normal where `df` is infinite. NaN if `df` is 0. */
export function criticalValue(level: number, df: number): number {
  if (!(df > 0)) return NaN;
  if (level !== known.level || known.byDf.size > MOST_KNOWN) known.byDf.clear();
  known.level = level;
  let value = known.byDf.get(df);
  if (value === undefined) known.byDf.set(df, (value = invertTail(1 - level, df)));
  return value;
}
