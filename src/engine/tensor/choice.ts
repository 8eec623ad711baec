// All that is needed of the tensor engine before it is loaded.
import * as tf from '@tensorflow/tfjs-core';
import { startedBackend, type Hardware } from '../../input/tensors';
import type { Problem } from '../../problem/problem';

/** The tfjs flag that allows the fused kernels. */
export const FUSED_FLAG = 'GLM_FUSED_KERNELS';

// `tf.env().set` refuses a flag that it does not know, so this cannot wait for the first fit. It is why
// package.json declares `sideEffects`.
tf.env().registerFlag(FUSED_FLAG, () => true);

/** The least rows × p², over all models, for which `auto` takes a GPU. An estimate, not a measurement. */
const LEAST_GPU_WORK = 1e8;

const SOFTWARE_RENDERER = /swiftshader|llvmpipe|lavapipe|software|basic render|warp/i;

/** `floatPrecision()` can say 16 on a float32 device, so the flag is read instead. */
export function isHalfPrecision({ gpgpu }: Hardware): boolean {
  return gpgpu !== undefined && !tf.env().getBool('WEBGL_RENDER_FLOAT32_ENABLED');
}

/** Whether the backend already in use computes in float32 on a hardware GPU. */
export function hasHardwareGpu(): boolean {
  const backend = startedBackend();
  if (!backend || isHalfPrecision(backend)) return false;
  const { gpgpu, device, adapterInfo } = backend;
  if (gpgpu) {
    const names = gpgpu.gl.getExtension('WEBGL_debug_renderer_info');
    const renderer: string | null = gpgpu.gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gpgpu.gl.RENDERER);
    return renderer !== null && !SOFTWARE_RENDERER.test(renderer);
  }
  // A software adapter may have no name, as in Firefox, and tfjs's copy of the adapter's details drops this field.
  if (device?.adapterInfo?.isFallbackAdapter) return false;
  if (device) return !SOFTWARE_RENDERER.test(`${adapterInfo?.vendor} ${adapterInfo?.architecture}`);
  return backend.isUsingGpuDevice === true;
}

/** Whether `auto` should take the tensor engine. It starts no backend. */
export function prefersTensor({ size, rows, columns, groups }: Problem): boolean {
  return (groups ? rows : size * rows) * columns ** 2 >= LEAST_GPU_WORK && hasHardwareGpu();
}
