import { lowerBeta, upperGamma } from './special-functions';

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

/** Past this, df/t² is too small to hold all its digits. */
const HUGE_STATISTIC = 1e100;

/** P(|T| > |statistic|) for Student's t, or for the normal where `df` is infinite. It keeps its digits far in the tail. */
export function twoSidedPValue(statistic: number, df: number): number {
  const size = Math.abs(statistic);
  if (Number.isNaN(size) || !(df > 0)) return NaN;
  if (df === Infinity) return upperGamma(0.5, (size * size) / 2);
  // So far out, the tail falls as a power.
  if (size > HUGE_STATISTIC) return twoSidedPValue(HUGE_STATISTIC, df) * (HUGE_STATISTIC / size) ** df;
  const square = size * size;
  return lowerBeta(df / 2, 0.5, df / (df + square), square / (df + square));
}
