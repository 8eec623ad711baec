import type { Fits } from '../../../problem/fits';
import type { Job } from '../../../problem/job';
import { unlessAborted, type Scheduler } from '../../../util/scheduler';
import type { Kernel } from '../interface';
import type { CpuPlan } from '../plan';
import type { WorkerClient } from './client';
import type { WorkerPool } from './pool';

/** One job on the simd engine, and all who work on it. The calling thread works too. */
export interface JobContext {
  job: Job;
  fits: Fits;
  plan: CpuPlan;
  kernel: Kernel;
  pool: WorkerPool;
  scheduler: Scheduler;
}

/** Work that comes in pieces, which any thread can do. */
export interface Pieces {
  isFinished(): boolean;
  /** Sends the next piece to a worker. It settles once the answer is stored. */
  send(worker: WorkerClient): Promise<void>;
  /** Does the next piece on this thread. */
  doHere(): Promise<void> | void;
}

/** A worker has this many pieces at a time, so that it never waits for the calling thread to end its turn. */
export const PIECES_IN_HAND = 3;

/**
 * Does all the pieces, on the workers that are ready and on this thread. With `awayOnly`, this thread takes none unless it
 * is alone: that is for pieces so long that they would hold up its event loop.
 */
export async function distribute(
  { job, pool, scheduler }: JobContext,
  pieces: Pieces,
  awayOnly = false,
): Promise<void> {
  const away = new Set<Promise<void>>();
  let failed: Promise<void> | undefined;
  while (!pieces.isFinished()) {
    for (const worker of pool.ready) {
      if (worker.failure) throw worker.failure;
      while (!pieces.isFinished() && worker.load < (awayOnly ? 1 : PIECES_IN_HAND)) {
        const answer = pieces.send(worker).then(() => void away.delete(answer));
        answer.catch(() => void (failed ??= answer));
        away.add(answer);
      }
    }
    if (awayOnly && away.size > 0) await unlessAborted(Promise.race(away), job.signal);
    else if (!pieces.isFinished()) {
      await pieces.doHere();
      // Workers' answers arrive only between turns.
      if (away.size > 0 || scheduler.isDue) await scheduler.yield();
    }
    await failed;
  }
  await unlessAborted(Promise.all(away), job.signal);
}
