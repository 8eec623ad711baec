import type { Plan } from '../plan';
import { Helper } from './client';
import { roomForThreads } from './platform';
import { timers } from '../../../util/runtime';

/** How long an idle worker is kept for the next call, with its compiled code. Its timer does not keep Node running. */
const IDLE_MS = 20_000;

/** It keeps its few buffers too, if each has no more bytes than this. */
const LARGEST_IDLE_SPARE = 2 ** 22;

const idle = new Map<Helper, ReturnType<typeof setTimeout>>();
let hired = 0;

function takeIdle(): Helper | undefined {
  for (const [helper, timer] of idle) {
    timers().clearTimeout(timer);
    idle.delete(helper);
    if (!helper.failure) return helper;
  }
  return undefined;
}

function putIdle(helper: Helper): void {
  void helper.call('end', []);
  helper.holdProcess(false);
  helper.spares = helper.spares.filter(({ byteLength }) => byteLength <= LARGEST_IDLE_SPARE);
  const timer = timers().setTimeout(() => {
    idle.delete(helper);
    helper.stop('It was idle');
  }, IDLE_MS);
  (timer as { unref?: () => void }).unref?.();
  idle.set(helper, timer);
}

/** The workers of one job. They start while the main thread works, and join in as they become ready. */
export class Crew {
  /** Those that can take work now. */
  readonly ready: Helper[] = [];
  /** Settles once each is ready, or has turned out not to start. */
  readonly assembled: Promise<unknown>;
  private readonly helpers: Helper[] = [];

  /** Hires up to `size` workers. Jobs that run at once share that number, and where workers are forbidden there are none. */
  constructor(size: number, source: string, module: WebAssembly.Module, plan: Plan) {
    try {
      const most = size > hired ? Math.min(size, hired + idle.size + roomForThreads()) : 0;
      for (; hired < most; hired++) this.helpers.push(takeIdle() ?? new Helper(source));
    } catch {
      // The main thread does it all.
    }
    this.assembled = Promise.allSettled(
      this.helpers.map(async (helper) => {
        helper.holdProcess(true);
        await helper.call('begin', [module, plan]);
        this.ready.push(helper);
      }),
    );
  }

  /** Ends the job. A worker that is still busy with it, after an error or an abort, is stopped. */
  dismiss(): void {
    hired -= this.helpers.length;
    for (const helper of this.helpers) {
      if (helper.load > 0 && this.ready.includes(helper)) helper.stop('Its job ended');
      if (!helper.failure) putIdle(helper);
    }
  }
}
