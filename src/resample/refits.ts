import type { Scheduler } from '../util/scheduler';
import { triangle } from '../math/matrix';
import { traitsOf } from '../family/traits';
import { STATUSES, type EngineName, type Fits, type Status } from '../problem/fits';
import { FLOAT32, FLOAT64, type Job } from '../problem/job';
import type { Problem } from '../problem/problem';
import { withBuffersChecked } from '../input/input';
import { runEngine } from '../engine/run';
import { objectiveOf } from '../result/objectives';
import { isAtMaximum, isFloat64, statusOf, type Result } from '../result/result';

/** Larger chunks are no faster. */
const MOST_CHUNK_BYTES = 2 ** 25;
/** With a looser tolerance, refits would stop near their start and so vary too little. */
const LOOSEST_WARM_TOLERANCE = 1e-3;
/** Work on this many numbers is too short to delay the event loop. */
const NUMBERS_AT_ONCE = 2 ** 17;

/** How many rows to process between checks of the scheduler, where a row takes work on this many `numbers`. */
export function rowsAtOnce(numbers: number): number {
  return Math.ceil(NUMBERS_AT_ONCE / (numbers + 16));
}

/** A call that resamples: its name for messages, the fit that it starts from, and how to run the refits. */
export interface Resampling extends Pick<Job, 'kernel' | 'threads' | 'memoryLimit' | 'signal' | 'advance'> {
  owner: string;
  result: Result;
  engine: EngineName | 'auto';
  seed: number;
  /** The models to resample. If the user gave a `Model`, it is also `only`. */
  models: number[];
  only?: number;
  /** Starts to report progress, out of this many refits. */
  begin: (refits: number) => void;
  scheduler: Scheduler;
}

/** The fields that may differ between the refits. */
export type VaryingField = 'y' | 'weights' | 'offset' | 'scan' | 'start' | 'lambda' | 'theta';

/** Many refits on one design, made and read one at a time. */
export interface Refits<Name extends VaryingField> {
  count: number;
  /** What they share. */
  shared: Omit<Problem, 'size'>;
  varying: readonly Name[];
  /** Overwrites all of one refit's own fields. */
  write: (index: number, own: Record<Name, Float64Array>) => void;
  /** Given each chunk's fits, returns what reads the one at `position`, which is refit `index`. */
  reader: (fits: Fits, problem: Problem) => (position: number, index: number) => void | Promise<void>;
}

/** Whether a model's coefficients can start its refits without changing what they find. */
export function canStartWarm(result: Result, model: number): boolean {
  const { family, settings, fits } = result;
  const isConcave = traitsOf(family).isCanonical && objectiveOf(result, model).allowsWarmStart;
  return isConcave && statusOf(fits, model) === 'converged' && (settings.tolerance ?? 0) <= LOOSEST_WARM_TOLERANCE;
}

/** A model's stream of random numbers. Models with rows of their own have separate ones, and so independent draws. */
export function streamOf({ groups, x }: Problem, model: number): number {
  return groups || x.perModel ? model : 0;
}

/** Runs refits with the original's family and settings. A chunk takes at most a quarter of the memory. */
export async function fitInChunks<Name extends VaryingField>(call: Resampling, refits: Refits<Name>): Promise<void> {
  const { result, engine, kernel, threads, memoryLimit, signal, advance, scheduler } = call;
  const { count, shared, varying, write, reader } = refits;
  const { rows, columns } = shared;
  const widths = varying.map((name) => (name === 'lambda' || name === 'theta' ? 1 : name === 'start' ? columns : rows));
  const bytesEach = 8 * widths.reduce((sum, width) => sum + width, triangle(columns) + 4 * columns + 20);
  const chunkBytes = Math.min(memoryLimit / 4, MOST_CHUNK_BYTES);
  const most = Math.max(1, Math.min(count, Math.floor(chunkBytes / bytesEach)));
  const buffers = widths.map((width) => new Float64Array(most * width));
  const settings = { ...result.settings, history: false };
  const job = {
    family: result.family,
    settings,
    kernel,
    threads,
    memoryLimit: memoryLimit - chunkBytes,
    signal,
    advance,
  };

  for (let first = 0; first < count; first += most) {
    const size = Math.min(most, count - first);
    const own = {} as Record<Name, Float64Array>;
    for (let position = 0; position < size; position++) {
      varying.forEach((name, k) => (own[name] = buffers[k].subarray(position * widths[k], (position + 1) * widths[k])));
      write(first + position, own);
      if (scheduler.isDue) await scheduler.yield();
    }
    const problem: Problem = { ...shared, size };
    varying.forEach((name, k) => (problem[name] = { data: buffers[k].subarray(0, size * widths[k]), perModel: true }));
    const { fits } = await withBuffersChecked(result, signal, () => runEngine(engine, { ...job, problem }));
    const read = reader(fits, problem);
    for (let position = 0; position < size; position++) {
      const reading = read(position, first + position);
      if (reading) await reading;
      if (scheduler.isDue) await scheduler.yield();
    }
  }
}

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

/** The statuses of a refit that found no maximum, not even in the limit. */
const FAILURES = ['max-iterations', 'invalid-data', 'no-data'] as const;

/** How many refits failed. */
export function failuresIn(counts: RefitCounts): number {
  return FAILURES.reduce((sum, status) => sum + counts[status], 0);
}

/** Counts one refit of a model that has this `rank`. */
export function countRefit(counts: RefitCounts, fits: Fits, position: number, rank: number): void {
  counts[statusOf(fits, position)]++;
  counts.firth += fits.isFirth[position];
  // A penalised fit's rank counts its coefficients other than 0.
  const hasLost = fits.lambda[position] > 0 ? fits.dependencies.has(position) : fits.rank[position] < rank;
  if (isAtMaximum(fits, position) && hasLost) counts.rankDeficient++;
}

/** A warning for each kind of trouble that occurred. `effects` says what became of such refits. */
export function refitWarnings(
  counts: RefitCounts,
  noun: string,
  effects: Record<'separation' | 'boundary' | 'failure' | 'rankDeficient', string>,
): string[] {
  const total = STATUSES.reduce((sum, status) => sum + counts[status], 0);
  const failures = FAILURES.filter((status) => counts[status] > 0).join(', ');
  const kinds: [number, string][] = [
    [counts.separation, `had separation. ${effects.separation}`],
    [counts.boundary, `ended on the boundary of the valid means. ${effects.boundary}`],
    [failuresIn(counts), `failed (${failures}). ${effects.failure}`],
    [counts.rankDeficient, `lost a column to collinearity. ${effects.rankDeficient}`],
  ];
  return kinds.filter(([count]) => count > 0).map(([count, text]) => `${count} of ${total} ${noun} ${text}`);
}

/** How far a fit may be from the exact one, in standard errors. Within that, a refit ties with the original. */
export function accuracyOf({ settings }: Result, fits: Fits, model: number): number {
  return settings.tolerance ?? (isFloat64(fits, model) ? FLOAT64 : FLOAT32).tolerance;
}
