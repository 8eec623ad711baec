import { nodeModule } from '../../../util/runtime';

/** A message to a worker. */
export interface WorkerCall {
  method: string;
  args: unknown[];
}

/** A worker's answer to its oldest call. */
export interface Reply {
  value?: unknown;
  error?: string;
}

/** A worker thread, in Node or in a browser. */
export interface Thread {
  post(call: WorkerCall, transfer: Transferable[]): void;
  /** Whether the thread keeps Node running. */
  holdProcess(holds: boolean): void;
  stop(): void;
}

/** How many threads the machine can run at once. */
export function coreCount(): number {
  return nodeModule('os')?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** The address space that a thread reserves: 10 GiB around its WebAssembly memory, and the rest for its code and heap. */
const THREAD_ADDRESS_BYTES = 12 * 2 ** 30;

/** How many more threads `ulimit -v` has room for. Node aborts the whole process if it starts one without room. */
export function roomForThreads(): number {
  // Deno would ask its user for leave to read the files.
  const fs = 'Deno' in globalThis ? undefined : nodeModule('fs');
  const read = (file: string, pattern: RegExp): number => Number(fs?.readFileSync(file, 'utf8').match(pattern)?.[1]);
  try {
    const limit = read('/proc/self/limits', /^Max address space +(\d+)/m);
    if (!limit) return Infinity;
    return Math.floor((limit - 1024 * read('/proc/self/status', /^VmSize:\s+(\d+)/m)) / THREAD_ADDRESS_BYTES);
  } catch {
    return Infinity;
  }
}

/** Runs `source` on a new thread. Throws, or else calls `onFailure`, where that is not possible. */
export function startThread(
  source: string,
  onReply: (reply: Reply) => void,
  onFailure: (reason: string) => void,
): Thread {
  const threads = nodeModule('worker_threads');
  if (threads) {
    // The process's own flags may load hooks, or make evaluated code a module.
    const worker = new threads.Worker(source, { eval: true, execArgv: [] });
    worker.on('message', onReply);
    worker.on('error', (error) => onFailure(String(error)));
    worker.on('exit', (code) => onFailure(`It exited with code ${code}`));
    return {
      post: (call, transfer) => worker.postMessage(call, transfer),
      holdProcess: (holds) => (holds ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  }
  const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  try {
    const worker = new Worker(url);
    worker.onmessage = ({ data }) => onReply(data);
    worker.onmessageerror = () => onFailure('A message could not be read');
    worker.onerror = (event) => {
      event.preventDefault();
      onFailure(event.message ?? 'Its script could not be loaded');
    };
    return {
      post: (call, transfer) => worker.postMessage(call, transfer),
      holdProcess: () => {},
      stop: () => worker.terminate(),
    };
  } finally {
    URL.revokeObjectURL(url);
  }
}
