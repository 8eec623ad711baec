import { GlmError } from '../../errors';
import { KERNEL_BASE64 } from './kernel.generated';

/** The functions of `assembly/`, which documents them. Addresses are bytes, and a boolean is passed as a number. */
export type Kernel = { memory: WebAssembly.Memory } & Record<
  | 'heapBase'
  | 'measureRows'
  | 'isComplete'
  | 'selectRows'
  | 'gatherColumns'
  | 'weighResponses'
  | 'standardise'
  | 'runProgram'
  | 'pass'
  | 'solve'
  | 'invertFactor',
  (...args: number[]) => number
>;

/** WebAssembly memory never shrinks, so an instance that has grown past this is not kept for the next fit. */
const MOST_IDLE_BYTES = 32 * 2 ** 20;

let compiled: Promise<WebAssembly.Module> | undefined;
let idle: Kernel | undefined;

/** The compiled kernel. */
export function kernelModule(): Promise<WebAssembly.Module> {
  compiled ??= (async () => {
    try {
      return await WebAssembly.compile(Uint8Array.from(atob(KERNEL_BASE64), (letter) => letter.charCodeAt(0)));
    } catch (cause) {
      const advice = "It needs WebAssembly with SIMD, and 'wasm-unsafe-eval' under a Content Security Policy.";
      throw new GlmError('engine-failure', `The simd engine could not start. ${advice}`, { cause });
    }
  })();
  return compiled;
}

/** Lends `use` a kernel with memory of its own, so that fits which overlap in time do not meet. */
export async function withKernel<Result>(use: (kernel: Kernel) => Promise<Result>): Promise<Result> {
  let kernel = idle;
  idle = undefined;
  kernel ??= (await WebAssembly.instantiate(await kernelModule())).exports as Kernel;
  try {
    return await use(kernel);
  } finally {
    if (kernel.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = kernel;
  }
}
