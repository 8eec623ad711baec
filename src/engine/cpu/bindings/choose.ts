import type { KernelName } from '../../../problem/job';
import { GlmError } from '../../../util/errors';
import type { Kernel } from '../interface';
import { findAddon } from './native';
import { instantiate } from './wasm';

let native: Kernel | string | undefined;
let wasm: Kernel | undefined;
let loadingWasm: Promise<Kernel> | undefined;

async function loadWasm(): Promise<Kernel> {
  const { KERNEL_BASE64 } = await import('./kernel.generated');
  const text = atob(KERNEL_BASE64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  let module: WebAssembly.Module;
  try {
    module = await WebAssembly.compile(bytes);
  } catch (cause) {
    const advice = "It needs WebAssembly with SIMD, and 'wasm-unsafe-eval' under a Content Security Policy.";
    throw new GlmError('engine-failure', `The simd engine could not start. ${advice}`, { cause });
  }
  return (wasm = await instantiate(module));
}

/** The folder of this code, which holds the addon. The CommonJS build has `__dirname` here. */
function ownFolder(): string | undefined {
  // A bundle may have neither. Bundlers take the `try` as a sign that they need not warn of it.
  try {
    return import.meta.dirname;
  } catch {
    return undefined;
  }
}

/** The native kernel, or why it cannot run. */
const nativeKernel = (): Kernel | string => (native ??= findAddon(ownFolder()));

/** Which kernel a user's option would give. It fetches nothing. */
export function kernelNameFor(choice: KernelName | 'auto' = 'auto'): KernelName {
  return choice === 'auto' ? (typeof nativeKernel() === 'string' ? 'wasm' : 'native') : choice;
}

/** The kernel that a user's option names. `auto` is the native one where it loads. */
export async function loadKernel(choice: KernelName | 'auto' = 'auto'): Promise<Kernel> {
  if (choice !== 'wasm') {
    const found = nativeKernel();
    if (typeof found !== 'string') return found;
    const advice = "Leave the option out, or pass kernel: 'wasm'.";
    if (choice === 'native') throw new GlmError('unavailable', `The native kernel cannot run here. ${found} ${advice}`);
  }
  // A load that fails is tried again by the next fit.
  return wasm ?? (loadingWasm ??= loadWasm().finally(() => (loadingWasm = undefined)));
}

/** A kernel that an earlier fit has loaded, for callers that cannot wait: the named one, or else the faster. */
export function loadedKernel(name?: KernelName): Kernel | undefined {
  return name !== 'wasm' && typeof native === 'object' ? native : wasm;
}
