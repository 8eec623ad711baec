import betainc from '@stdlib/math-base-special-betainc';
import erfc from '@stdlib/math-base-special-erfc';

/** Past this, df/t² is too small to hold all its digits. */
const HUGE_STATISTIC = 1e100;

/** P(|T| > |statistic|) for Student's t, or for the normal where `df` is infinite. It keeps its digits far in the tail. */
export function twoSidedPValue(statistic: number, df: number): number {
  const size = Math.abs(statistic);
  if (Number.isNaN(size) || !(df > 0)) return NaN;
  if (df === Infinity) return erfc(size * Math.SQRT1_2);
  // So far out, the tail falls as a power.
  if (size > HUGE_STATISTIC) return twoSidedPValue(HUGE_STATISTIC, df) * (HUGE_STATISTIC / size) ** df;
  const square = size * size;
  // Of the two equal forms, take the one whose argument is not rounded towards 1.
  if (square >= df) return betainc(df / (df + square), df / 2, 0.5, true, false);
  if (size < 1) return 1 - betainc(square / (df + square), 0.5, df / 2, true, false);
  return betainc(square / (df + square), 0.5, df / 2, true, true);
}
