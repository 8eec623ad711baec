import { criticalValue, twoSidedPValue } from '../../math/distributions';
import { normalQuantiles } from '../../expression/evaluate';

/** One term's replicates. */
interface Replicates {
  /** Those with a value, ascending. They may be infinite. */
  sorted: Float64Array;
  /** How many fits failed, whose values could be anywhere. */
  failures: number;
  /** How far rounding may have moved one, in standard errors. */
  accuracy: number;
}

/** An interval, and whether an end is the most extreme replicate because there are too few. */
export interface Ends {
  lower: number;
  upper: number;
  isExtreme: boolean;
}

const NO_ENDS: Ends = { lower: NaN, upper: NaN, isExtreme: false };

const normalBelow = (z: number): number =>
  z < 0 ? twoSidedPValue(z, Infinity) / 2 : 1 - twoSidedPValue(z, Infinity) / 2;

/** The (R + 1)α-th smallest value, interpolated on the normal scale. `unknown` of the failures are taken to lie below all. */
function orderStatistic({ sorted, failures }: Replicates, alpha: number, unknown: number): number {
  const count = sorted.length + failures;
  const ranked = (rank: number): number => (rank <= unknown ? -Infinity : (sorted[rank - unknown - 1] ?? Infinity));
  const rank = (count + 1) * alpha;
  // 1,000 × (1 − 0.95)/2 is not quite 25 in floats, which matters beside an infinite neighbour.
  const isWhole = Math.abs(rank - Math.round(rank)) < 1e-9;
  if (isWhole || rank < 1 || rank > count) return ranked(Math.min(Math.max(Math.round(rank), 1), count));
  const k = Math.floor(rank);
  const [low, high] = [ranked(k), ranked(k + 1)];
  if (!Number.isFinite(low) || !Number.isFinite(high)) return low + high;
  const [from, at, to] = normalQuantiles([k / (count + 1), alpha, (k + 1) / (count + 1)]);
  return low + ((at - from) / (to - from)) * (high - low);
}

/** Failed replicates count against each end in turn, so the interval holds wherever they would have fallen. */
function endsAt(replicates: Replicates, low: number, high: number): Ends {
  const { sorted, failures } = replicates;
  if (sorted.length < 2 || Number.isNaN(low + high)) return NO_ENDS;
  const count = sorted.length + failures;
  return {
    lower: orderStatistic(replicates, low, failures),
    upper: orderStatistic(replicates, high, 0),
    isExtreme: (count + 1) * low <= 1 || (count + 1) * high >= count,
  };
}

/** The percentile interval. */
export function percentileInterval(replicates: Replicates, level: number): Ends {
  return endsAt(replicates, (1 - level) / 2, (1 + level) / 2);
}

/** The bias-corrected and accelerated interval. NaN if all replicates lie to one side of the estimate. */
export function bcaInterval(replicates: Replicates, level: number, estimate: number, acceleration: number): Ends {
  const { sorted, accuracy } = replicates;
  // With discrete data many replicates equal the estimate, and rounding must not decide which of them lie below it.
  const finite = sorted.filter(Number.isFinite);
  const quartileGap = finite[Math.floor(0.75 * finite.length)] - finite[Math.floor(0.25 * finite.length)];
  const below = sorted.findIndex((value) => value >= estimate - accuracy * quartileGap);
  if (below <= 0) return NO_ENDS;
  const [bias] = normalQuantiles([below / sorted.length]);
  const z = criticalValue(level, Infinity);
  const [low, high] = [bias - z, bias + z].map((shifted) =>
    // Past its pole the adjustment would swap the tails.
    acceleration * shifted < 1 ? normalBelow(bias + shifted / (1 - acceleration * shifted)) : NaN,
  );
  return endsAt(replicates, low, high);
}

/** The mean and standard deviation. With an infinite value the spread is infinite too. */
export function momentsOf({ sorted }: Replicates): { mean: number; spread: number } {
  const mean = sorted.reduce((sum, value) => sum + value, 0) / sorted.length;
  if (sorted.length < 2) return { mean, spread: NaN };
  if (!Number.isFinite(mean)) return { mean, spread: Infinity };
  const size = sorted[sorted.length - 1] - sorted[0] || 1;
  const squares = sorted.reduce((sum, value) => sum + ((value - mean) / size) ** 2, 0);
  return { mean, spread: size * Math.sqrt(squares / (sorted.length - 1)) };
}
