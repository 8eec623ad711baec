import type { EngineName } from 'tfjs-glm';
import { FieldError } from '../errors';
import type { Engine } from './settings';

/** The engines on offer. */
export const ENGINES: Record<Engine, string> = {
  simd: 'simd (CPU)',
  webgl: 'tensor (WebGL)',
  webgpu: 'tensor (WebGPU)',
};

/** Whether the browser offers what an engine needs. */
export async function isAvailable(engine: Engine): Promise<boolean> {
  if (engine === 'simd') return true;
  if (engine === 'webgl') return 'WebGL2RenderingContext' in globalThis;
  const { gpu } = navigator as { gpu?: { requestAdapter(): Promise<unknown> } };
  return Boolean(await gpu?.requestAdapter().catch(() => null));
}

/** Loads and starts an engine's backend, if it has one, and returns the library's name for the engine. */
export async function startEngine(engine: Engine): Promise<EngineName> {
  if (engine === 'simd') return engine;
  try {
    const tf = await import('@tensorflow/tfjs-core');
    await (engine === 'webgl' ? import('@tensorflow/tfjs-backend-webgl') : import('@tensorflow/tfjs-backend-webgpu'));
    if (await tf.setBackend(engine)) return 'tensor';
  } catch (error) {
    console.warn(error);
  }
  throw new FieldError('engine', `${ENGINES[engine]} did not start in this browser. Choose another engine.`);
}
