import { copyFits, storeFit } from '../../problem/fits';
import { rowCount } from '../../problem/problem';
import { TURN_MS } from '../../util/scheduler';
import { CarefulTier } from './careful-tier';
import { carefulMs, routineMs } from './cost';
import { fitChunkRoutinely, mostRowsOf, RoutineTier } from './routine-tier';
import { packModels, sharedFields, viewModels } from './workers/chunk';
import type { WorkerClient } from './workers/client';
import { distribute, PIECES_IN_HAND, type JobContext } from './workers/distribute';

/** The work in a chunk, in milliseconds: enough to be worth a message, and less as the end nears. */
const CHUNK_MS = { least: 0.4, most: 3 };

/** Chunks are whole tiles of the WebAssembly kernel where they can be. */
const TILE = 4;

/** A native call is given no more models than this for each thread, since it checks them all. */
const MOST_LISTED = 2 ** 14;

/** Runs the routine tier on the caller's own arrays, on the native kernel's threads. Returns the models that it left. */
export async function fitInPlace(
  { job, fits, plan, kernel, scheduler }: Omit<JobContext, 'pool'>,
  models: Int32Array,
  threads: number,
): Promise<number[]> {
  const tier = new RoutineTier(kernel, plan, job.problem, fits, mostRowsOf(job.problem, models));
  for (let next = 0; next < models.length;) {
    const left = tier.uncertified.length;
    const tried = tier.fit(models.subarray(next, next + threads * MOST_LISTED), threads, TURN_MS);
    job.advance(tried - (tier.uncertified.length - left));
    if ((next += tried) < models.length) await scheduler.yield();
  }
  return tier.uncertified;
}

/** Fits the listed models, each whole on one thread, in chunks. With `isRoutine`, the routine tier tries each first. */
export async function fitWholeModels(
  context: JobContext,
  models: Int32Array,
  isRoutine: boolean,
  awayOnly = false,
): Promise<void> {
  const { job, fits, plan, kernel, pool, scheduler } = context;
  const { problem } = job;
  const msOf = isRoutine ? routineMs : carefulMs;
  const evenCost = msOf(problem.rows, problem.columns);
  const costOf = (i: number): number =>
    problem.groups ? msOf(rowCount(problem, models[i]), problem.columns) : evenCost;
  const briefed = new Set<WorkerClient>();
  const careful = new CarefulTier(kernel, plan);
  let [next, costLeft] = [0, 0];
  let spare: ArrayBuffer | undefined;
  for (let i = 0; i < models.length; i++) costLeft += costOf(i);

  function takeChunk(): Int32Array {
    const share = costLeft / (2 * PIECES_IN_HAND * (pool.ready.length + 1));
    const until =
      costLeft - (pool.ready.length ? Math.min(Math.max(share, CHUNK_MS.least), CHUNK_MS.most) : CHUNK_MS.most);
    const first = next;
    do costLeft -= costOf(next++);
    while (next < models.length && (costLeft > until || (isRoutine && plan.sharesDesign && (next - first) % TILE > 0)));
    return models.subarray(first, next);
  }

  async function send(worker: WorkerClient): Promise<void> {
    if (!briefed.has(worker)) void worker.call('share', [sharedFields(problem)]);
    briefed.add(worker);
    const chosen = takeChunk();
    const chunk = packModels(problem, chosen, worker.spares.pop());
    const answer = await worker.call('fit', [chunk, isRoutine], [chunk.buffer]);
    worker.spares.push(answer.buffer);
    copyFits(fits, chosen, answer.fits);
    job.advance(chosen.length);
  }

  async function doHere(): Promise<void> {
    const chosen = takeChunk();
    let left: Iterable<number> = chosen;
    if (isRoutine) {
      const view = viewModels(problem, chosen, spare);
      const part = fitChunkRoutinely(kernel, plan, view.problem);
      spare = view.buffer;
      copyFits(fits, chosen, part.fits);
      left = part.uncertified.map((i) => chosen[i]);
    }
    for (const model of left) {
      if (scheduler.isDue) await scheduler.yield();
      storeFit(fits, model, 'simd', careful.fit(problem, model));
    }
    job.advance(chosen.length);
  }

  await distribute(context, { isFinished: () => next === models.length, send, doHere }, awayOnly);
}
