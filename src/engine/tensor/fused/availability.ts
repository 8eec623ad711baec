import * as tf from '@tensorflow/tfjs-core';
import { FUSED_FLAG } from '../choice';

/** One thread holds a model's whole factor. Wider designs go to `matMul`, whose tiles they fill. */
const MOST_COLUMNS = 16;

/** Whether models of this many columns are fitted by fused kernels on the active backend. */
export function isFused(columns: number): boolean {
  const backend = tf.getBackend();
  const hasKernels = backend === 'webgpu' || (backend === 'webgl' && tf.env().getNumber('WEBGL_VERSION') === 2);
  return hasKernels && columns <= MOST_COLUMNS && tf.env().getBool(FUSED_FLAG);
}
