// The tfjs backends that run in Node here.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { succeeds } from './processes';

/** A backend, and what children/library.mjs starts it by: a module, or `webgpu`. */
export interface Backend {
  label: string;
  module: string;
}

/** tfjs's own WebAssembly backend. */
export const TFJS_WASM: Backend = { label: 'wasm', module: '@tensorflow/tfjs-backend-wasm' };

/** tfjs-node. An ordinary installation comes before the copy that scripts/install-tfjs-node.mjs makes. */
export function findTfjsNode(): Backend | undefined {
  const places = { 'tfjs-node': '..', 'tfjs-node on libtensorflow 1.15': '../.cache/tfjs-node' };
  for (const [label, place] of Object.entries(places)) {
    try {
      const paths = [fileURLToPath(new URL(place, import.meta.url))];
      return { label, module: createRequire(import.meta.url).resolve('@tensorflow/tfjs-node', { paths }) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  console.log('\nTo add tfjs-node: npm install --no-save @tensorflow/tfjs-node, or node scripts/install-tfjs-node.mjs');
  return undefined;
}

const SOFTWARE_DRIVER = '/usr/lib/chromium/vk_swiftshader_icd.json';

function startsWebGpu(test: string): boolean {
  const program = `import('tfjs-glm/webgpu').then((m) => m.useWebGpu()).then((gpu) => process.exit(${test} ? 0 : 1))`;
  return succeeds(process.execPath, '--eval', program);
}

/** WebGPU on the machine's GPU, or else on Chromium's software driver, which later processes then inherit. */
export function findWebGpu(): Backend | undefined {
  if (startsWebGpu('!gpu.isSoftware')) return { label: 'WebGPU', module: 'webgpu' };
  if (existsSync(SOFTWARE_DRIVER)) process.env.VK_ICD_FILENAMES ??= SOFTWARE_DRIVER;
  if (startsWebGpu('gpu')) return { label: 'WebGPU in software', module: 'webgpu' };
  console.log('\nWebGPU found no adapter. On Debian, the packages chromium and libvulkan1 give it a software one.');
  return undefined;
}
