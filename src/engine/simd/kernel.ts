/** The functions of `assembly/`, which documents them. Addresses are bytes, and a boolean is passed as a number. */
export type Kernel = { memory: WebAssembly.Memory; table: WebAssembly.Table } & Record<
  | 'heapBase'
  | 'measureRows'
  | 'isComplete'
  | 'selectRows'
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

/** WebAssembly memory never shrinks, so an instance that has grown past this is not kept for the next fit. */
const MOST_IDLE_BYTES = 32 * 2 ** 20;

let idle: Kernel | undefined;

/** A kernel with memory of its own, so that fits which overlap in time do not meet. */
export async function borrowKernel(module: WebAssembly.Module): Promise<Kernel> {
  const kernel = idle;
  idle = undefined;
  if (kernel) return kernel;
  const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  return { ...(await WebAssembly.instantiate(module, { env: { table } })).exports, table } as Kernel;
}

/** Ends a loan. */
export function returnKernel(kernel: Kernel): void {
  if (kernel.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = kernel;
}
