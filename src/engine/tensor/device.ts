import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../../util/errors';
import type { Hardware } from '../../input/hardware';
import { withoutHanging } from '../../input/tensors';
import { unlessAborted } from '../../util/scheduler';
import { isHalfPrecision } from './choice';

/** What a backend can hold. Past these, a GPU may answer with zeros and no error. */
export interface DeviceLimits {
  /** The entries of one tensor. */
  elements: number;
  /** The rows of one model. */
  rows: number;
  /** Where ops block the calling thread: the most rows × (p² + 64) to take at once, so that the event loop is not held up. */
  work?: number;
  /** How many times its size an upload takes, where it takes more than once. */
  uploadCopies?: number;
}

/** WebGPU's limit on workgroups along one axis, and so on the items of a batched `matMul`. */
export const MOST_BATCH_ITEMS = 65_535;

/** The `work` of the backends that compute on the calling thread. */
const MOST_WORK: Partial<Record<string, number>> = { cpu: 2 ** 21, wasm: 2 ** 25, tensorflow: 2 ** 28 };

/** Waits for the user's backend, and returns its limits. */
export async function openDevice(): Promise<DeviceLimits> {
  if (Object.keys(tf.engine().registryFactory).length === 0) {
    throw new GlmError(
      'no-backend',
      "engine 'tensor' needs a TensorFlow.js backend, and none is loaded. Import '@tensorflow/tfjs' " +
        "(or '@tensorflow/tfjs-node', or one of the '@tensorflow/tfjs-backend-*' packages), or use engine 'simd'.",
    );
  }
  await tf.ready();
  const backend = tf.backend() as Hardware;
  if (isHalfPrecision(backend)) {
    throw new GlmError(
      'engine-failure',
      "engine 'tensor' needs float32, and this WebGL device computes in float16. Use engine 'simd'.",
    );
  }
  if (backend.gpgpu) {
    // Some shaders hold an index in a float, which is exact up to 2²⁴. An upload passes through a texture that tfjs
    // counts at four times its size.
    return {
      elements: Math.min(tf.env().getNumber('WEBGL_MAX_TEXTURE_SIZE') ** 2 / 2, 2 ** 24),
      rows: Infinity,
      uploadCopies: 3,
    };
  }
  if (backend.device) {
    const { maxStorageBufferBindingSize, maxBufferSize } = backend.device.limits;
    const elements = Math.min(maxStorageBufferBindingSize / 4, maxBufferSize / 4, 2 ** 26);
    // A `matMul` workgroup may cover as few as 16 rows.
    return { elements, rows: 16 * MOST_BATCH_ITEMS };
  }
  return { elements: 2 ** 26, rows: Infinity, work: backend.isUsingGpuDevice ? undefined : MOST_WORK[tf.getBackend()] };
}

/** `values` in float32. WebGPU's `cast` only renames the integers in a buffer, and not every shader converts them. */
export function toFloat(values: tf.Tensor): tf.Tensor {
  return values.dtype === 'float32' ? values : tf.tidy(() => tf.mul(tf.cast(values, 'float32'), 1));
}

/** Waits for `reading`, but not past an abort, and frees the tensor that is being read. */
export async function readValues(
  tensor: tf.Tensor,
  signal?: AbortSignal,
  reading: Promise<unknown> = withoutHanging(tensor.data()),
): Promise<Float32Array> {
  return (await unlessAborted(reading, signal).finally(() => tensor.dispose())) as Float32Array;
}

/** The error for a read-back without its sentinel. A lost context reads as zeros, which would look like convergence. */
export function noResults(): GlmError {
  const message = `The ${tf.getBackend()} backend returned no results; its device may have been lost. Use engine 'simd'.`;
  return new GlmError('engine-failure', message);
}

/** Numbers that were read back: a row for each model, of which the next starts `stride` later. */
export interface Table {
  values: Float32Array;
  stride: number;
}

/** One row of a table, with any padding. */
export const rowOf = ({ values, stride }: Table, row: number): Float32Array =>
  values.subarray(row * stride, (row + 1) * stride);

const SENTINEL = 3;

/** Runs `compute`, frees its tensors, and reads its results, each [any, B], side by side in one asynchronous read-back. */
export async function readBack(compute: () => tf.Tensor[], signal?: AbortSignal): Promise<Table> {
  const table = tf.tidy(() => {
    const results = compute();
    return tf.transpose(tf.concat([...results, tf.fill([1, results[0].shape[1] as number], SENTINEL)]));
  });
  const stride = table.shape[1] as number;
  const values = await readValues(table, signal);
  for (let end = stride; end <= table.size; end += stride) if (values[end - 1] !== SENTINEL) throw noResults();
  return { values, stride };
}

/** tfjs-node 4 calls helpers of `node:util` that Node 23 removed. */
const REMOVED_FROM_NODE = /(isNullOrUndefined|isArray)\)? is not a function/;

/** Explains an error that was thrown while the backend was at work. */
export function deviceFailure(cause: unknown): GlmError {
  if (cause instanceof GlmError) return cause;
  const [backend, reason] = [tf.getBackend(), String((cause as Error | undefined)?.message ?? cause)];
  const message =
    backend === 'tensorflow' && REMOVED_FROM_NODE.test(reason)
      ? `tfjs-node has loaded but cannot run an op, as happens on Node 23 and later (${reason}). ` +
        "Use Node 20 or 22, the wasm backend, or engine 'simd'."
      : `The ${backend} backend failed; its device may be lost or out of memory (${reason}). Use engine 'simd'.`;
  return new GlmError('engine-failure', message, { cause });
}
