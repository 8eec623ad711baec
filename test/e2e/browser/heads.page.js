import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import { fitHeads } from '../../../examples/browser-heads/heads';
import { useBackend } from '../../support/backend.js';

/** Runs the example with tfjs's default flags, and lists the shape of each tensor that leaves the device. */
export async function run(name) {
  await useBackend(name);
  const backend = tf.backend();
  const shapes = [];
  for (const method of ['read', 'readSync']) {
    const read = backend[method].bind(backend);
    backend[method] = (id) => {
      const { shape, values } = (backend.texData ?? backend.tensorMap).get(id);
      if (!values) shapes.push(shape);
      return read(id);
    };
  }
  const before = tf.memory().numTensors;
  const { batch, accuracy } = await fitHeads();
  return {
    accuracy,
    sizes: shapes.map(tf.util.sizeFromShape),
    outcomes: [...batch].map(({ status, engine }) => `${status} on ${engine}`),
    leaked: tf.memory().numTensors - before,
  };
}
