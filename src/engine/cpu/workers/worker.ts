// The program of a worker thread. The build bundles it into a string, so that users' bundlers need no set-up.
import { Desk } from './handler';
import type { Call, Reply } from './platform';
import { nodeModule } from '../../../util/runtime';

const port = nodeModule('worker_threads')?.parentPort ?? (globalThis as unknown as MessagePort);
const desk = new Desk();
let queue = Promise.resolve();

async function serve({ method, args }: Call): Promise<void> {
  try {
    const value = await Reflect.apply(desk[method as keyof Desk], desk, args);
    port.postMessage({ value } satisfies Reply, value?.buffer ? [value.buffer] : []);
  } catch (error) {
    port.postMessage({ error: String(error) } satisfies Reply);
  }
}

port.onmessage = ({ data }: MessageEvent<Call>) => (queue = queue.then(() => serve(data)));
