import * as tf from '@tensorflow/tfjs-core';
import { describeGpu, startedBackend, type GpuDescription } from '../input/hardware';
import { GlmError } from '../util/errors';
import { registerWebGpu } from './register';

export type { GpuDescription };

let starting: Promise<void> | undefined;

/**
 * Makes WebGPU the active TensorFlow.js backend, and says which adapter it runs on. It needs the package
 * `@tensorflow/tfjs-backend-webgpu`, and in Node also `webgpu`. It throws `no-backend` if one is missing or there is no
 * adapter, and prints a warning if the only adapter is a software one.
 *
 * @example
 * const { name, isSoftware } = await useWebGpu();
 * const genes = await fitBatch({ x, y: counts }, { family: 'poisson', engine: 'tensor' });
 */
export async function useWebGpu(): Promise<GpuDescription> {
  // Calls at the same time share one device, and a start that fails is tried again by the next call.
  if (!tf.engine().registry.webgpu) await (starting ??= registerWebGpu().finally(() => (starting = undefined)));
  if (!(await tf.setBackend('webgpu'))) throw new GlmError('no-backend', 'The webgpu backend did not start.');
  const gpu = describeGpu(startedBackend()) as GpuDescription;
  if (gpu.isSoftware) {
    console.warn(
      `tfjs-glm: WebGPU found no GPU, only a software adapter (${gpu.name}). It gives the same results, but slowly, ` +
        "so engine 'auto' stays on the CPU.",
    );
  }
  return gpu;
}
