// The program of a worker thread. The build bundles it into a string, so that users' bundlers need no set-up.
import { WorkerHandler } from './handler';
import type { WorkerCall, Reply } from './platform';
import { nodeModule } from '../../../util/runtime';

const port = nodeModule('worker_threads')?.parentPort ?? (globalThis as unknown as MessagePort);
const handler = new WorkerHandler();
let queue = Promise.resolve();

async function serve({ method, args }: WorkerCall): Promise<void> {
  try {
    const value = await Reflect.apply(handler[method as keyof WorkerHandler], handler, args);
    port.postMessage({ value } satisfies Reply, value?.buffer ? [value.buffer] : []);
  } catch (error) {
    port.postMessage({ error: String(error) } satisfies Reply);
  }
}

port.onmessage = ({ data }: MessageEvent<WorkerCall>) => (queue = queue.then(() => serve(data)));
