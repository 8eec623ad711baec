import * as tf from '@tensorflow/tfjs-core';

const shapeOf = (nested) => (Array.isArray(nested) ? [nested.length, ...shapeOf(nested[0])] : []);

/** A tensor that an op has made, so that a GPU backend has no copy of it on the host. */
export function computed(array, dtype = 'float32') {
  const values = array.data ?? array.flat(2).map((value) => value ?? NaN);
  const tensor = () =>
    tf.tensor((dtype === 'int32' ? Int32Array : Float32Array).from(values), array.shape ?? shapeOf(array), dtype);
  return tf.tidy(() => tf.mul(tensor(), tf.scalar(1, dtype)));
}

/** `data` with the named fields, or else all its arrays of numbers, as computed tensors. */
export function onDevice(data, names = ['x', 'y', 'weights', 'offset', 'scan']) {
  const moved = names.filter((name) => data[name]).map((name) => [name, computed(data[name])]);
  return { ...data, ...Object.fromEntries(moved) };
}

/**
 * Runs `work(reads)`, where `reads` lists the length of each array that comes back from the backend. A backend with
 * no GPU passes for tfjs-node-gpu meanwhile, so that its tensors take the same path.
 */
export async function watchingReads(work) {
  const backend = tf.backend();
  const isGpu = Boolean(backend.gpgpu ?? backend.device);
  // The kernels of the other backends call their own readSync.
  const owner = isGpu ? backend : tf.engine();
  const [read, readSync, usesGpu] = [backend.read, owner.readSync, backend.isUsingGpuDevice];
  const reads = [];
  const noted = (values) => (reads.push(values.length), values);
  backend.read = (id) => read.call(backend, id).then(noted);
  owner.readSync = (id) => noted(readSync.call(owner, id));
  backend.isUsingGpuDevice = true;
  try {
    return await work(reads);
  } finally {
    [backend.read, owner.readSync, backend.isUsingGpuDevice] = [read, readSync, usesGpu];
  }
}
