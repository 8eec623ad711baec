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

/** A kernel with memory of its own, so that fits which overlap in time do not meet. `bytes` is about how much it needs. */
export async function borrowKernel(module: WebAssembly.Module, bytes = 0): Promise<Kernel> {
  const kernel = (bytes > MOST_IDLE_BYTES / 4 && outgrown?.deref()) || idle;
  if (kernel === idle) idle = undefined;
  else outgrown = undefined;
  if (kernel) return kernel;
  const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  return { ...(await WebAssembly.instantiate(module, { env: { table } })).exports, table } as Kernel;
}

/** Ends a loan. */
export function returnKernel(kernel: Kernel): void {
  if (kernel.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = kernel;
  else outgrown = new WeakRef(kernel);
}
