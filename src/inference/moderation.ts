// Empirical Bayes for many dispersions (Smyth 2004). Each is a scaled χ², and their true values a scaled inverse χ².
import { memoize } from '../util/memoize';
import { findBasis, leastSquares } from '../math/qr';
import { digamma, inverseTrigamma, trigamma } from '../math/special-functions';
import { combine, quantile } from '../math/vectors';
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
  const spans = Math.min(MODELS_FOR_TREND.filter((least) => used.length >= least).length, new Set(sorted).size - 1);
  if (spans === 0) return [new Float64Array(means.length).fill(1)];
  const breaks = Array.from({ length: spans + 1 }, (_, i) => quantile(sorted, i / spans));
  return naturalSplineBasis(means, [...new Set(breaks)], true);
}

/** The mean of log(χ²/df). */
const meanLogOf = (df: number): number => (df === Infinity ? 0 : digamma(df / 2) - Math.log(df / 2));

/** Matches the mean and the variance of the log `dispersions` [B] that have a `df` above 0. With `means`, about a trend in those. */
export function fitDispersionPrior(dispersions: Float64Array, df: Float64Array, means?: Float64Array): DispersionPrior {
  const used = Int32Array.from(df.keys()).filter((model) => df[model] > 0);
  const least = LEAST_SHARE * (quantile(gatherRows(dispersions, 1, used).sort(), 0.5) || 1);
  const values = gatherRows(dispersions, 1, used).map((value) => Math.max(value, least));
  const moments = memoize((df: number) => ({ mean: meanLogOf(df), variance: trigamma(df / 2) }));
  const logs = values.map((value, i) => Math.log(value) - moments(df[used[i]]).mean);

  const columns = trendColumns(means ?? new Float64Array(df.length), used);
  const basis = findBasis(
    columns.map((column) => gatherRows(column, 1, used)),
    new Float64Array(used.length).fill(1),
  );
  const centres = combine(columns, leastSquares(basis, logs), df.length);
  const squares = logs.reduce((sum, value, i) => sum + (value - centres[used[i]]) ** 2, 0);
  const byChance = used.reduce((sum, model) => sum + moments(df[model]).variance, 0) / used.length;
  const excess = squares / (used.length - basis.kept.length) - byChance;
  if (!(excess > 0) && columns.length === 1)
    return { df: Infinity, trend: centres.fill(values.reduce((sum, value) => sum + value) / used.length) };
  const dfPrior = excess > 0 ? 2 * inverseTrigamma(excess) : Infinity;
  const shift = meanLogOf(dfPrior);
  return { df: dfPrior, trend: centres.map((centre) => Math.exp(centre + shift)) };
}
