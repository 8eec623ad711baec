import type { Problem } from '../problem/problem';
import type { EngineName, Fits } from '../problem/fits';
import type { Job } from '../problem/job';
import { Scheduler } from '../util/scheduler';
import { runEngine } from '../engine/run';
import { traitsOf } from '../family/traits';
import { statusOf, type Result } from '../result/result';
import { triangle } from '../math/matrix';

/** Larger chunks are no faster. */
const MOST_CHUNK_BYTES = 2 ** 25;
/** With a looser tolerance, refits would stop near their start and so vary too little. */
const LOOSEST_WARM_TOLERANCE = 1e-3;
/** So many numbers take well under a turn of the event loop. */
const NUMBERS_AT_ONCE = 2 ** 17;

/** How many rows to work through between looks at the clock, if each costs as much as `numbers` do. */
export function rowsAtOnce(numbers: number): number {
  return Math.ceil(NUMBERS_AT_ONCE / (numbers + 16));
}

/** A call that resamples: its name for messages, the fit that it starts from, and how to run the refits. */
export interface Resampling extends Pick<Job, 'threads' | 'memoryLimit' | 'signal' | 'advance'> {
  owner: string;
  result: Result;
  engine: EngineName | 'auto';
  seed: number;
}

/** The fields that may differ between the refits. */
export type Varying = 'y' | 'weights' | 'offset' | 'scan' | 'start' | 'lambda';

/** Many refits on one design, made and read one at a time. */
export interface Refits<Name extends Varying> {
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
export function canStartWarm({ family, settings, fits }: Result, model: number): boolean {
  const isConcave = traitsOf(family).isCanonical && !family.estimatesTheta && !fits.isFirth[model];
  return isConcave && statusOf(fits, model) === 'converged' && (settings.tolerance ?? 0) <= LOOSEST_WARM_TOLERANCE;
}

/** Tells apart the models of a batch that have rows of their own, so that their draws are independent. */
export function streamOf({ groups, x }: Problem, model: number): number {
  return groups || x.perModel ? model : 0;
}

/** Runs refits with the original's family and settings. A chunk takes at most a quarter of the memory. */
export async function fitInChunks<Name extends Varying>(call: Resampling, refits: Refits<Name>): Promise<void> {
  const { result, engine, threads, memoryLimit, signal, advance } = call;
  const { count, shared, varying, write, reader } = refits;
  const { rows, columns } = shared;
  const widths = varying.map((name) => (name === 'lambda' ? 1 : name === 'start' ? columns : rows));
  const bytesEach = 8 * widths.reduce((sum, width) => sum + width, triangle(columns) + 4 * columns + 20);
  const chunkBytes = Math.min(memoryLimit / 4, MOST_CHUNK_BYTES);
  const most = Math.max(1, Math.min(count, Math.floor(chunkBytes / bytesEach)));
  const buffers = widths.map((width) => new Float64Array(most * width));
  const settings = { ...result.settings, history: false };
  const job = { family: result.family, settings, threads, memoryLimit: memoryLimit - chunkBytes, signal, advance };
  const scheduler = new Scheduler(signal);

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
    const read = reader((await runEngine(engine, { ...job, problem })).fits, problem);
    for (let position = 0; position < size; position++) {
      const reading = read(position, first + position);
      if (reading) await reading;
      if (scheduler.isDue) await scheduler.yield();
    }
  }
}
