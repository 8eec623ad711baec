import { GlmError } from '../../../util/errors';
import type { WorkerHandler } from './handler';
import { startThread, type Reply, type Thread } from './platform';

/** A worker, as the main thread sees it: the methods of its handler, each returning a promise. */
export class WorkerClient {
  /** Why it is of no more use. */
  failure?: GlmError;
  /** Buffers that have carried rows to it, and can again: new memory is slow to touch. */
  spares: ArrayBuffer[] = [];
  private readonly thread: Thread;
  private readonly waiting: { resolve(value: unknown): void; reject(error: GlmError): void }[] = [];

  /** `source` is the worker's program. */
  constructor(source: string) {
    this.thread = startThread(
      source,
      (reply) => this.receive(reply),
      (reason) => this.stop(reason),
    );
    this.thread.holdProcess(false);
  }

  /** How many calls it has yet to answer. */
  get load(): number {
    return this.waiting.length;
  }

  /** Calls a method of the worker's handler. The buffers in `transfer` move to the worker. */
  call<Method extends keyof WorkerHandler>(
    method: Method,
    args: Parameters<WorkerHandler[Method]>,
    transfer: Transferable[] = [],
  ): Promise<Awaited<ReturnType<WorkerHandler[Method]>>> {
    const answer = new Promise<Awaited<ReturnType<WorkerHandler[Method]>>>((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.thread.post({ method, args }, transfer);
      this.waiting.push({ resolve, reject });
    });
    // A job that ends on its first error never reads its other answers.
    answer.catch(() => {});
    return answer;
  }

  /** Whether the worker keeps Node running. */
  holdProcess(holds: boolean): void {
    this.thread.holdProcess(holds);
  }

  /** Ends the worker, and fails the calls that it has not answered. */
  stop(reason: string): void {
    if (this.failure) return;
    const advice = 'Call again, or pass threads: 1 to fit without workers.';
    this.failure = new GlmError('engine-failure', `A worker thread of the simd engine failed. ${reason}. ${advice}`);
    this.thread.stop();
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }

  private receive({ value, error }: Reply): void {
    if (error !== undefined) return this.stop(error);
    this.waiting.shift()?.resolve(value);
  }
}
