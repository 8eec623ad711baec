import { timers } from './runtime';

/** How long work may hold the event loop, in milliseconds. Workers wait for it to hand them more. */
export const TURN_MS = 4;

/** Lets timers and input run. A timer is the last resort, since timers are slowed to one a second in a hidden tab. */
function nextTurn(): Promise<void> {
  const { setImmediate } = timers();
  return new Promise((resolve) => {
    if (setImmediate) return void setImmediate(resolve);
    if (typeof MessageChannel === 'undefined') return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

/** Keeps the event loop alive during a long computation, and stops the computation when its signal fires. */
export class Scheduler {
  private turnStart = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  /** Whether it is time to call `yield`. */
  get isDue(): boolean {
    return performance.now() - this.turnStart > TURN_MS;
  }

  /** Gives the event loop a turn. Throws the signal's reason if it has fired. */
  async yield(): Promise<void> {
    await nextTurn();
    this.signal?.throwIfAborted();
    this.turnStart = performance.now();
  }
}

/** Waits for `promise`, but throws the signal's reason as soon as it fires. */
export function unlessAborted<Result>(promise: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
