import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { hasHardwareGpu } from '../../../src/engine/tensor/choice';
import { fitBatch } from '../../../src/index';
import { useBackend } from '../../support/backend.js';
import { onDevice } from '../../support/device.js';
import { filled, logisticLayouts } from '../../support/simulate.js';

const [MODELS, ROWS, COLUMNS] = [800, 512, 16];

function lookLikeHardware(backend) {
  if (backend.device) {
    backend.adapterInfo = { vendor: 'nvidia', architecture: 'ampere' };
    Object.defineProperty(backend.device, 'adapterInfo', { value: { isFallbackAdapter: false } });
    return;
  }
  const { gl } = backend.gpgpu;
  const [read, names] = [gl.getParameter.bind(gl), gl.getExtension('WEBGL_debug_renderer_info')];
  gl.getParameter = (name) => (name === names.UNMASKED_RENDERER_WEBGL ? 'GeForce' : read(name));
}

/** Loses the device during the first read-back at which `isDue(reads)`. */
function loseWhen(backend, isDue) {
  const read = backend.read.bind(backend);
  let reads = 0;
  backend.read = (id) => {
    const reading = read(id);
    if (!isDue(++reads)) return reading;
    backend.read = read;
    if (backend.device) backend.device.destroy();
    else backend.gpgpu.gl.getExtension('WEBGL_lose_context').loseContext();
    return reading;
  };
}

/** An indicator for each of `columns` groups of rows, whose means are 0, 1, 2, … */
function groupMeans(models, rows, columns) {
  const x = filled([rows, columns], (i) => +(Math.floor(i / columns) % columns === i % columns));
  return { x, y: filled([models, rows], (i) => (i % columns) + (i & columns ? 1 : -1)) };
}

function describeFit(fitting, columns) {
  return fitting.then(
    ({ coefficients, warnings, engine }) => ({
      isRight: coefficients.every((value, i) => Math.abs(value - (i % columns)) < 1e-4),
      warnings: warnings.join(),
      engines: [...new Set(engine)],
    }),
    ({ code }) => ({ code }),
  );
}

/** Fits on a device that has float16 textures, or is lost: during its second read-back, or once a chunk is finished. */
export async function fitOnFaultyDevice(name, engine, fault) {
  if (fault === 'float16') tf.env().set('WEBGL_FORCE_F16_TEXTURES', true);
  await useBackend(name);
  const takesSoftware = hasHardwareGpu();
  lookLikeHardware(tf.backend());
  let done = 0;
  loseWhen(tf.backend(), (reads) => (fault === 'late loss' ? done > 0 : reads === 2));
  const options = { engine, memoryLimit: 2 ** 21, onProgress: (at) => (done = at.done) };
  const outcome = await describeFit(fitBatch(groupMeans(MODELS, ROWS, COLUMNS), options), COLUMNS);
  return { ...outcome, done, takesSoftware, tensors: tf.memory().numTensors };
}

/** The outcomes of a fit whose input is lost with the device, and of another try with the same tensors. */
export async function fitLostInput(name, engine) {
  tf.env().set('WEBGL_CPU_FORWARD', false);
  tf.env().set('WEBGPU_CPU_FORWARD', false);
  await useBackend(name);
  lookLikeHardware(tf.backend());
  const data = onDevice(groupMeans(MODELS, ROWS, COLUMNS), ['y']);
  loseWhen(tf.backend(), () => true);
  const outcomes = [];
  for (const choice of [engine, 'simd']) outcomes.push(await describeFit(fitBatch(data, { engine: choice }), COLUMNS));
  return { outcomes, tensors: tf.memory().numTensors };
}

/** Fits on a device whose tensors hold 8,192 numbers at most. Also gives the largest that a shader read or wrote. */
export async function fitOnSmallDevice(name, models, rows) {
  await useBackend(name);
  const backend = tf.backend();
  if (backend.device) {
    const limits = {
      maxStorageBufferBindingSize: 2 ** 15,
      maxBufferSize: 2 ** 15,
      maxComputeWorkgroupsPerDimension: 65_535,
    };
    Object.defineProperty(backend.device, 'limits', { value: limits });
  } else tf.env().set('WEBGL_MAX_TEXTURE_SIZE', 128);
  const method = backend.device ? 'runWebGPUProgram' : 'runWebGLProgram';
  const run = backend[method].bind(backend);
  let largest = 0;
  backend[method] = (program, inputs, ...rest) => {
    const shapes = [program.outputShape, ...inputs.map(({ shape }) => shape)];
    largest = Math.max(largest, ...shapes.map(tf.util.sizeFromShape));
    return run(program, inputs, ...rest);
  };
  return { ...(await describeFit(fitBatch(groupMeans(models, rows, 4), { engine: 'tensor' }), 4)), largest };
}

/** The most bytes that the backend held, beyond what it had before, during and after fits of many shapes. */
export async function memoryAcrossFits(name, memoryLimit, isResident) {
  await useBackend(name);
  const backend = tf.backend();
  const allocated = () => tf.memory().numBytesInGPUAllocated ?? tf.memory().numBytesAllocatedInGPU;
  const method = backend.device ? 'runWebGPUProgram' : 'runWebGLProgram';
  const run = backend[method].bind(backend);
  const inputs = [204, 224, 248].map((rows) =>
    onDevice(logisticLayouts(320, rows, 4).stacked(), isResident ? undefined : []),
  );
  const before = allocated();
  let [during, after] = [0, 0];
  backend[method] = (...args) => {
    const result = run(...args);
    during = Math.max(during, allocated() - before);
    return result;
  };
  for (const data of inputs) {
    await fitBatch(data, { family: 'binomial', engine: 'tensor', memoryLimit });
    after = Math.max(after, allocated() - before);
  }
  return { during, after };
}
