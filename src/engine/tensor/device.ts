import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../../errors';

/** What a backend can hold. Past these, a GPU may answer with zeros and no error. */
export interface DeviceLimits {
  /** The entries of one tensor. */
  elements: number;
  /** The rows of one model. */
  rows: number;
}

/** The parts of the WebGL, WebGPU and tfjs-node backends that tell of the hardware. */
interface Hardware {
  gpgpu?: { gl: WebGLRenderingContext };
  device?: { limits: { maxStorageBufferBindingSize: number; maxBufferSize: number } };
  adapterInfo?: { vendor?: string; architecture?: string };
  isUsingGpuDevice?: boolean;
}

/** WebGPU's limit on workgroups along one axis, and so on the items of a batched `matMul`. */
export const MOST_BATCH_ITEMS = 65_535;

const SOFTWARE_RENDERER = /swiftshader|llvmpipe|lavapipe|software|basic render|warp/i;

/** The active backend, if it has started. `tf.backend()` would start one, or throw. */
function startedBackend(): Hardware | undefined {
  return tf.engine().registry[tf.getBackend()] as Hardware | undefined;
}

/** `floatPrecision()` can say 16 on a float32 device, so the flag is read instead. */
function isHalfPrecision({ gpgpu }: Hardware): boolean {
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
  if (device) return !SOFTWARE_RENDERER.test(`${adapterInfo?.vendor} ${adapterInfo?.architecture}`);
  return backend.isUsingGpuDevice === true;
}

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
    // Some shaders hold an index in a float, which is exact up to 2²⁴.
    return { elements: Math.min(tf.env().getNumber('WEBGL_MAX_TEXTURE_SIZE') ** 2 / 2, 2 ** 24), rows: Infinity };
  }
  if (backend.device) {
    const { maxStorageBufferBindingSize, maxBufferSize } = backend.device.limits;
    const elements = Math.min(maxStorageBufferBindingSize / 4, maxBufferSize / 4, 2 ** 26);
    // A `matMul` workgroup may cover as few as 16 rows.
    return { elements, rows: 16 * MOST_BATCH_ITEMS };
  }
  return { elements: 2 ** 26, rows: Infinity };
}

const SENTINEL = 3;

/**
 * Runs `compute`, frees its tensors, and reads its results, each [B, any], side by side in one asynchronous read-back.
 * Returns a function that gives one model's row.
 */
export async function readBack(compute: () => tf.Tensor[]): Promise<(slot: number) => Float32Array> {
  const table = tf.tidy(() => {
    const columns = compute();
    return tf.concat([...columns, tf.fill([columns[0].shape[0], 1], SENTINEL)], 1);
  });
  const width = table.shape[1] as number;
  try {
    const values = (await table.data()) as Float32Array;
    // A lost context reads as zeros, and a step of zero would look like convergence.
    for (let end = width; end <= table.size; end += width) {
      if (values[end - 1] === SENTINEL) continue;
      throw new GlmError(
        'engine-failure',
        `The ${tf.getBackend()} backend returned no results; its device may have been lost. Use engine 'simd'.`,
      );
    }
    return (slot) => values.subarray(slot * width, (slot + 1) * width - 1);
  } finally {
    table.dispose();
  }
}
