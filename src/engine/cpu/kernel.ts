import { GlmError } from '../../util/errors';

/** The functions of `assembly/`, which documents them. Addresses are bytes, and a boolean is passed as a number. */
export type Kernel = { memory: WebAssembly.Memory; table: WebAssembly.Table } & Record<
  | 'heapBase'
  | 'measureRows'
  | 'isComplete'
  | 'markMissing'
  | 'selectRows'
  | 'areSameRows'
  | 'gatherColumns'
  | 'weighResponses'
  | 'standardise'
  | 'runProgram'
  | 'pass'
  | 'renewLastColumn'
  | 'solve'
  | 'invertFactor',
  (...args: number[]) => number
>;

/** WebAssembly memory never shrinks, so an instance that has grown past this is left to the garbage collector. */
const MOST_IDLE_BYTES = 32 * 2 ** 20;

let idle: Kernel | undefined;

/** Until it is collected, another long fit may still take it: touching new memory can cost more than the fit. */
let outgrown: WeakRef<Kernel> | undefined;

/** How many kernels are lent or being made, and the fits that wait for one because there is no memory for another. */
let loans = 0;
const waiting: (() => void)[] = [];

/** A kernel with memory of its own, so that fits which overlap in time do not meet. `bytes` is about how much it needs. */
export async function borrowKernel(module: WebAssembly.Module, bytes = 0): Promise<Kernel> {
  loans++;
  const kernel = (bytes > MOST_IDLE_BYTES / 4 && outgrown?.deref()) || idle;
  if (kernel === idle) idle = undefined;
  else outgrown = undefined;
  if (kernel) return kernel;
  try {
    const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
    return { ...(await WebAssembly.instantiate(module, { env: { table } })).exports, table } as Kernel;
  } catch (cause) {
    loans--;
    if (idle || outgrown?.deref()) return borrowKernel(module, Infinity);
    if (loans > 0) return new Promise<void>((wake) => waiting.push(wake)).then(() => borrowKernel(module, Infinity));
    waiting.shift()?.();
    const advice =
      'Raise the cap on memory. Under ulimit -v, allow 12 GB or start Node with --disable-wasm-trap-handler.';
    throw new GlmError('engine-failure', `The simd engine could not get WebAssembly memory. ${advice}`, { cause });
  }
}

/** Ends a loan. */
export function returnKernel(kernel: Kernel): void {
  if (kernel.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = kernel;
  else outgrown = new WeakRef(kernel);
  loans--;
  waiting.shift()?.();
}
