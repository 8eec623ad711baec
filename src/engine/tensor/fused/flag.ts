import * as tf from '@tensorflow/tfjs-core';

const FLAG = 'GLM_FUSED_KERNELS';

/** Whether the active backend has fused kernels, and the flag allows them. */
export function isFused(): boolean {
  return ['webgl', 'webgpu'].includes(tf.getBackend()) && tf.env().getBool(FLAG);
}

// `tf.env().set` refuses a flag that it does not know, so this cannot wait for the first fit.
tf.env().registerFlag(FLAG, () => true);
