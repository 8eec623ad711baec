/** A message to a worker. */
export interface Call {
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
  post(call: Call, transfer: Transferable[]): void;
  /** Whether the thread keeps Node running. */
  holdProcess(holds: boolean): void;
  stop(): void;
}

interface NodeWorker {
  on(event: string, listener: (value: never) => void): void;
  postMessage(call: Call, transfer: Transferable[]): void;
  ref(): void;
  unref(): void;
  terminate(): Promise<unknown>;
}

interface NodeModules {
  os: { availableParallelism(): number };
  worker_threads: { parentPort: MessagePort | null; Worker: new (source: string, options: object) => NodeWorker };
}

/** One of Node's modules, from Node 20.16 on. It is fetched without an import, which a browser's bundler would follow. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?: (name: string) => NodeModules[Name] } };
  return process?.getBuiltinModule?.(name);
}

/** How many threads the machine can run at once. */
export function coreCount(): number {
  return nodeModule('os')?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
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
