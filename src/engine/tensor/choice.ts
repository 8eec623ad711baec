// All that is needed of the tensor engine before it is loaded.
import * as tf from '@tensorflow/tfjs-core';
import { describeGpu, startedBackend, type Hardware } from '../../input/hardware';
import type { Problem } from '../../problem/problem';

/** The tfjs flag that allows the fused kernels. */
export const FUSED_FLAG = 'GLM_FUSED_KERNELS';

// `tf.env().set` refuses a flag that it does not know, so this cannot wait for the first fit. It is why
// package.json declares `sideEffects`.
tf.env().registerFlag(FUSED_FLAG, () => true);

/** One thread holds a model's whole factor. Wider designs go to `matMul`, whose tiles they fill. */
const MOST_FUSED_COLUMNS = 32;

/** Whether a problem is fitted by fused kernels on the active backend. Their loop has no prior and no θ. */
export function isFused({ columns, theta, priorWeight }: Problem): boolean {
  const backend = tf.getBackend();
  const hasKernels = backend === 'webgpu' || (backend === 'webgl' && tf.env().getNumber('WEBGL_VERSION') === 2);
  return hasKernels && !theta && !priorWeight && columns <= MOST_FUSED_COLUMNS && tf.env().getBool(FUSED_FLAG);
}

/** `floatPrecision()` can say 16 on a float32 device, so the flag is read instead. */
export function isHalfPrecision({ gpgpu }: Hardware): boolean {
  return gpgpu !== undefined && !tf.env().getBool('WEBGL_RENDER_FLOAT32_ENABLED');
}

/** Whether the backend already in use computes in float32 on a hardware GPU. It starts no backend. */
export function hasHardwareGpu(): boolean {
  const backend = startedBackend();
  return backend !== undefined && !isHalfPrecision(backend) && describeGpu(backend)?.isSoftware === false;
}
