import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../util/errors';
import { startedBackend } from './hardware';

/** What the library uses of a `tf.Tensor`. */
export interface TensorInput {
  readonly shape: readonly number[];
  readonly dtype: string;
  readonly isDisposed: boolean;
  data(): Promise<ArrayLike<unknown>>;
  dataSync(): ArrayLike<unknown>;
}

/** Recognises a tensor by its methods, since it may come from another copy of tfjs. */
export function isTensor(value: unknown): value is TensorInput {
  return typeof (value as TensorInput | null | undefined)?.dataSync === 'function';
}

/** Throws if the tensor is disposed. */
export function checkNotDisposed(label: string, tensor: TensorInput): void {
  if (!tensor.isDisposed) return;
  throw new GlmError('disposed-tensor', `${label} is a disposed tensor. Dispose of it after the call, not before.`);
}

function unreadable(label: string, cause?: unknown): GlmError {
  const message = `The backend could not read the tensor ${label}; its device may have been lost. Make the tensor again.`;
  return new GlmError('engine-failure', message, { cause });
}

/** Throws if the values just read from the tensor may be the zeros of a lost context. */
export function checkNotLost(label: string, tensor: TensorInput): void {
  if (isLost(tensor)) throw unreadable(label);
}

/** A tensor's values. The read is issued before this returns, so most backends survive a disposal right after it. */
export async function download(label: string, tensor: TensorInput): Promise<ArrayLike<unknown>> {
  let values: ArrayLike<unknown>;
  try {
    values = await withoutHanging(tensor.data());
  } catch (cause) {
    if (!tensor.isDisposed) throw unreadable(label, cause);
    const message = `${label} was disposed while it was being read. Await the fit before you dispose of it.`;
    throw new GlmError('disposed-tensor', message, { cause });
  }
  checkNotLost(label, tensor);
  return values;
}

/** Whether a tensor's values are on the active backend's GPU, and nowhere else. */
export function isOnGpu(tensor: object): tensor is tf.Tensor {
  const { dataId, size } = tensor as tf.Tensor;
  const backend = startedBackend();
  if (!backend || size === 0 || tf.engine().state.tensorInfo.get(dataId)?.backend !== backend) return false;
  const { texData, tensorMap, device, isUsingGpuDevice } = backend;
  return Boolean(texData ?? device ?? isUsingGpuDevice) && !(texData ?? tensorMap)?.get(dataId)?.values;
}

/** Whether a tensor may have gone with its WebGL context. It then reads as zeros, which tfjs keeps as its values. */
export function isLost(tensor: object): boolean {
  const [{ dataId }, { gpgpu, texData } = {}] = [tensor as tf.Tensor, startedBackend()];
  if (!gpgpu?.gl.isContextLost()) return false;
  const stored = texData?.has(dataId) ? texData.get(dataId) : undefined;
  return stored ? Boolean(stored.texture) || !stored.values : (tensor as tf.Tensor).isDisposed;
}

const LOSS_CHECK_MS = 50;

/** Waits for a read. On a lost WebGL context tfjs would poll its fences for ever, so they are told to give up. */
export function withoutHanging<Result>(reading: Promise<Result>): Promise<Result> {
  const gpgpu = startedBackend()?.gpgpu;
  if (!gpgpu) return reading;
  const watch = setInterval(() => {
    if (gpgpu.gl.isContextLost()) for (const fence of gpgpu.itemsToPoll) fence.isDoneFn = () => true;
  }, LOSS_CHECK_MS);
  return reading.finally(() => clearInterval(watch));
}
