import { parseArgs } from 'node:util';
import * as tf from '@tensorflow/tfjs-core';
import { useWebGpu } from 'tfjs-glm/webgpu';

const ENGINES = ['auto', 'simd', 'tensor'] as const;

/** The package that registers each backend that runs in Node. */
const BACKENDS = new Map([
  ['wasm', '@tensorflow/tfjs-backend-wasm'],
  ['cpu', '@tensorflow/tfjs-backend-cpu'],
  ['tensorflow', '@tensorflow/tfjs-node'],
  ['webgpu', 'webgpu'],
]);

const USAGE = `Usage: npm start -- [--engine ${ENGINES.join('|')}] [--backend ${[...BACKENDS.keys()].join('|')}] [--firth]`;

function exit(message: string): never {
  console.error(`${message}\n${USAGE}`);
  process.exit(2);
}

interface Flags {
  engine?: string;
  backend?: string;
  firth?: boolean;
}

/** The flags of the command line. */
export function readFlags(): Flags {
  try {
    return parseArgs({
      options: { engine: { type: 'string' }, backend: { type: 'string' }, firth: { type: 'boolean' } },
    }).values;
  } catch (error) {
    exit((error as Error).message);
  }
}

/** Reads --engine and --backend, and starts the backend (wasm by default). --backend alone means the tensor engine. */
export async function chooseEngine(flags: Flags): Promise<(typeof ENGINES)[number]> {
  const wanted = flags.engine ?? (flags.backend ? 'tensor' : 'auto');
  const engine = ENGINES.find((name) => name === wanted) ?? exit(`There is no engine "${wanted}".`);
  const backend = flags.backend ?? (engine === 'tensor' ? 'wasm' : undefined);
  if (backend === undefined) return engine;

  const name = BACKENDS.get(backend) ?? exit(`There is no backend "${backend}".`);
  if (backend === 'webgpu') await useWebGpu().catch((error: Error) => exit(error.message));
  else await import(name).catch(() => exit(`The ${backend} backend did not load. Run: npm install --no-save ${name}`));
  if (!(await tf.setBackend(backend))) exit(`The ${backend} backend did not start.`);
  return engine;
}
