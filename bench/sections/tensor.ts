import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { runChild } from '../processes';
import { printHead, printRow } from '../report';
import type { Settings } from '../types';

const FRACTION = 0.1;

/** An ordinary installation comes before the copy that scripts/install-tfjs-node.mjs makes. */
function findTfjsNode(): { label: string; backend: string; module: string }[] {
  const places = { 'tfjs-node': '../..', 'tfjs-node on libtensorflow 1.15': '../../.cache/tfjs-node' };
  for (const [label, place] of Object.entries(places)) {
    try {
      const paths = [fileURLToPath(new URL(place, import.meta.url))];
      const module = createRequire(import.meta.url).resolve('@tensorflow/tfjs-node', { paths });
      return [{ label, backend: 'tensorflow', module }];
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  return [];
}

/** The tensor engine on each backend for Node, in turns with simd. */
export function tensor({ workloads, scale, repeats }: Settings): void {
  const caption = `The \`tensor\` engine, on ${100 * FRACTION}% of each workload.`;
  printHead(
    caption,
    'workload',
    'backend',
    'tensor:',
    'simd:',
    'tensor / simd:',
    'finished by simd:',
    'largest difference:',
  );
  const native = findTfjsNode();
  const backends = [{ label: 'wasm', backend: 'wasm', module: '@tensorflow/tfjs-backend-wasm' }, ...native];
  for (const { label, backend, module } of backends) {
    const names = workloads.map(({ name }) => name);
    const rows = runChild<string[][]>('tensor.ts', module, backend, FRACTION * scale, repeats, ...names);
    for (const [workload, ...cells] of rows) printRow(workload, label, ...cells);
  }
  if (native.length === 0) {
    console.log(
      '\nTo add tfjs-node: npm install --no-save @tensorflow/tfjs-node, or node scripts/install-tfjs-node.mjs',
    );
  }
}
