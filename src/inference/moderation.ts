// Empirical Bayes for many dispersions (Smyth 2004). Each is a scaled χ², and their true values a scaled inverse χ².
import { memoize } from '../util/memoize';
import { factorise, solveFactored } from '../math/cholesky';
import { triangle } from '../math/matrix';
import { digamma, inverseTrigamma, trigamma } from '../math/special-functions';
import { addMultiple, combine, dot, median, quantile } from '../math/vectors';
import { naturalSplineBasis } from '../formula/variables/spline';
import { gatherRows } from '../problem/problem';

/** The prior of the dispersions. */
export interface DispersionPrior {
  /** What it is worth, in degrees of freedom. Infinite if the dispersions vary no more than chance explains. */
  df: number;
  /** [B]: its scale at each model's mean. */
  trend: Float64Array;
}

/** A dispersion below this share of the median is raised to it, since its logarithm would outweigh all the others. */
const LEAST_SHARE = 1e-5;

/** The trend gains a degree of freedom at each of these numbers of models. */
const MODELS_FOR_TREND = [3, 6, 30];

/** The columns [B] of a natural spline in `means`, with knots at the quantiles of the `used` ones. */
function trendColumns(means: Float64Array, used: Int32Array): Float64Array[] {
  const sorted = gatherRows(means, 1, used).sort();
  const most = MODELS_FOR_TREND.filter((least) => used.length >= least).length;
  let spans = 0;
  for (let i = 1; i < sorted.length && spans < most; i++) if (sorted[i] > sorted[i - 1]) spans++;
  if (spans === 0) return [new Float64Array(means.length).fill(1)];
  const breaks = Array.from({ length: spans + 1 }, (_, i) => quantile(sorted, i / spans));
  return naturalSplineBasis(means, [...new Set(breaks)], true);
}

/** The mean of log(χ²/df). */
const meanLogOf = (df: number): number => (df === Infinity ? 0 : digamma(df / 2) - Math.log(df / 2));

/** The logs of some dispersions, less what their `df` add on average. And the mean variance that chance alone gives those. */
function centredLogs(dispersions: Float64Array, df: Float64Array): { logs: Float64Array; byChance: number } {
  const moments = memoize((df: number) => ({ mean: meanLogOf(df), variance: trigamma(df / 2) }));
  const logs = new Float64Array(df.length);
  let byChance = 0;
  for (let i = 0, own = moments(df[0]); i < df.length; i++) {
    if (i > 0 && df[i] !== df[i - 1]) own = moments(df[i]);
    logs[i] = Math.log(dispersions[i]) - own.mean;
    byChance += own.variance / df.length;
  }
  return { logs, byChance };
}

/** Matches the mean and the variance of the log `dispersions` [B] of the `used` models. With `means`, about a trend in those. */
export function fitDispersionPrior(
  dispersions: Float64Array,
  df: Float64Array,
  used: Int32Array,
  means: Float64Array = new Float64Array(df.length),
): DispersionPrior {
  const values = gatherRows(dispersions, 1, used);
  const least = LEAST_SHARE * (median(values.slice()) || 1);
  for (let i = 0; i < values.length; i++) values[i] = Math.max(values[i], least);
  const { logs, byChance } = centredLogs(values, gatherRows(df, 1, used));

  // A spline's columns are far from collinear, so the normal equations lose nothing.
  const columns = trendColumns(means, used);
  const own = columns.map((column) => gatherRows(column, 1, used));
  const factor = factorise(
    own.flatMap((a, k) => own.slice(0, k + 1).map((b) => dot(a, b))),
    own.length,
  );
  const rank = own.filter((_, k) => factor[triangle(k) + k] > 0).length;
  const coefficients = solveFactored(
    factor,
    own.map((column) => dot(column, logs)),
  );
  addMultiple(logs, -1, combine(own, coefficients, used.length));
  const excess = dot(logs, logs) / (used.length - rank) - byChance;

  const trend = combine(columns, coefficients, df.length);
  if (!(excess > 0) && rank === 1)
    return { df: Infinity, trend: trend.fill(values.reduce((sum, value) => sum + value) / used.length) };
  const dfPrior = excess > 0 ? 2 * inverseTrigamma(excess) : Infinity;
  for (let i = 0, shift = meanLogOf(dfPrior); i < trend.length; i++) trend[i] = Math.exp(trend[i] + shift);
  return { df: dfPrior, trend };
}
