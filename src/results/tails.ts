import { lowerBeta, upperGamma } from './incomplete-gamma-beta';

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
