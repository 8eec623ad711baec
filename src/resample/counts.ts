import { STATUSES, type Fits, type Status } from '../problem/fits';
import { statusOf } from '../result/result';

/** How many refits ended in each status. The last two overlap with those. */
export interface RefitCounts extends Record<Status, number> {
  /** Refits that dropped a column which the original kept or, in a penalised bootstrap, lost a level. */
  rankDeficient: number;
  /** Refits by Firth's method. */
  firth: number;
}

/** The counts of no refits. */
export function noCounts(): RefitCounts {
  const byStatus = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>;
  return { ...byStatus, rankDeficient: 0, firth: 0 };
}

/** Whether a refit found no maximum, not even in the limit. */
export function hasFailed(status: Status): boolean {
  return status === 'max-iterations' || status === 'invalid-data' || status === 'no-data';
}

/** How many refits failed. */
export function failuresIn(counts: RefitCounts): number {
  return STATUSES.filter(hasFailed).reduce((sum, status) => sum + counts[status], 0);
}

/** Counts one refit of a model that has this `rank`. */
export function countRefit(counts: RefitCounts, fits: Fits, position: number, rank: number): void {
  const status = statusOf(fits, position);
  counts[status]++;
  counts.firth += fits.isFirth[position];
  // A penalised fit's rank counts its coefficients other than 0.
  const hasLost = fits.lambda[position] > 0 ? fits.dependencies.has(position) : fits.rank[position] < rank;
  if (!hasFailed(status) && hasLost) counts.rankDeficient++;
}

/** A warning for each kind of trouble that occurred. `effects` says what became of such refits. */
export function refitWarnings(
  counts: RefitCounts,
  noun: string,
  effects: Record<'separation' | 'boundary' | 'failure' | 'rankDeficient', string>,
): string[] {
  const total = STATUSES.reduce((sum, status) => sum + counts[status], 0);
  const failures = STATUSES.filter((status) => hasFailed(status) && counts[status] > 0).join(', ');
  const kinds: [number, string][] = [
    [counts.separation, `had separation. ${effects.separation}`],
    [counts.boundary, `ended on the boundary of the valid means. ${effects.boundary}`],
    [failuresIn(counts), `failed (${failures}). ${effects.failure}`],
    [counts.rankDeficient, `lost a column to collinearity. ${effects.rankDeficient}`],
  ];
  return kinds.filter(([count]) => count > 0).map(([count, text]) => `${count} of ${total} ${noun} ${text}`);
}
