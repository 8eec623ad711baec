import { GlmError } from '../../util/errors';

let compiled: Promise<WebAssembly.Module> | undefined;

/** The compiled kernel. */
export async function kernelModule(): Promise<WebAssembly.Module> {
  if (compiled) return compiled;
  // A download that fails is tried again by the next fit.
  const { KERNEL_BASE64 } = await import('./kernel.generated');
  compiled ??= (async () => {
    try {
      return await WebAssembly.compile(Uint8Array.from(atob(KERNEL_BASE64), (letter) => letter.charCodeAt(0)));
    } catch (cause) {
      const advice = "It needs WebAssembly with SIMD, and 'wasm-unsafe-eval' under a Content Security SolverConfig.";
      throw new GlmError('engine-failure', `The simd engine could not start. ${advice}`, { cause });
    }
  })();
  return compiled;
}
