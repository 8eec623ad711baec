import { Scheduler } from '../../util/scheduler';

/** Synchronous work that yields wherever it may be paused. */
export type Pausable<Result> = Generator<void, Result, void>;

/** The clock is read once in this many small items of work. */
const ITEMS_PER_CLOCK_READ = 64;

/** The items of a run, for work that takes about a microsecond each. */
const RUN_LENGTH = 512;

/** Runs the host's share of the work so that the event loop gets its turns, and an abort is prompt. */
export class PausingRunner {
  private readonly scheduler: Scheduler;

  constructor(readonly signal?: AbortSignal) {
    this.scheduler = new Scheduler(signal);
  }

  /** Yields to the event loop if that is due. Throws the signal's reason if it has fired. */
  async pause(): Promise<void> {
    if (this.scheduler.isDue) await this.scheduler.yield();
    else this.signal?.throwIfAborted();
  }

  /** Runs `steps` to their end. If it is aborted first, their `finally` blocks still run. */
  async run<Result>(steps: Pausable<Result>): Promise<Result> {
    try {
      for (;;) {
        const next = steps.next();
        if (next.done) return next.value;
        if (this.scheduler.isDue) await this.scheduler.yield();
      }
    } finally {
      steps.return(undefined as Result);
    }
  }

  /**
   * Calls `visit` on runs of 0, 1, … up to `count`. A loop that is in a lasting function keeps its compiled code from fit
   * to fit, which one in a closure does not.
   */
  async inRuns(count: number, visit: (first: number, end: number) => void): Promise<void> {
    for (let first = 0; first < count; first += RUN_LENGTH) {
      visit(first, Math.min(first + RUN_LENGTH, count));
      await this.pause();
    }
  }

  /** Calls `visit` on 0, 1, … up to `count`. */
  async each(count: number, visit: (index: number) => void): Promise<void> {
    for (let i = 0; i < count; i++) {
      visit(i);
      if (i % ITEMS_PER_CLOCK_READ === 0 && this.scheduler.isDue) await this.scheduler.yield();
    }
  }
}
