import type { KernelSource } from '../interface';
import type { CpuPlan } from '../plan';
import { WorkerClient } from './client';
import { roomForThreads } from './platform';
import { timers } from '../../../util/runtime';

/** How long an idle worker is kept for the next call, with its compiled code. Its timer does not keep Node running. */
const IDLE_MS = 20_000;

/** It keeps its few buffers too, if each has no more bytes than this. */
const LARGEST_IDLE_SPARE = 2 ** 22;

const idle = new Map<WorkerClient, ReturnType<typeof setTimeout>>();
let inUse = 0;

function takeIdle(): WorkerClient | undefined {
  for (const [worker, timer] of idle) {
    timers().clearTimeout(timer);
    idle.delete(worker);
    if (!worker.failure) return worker;
  }
  return undefined;
}

function putIdle(worker: WorkerClient): void {
  void worker.call('end', []);
  worker.holdProcess(false);
  worker.spares = worker.spares.filter(({ byteLength }) => byteLength <= LARGEST_IDLE_SPARE);
  const timer = timers().setTimeout(() => {
    idle.delete(worker);
    worker.stop('It was idle');
  }, IDLE_MS);
  (timer as { unref?: () => void }).unref?.();
  idle.set(worker, timer);
}

/** The workers of one job. They start while the main thread works, and join in as they become ready. */
export class WorkerPool {
  /** Those that can take work now. */
  readonly ready: WorkerClient[] = [];
  /** Settles once each is ready, or has turned out not to start. */
  readonly started: Promise<unknown>;
  private readonly workers: WorkerClient[] = [];

  /** Takes up to `size` workers. Jobs that run at once share that number, and where workers are forbidden there are none. */
  constructor(size: number, program: string, kernel: KernelSource, plan: CpuPlan) {
    try {
      const most = size > inUse ? Math.min(size, inUse + idle.size + roomForThreads()) : 0;
      for (; inUse < most; inUse++) this.workers.push(takeIdle() ?? new WorkerClient(program));
    } catch {
      // The main thread does it all.
    }
    this.started = Promise.allSettled(
      this.workers.map(async (worker) => {
        worker.holdProcess(true);
        await worker.call('begin', [kernel, plan]);
        this.ready.push(worker);
      }),
    );
  }

  /** Ends the job. A worker that is still busy with it, after an error or an abort, is stopped. */
  release(): void {
    inUse -= this.workers.length;
    for (const worker of this.workers) {
      if (worker.load > 0 && this.ready.includes(worker)) worker.stop('Its job ended');
      if (!worker.failure) putIdle(worker);
    }
  }
}
