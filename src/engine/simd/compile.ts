import { GlmError } from '../../errors';
import { KERNEL_BASE64 } from './kernel.generated';

let compiled: Promise<WebAssembly.Module> | undefined;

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
