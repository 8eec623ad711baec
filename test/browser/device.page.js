import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { prefersTensor } from '../../src/engine/tensor/choice';
import { fitBatch } from '../../src/index';
import { useBackend } from '../support/backend.js';
import { filled } from '../support/simulate.js';

const [MODELS, ROWS, COLUMNS] = [800, 512, 16];

function lookLikeHardware(backend) {
  if (backend.device) return void (backend.adapterInfo = { vendor: 'nvidia', architecture: 'ampere' });
  const { gl } = backend.gpgpu;
  const [read, names] = [gl.getParameter.bind(gl), gl.getExtension('WEBGL_debug_renderer_info')];
  gl.getParameter = (name) => (name === names.UNMASKED_RENDERER_WEBGL ? 'GeForce' : read(name));
}

/** Fits group means on a device that is lost during its second read-back, or that has float16 textures. */
export async function fitOnFaultyDevice(name, engine, fault) {
  if (fault === 'float16') tf.env().set('WEBGL_FORCE_F16_TEXTURES', true);
  await useBackend(name);
  const backend = tf.backend();
  const takesSoftware = prefersTensor({ size: MODELS, rows: ROWS, columns: COLUMNS });
  lookLikeHardware(backend);
  const read = backend.read.bind(backend);
  let [reads, done] = [0, 0];
  backend.read = (id) => {
    const reading = read(id);
    if (++reads !== 2) return reading;
    if (backend.device) backend.device.destroy();
    else backend.gpgpu.gl.getExtension('WEBGL_lose_context').loseContext();
    return reading;
  };
  const x = filled([ROWS, COLUMNS], (i) => +(Math.floor(i / COLUMNS) % COLUMNS === i % COLUMNS));
  const y = filled([MODELS, ROWS], (i) => (i % COLUMNS) + (i & COLUMNS ? 1 : -1));
  const outcome = await fitBatch({ x, y }, { engine, memoryLimit: 2 ** 21, onProgress: (at) => (done = at.done) }).then(
    ({ coefficients, warnings }) => ({
      isRight: coefficients.every((value, i) => Math.abs(value - (i % COLUMNS)) < 1e-4),
      isWarned: warnings.some((warning) => warning.includes('finished on simd')),
      done,
    }),
    ({ code }) => ({ code }),
  );
  return { ...outcome, takesSoftware, tensors: tf.memory().numTensors };
}
