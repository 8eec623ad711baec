import * as tf from '@tensorflow/tfjs-core';
import { prefersTensor } from '../../../src/engine/run';
import { DeviceField } from '../../../src/input/device-field';
import { binomial } from '../../../src/index';
import { useBackend } from '../../support/backend.js';

const [own, shared] = [true, false].map((perModel) => ({ perModel }));
const resident = (size) => Object.assign(Object.create(DeviceField.prototype), { perModel: true, held: { size } });

const PROBLEMS = {
  stacked: { size: 1e4, rows: 200, columns: 8, x: own, y: own },
  resident: { size: 1e4, rows: 200, columns: 8, x: resident(16e6), y: resident(2e6) },
  wide: { size: 2000, rows: 2000, columns: 32, x: shared, y: own },
  resamples: { size: 2000, rows: 2000, columns: 10, x: shared, y: shared, weights: own },
};

const jobOf = (problem, changes) => ({
  ...{ problem, family: binomial(), settings: { maxIterations: 50 }, memoryLimit: 2 ** 28, threads: 2, kernel: 'wasm' },
  ...changes,
});

const webGpu = (vendor, architecture, isFallbackAdapter) => ({
  device: { adapterInfo: { isFallbackAdapter } },
  adapterInfo: { vendor, architecture },
});
const webGl = (renderer) => ({ gpgpu: { gl: { getExtension: () => null, getParameter: () => renderer } } });

async function choiceOn(backend, job) {
  tf.registerBackend('mock', () => ({ ...backend, dispose() {} }), -1);
  await useBackend('mock');
  return prefersTensor(job).finally(() => tf.removeBackend('mock'));
}

beforeAll(() => tf.env().registerFlag('WEBGL_RENDER_FLOAT32_ENABLED', () => true));

test('auto starts no backend', async () => {
  expect(await prefersTensor(jobOf(PROBLEMS.wide))).toBe(false);
  expect(tf.engine().registry).toEqual({});
});

test.each([
  ['WebGPU hardware', webGpu('nvidia', 'ampere'), true],
  ['WebGPU in software', webGpu('google', 'swiftshader'), false],
  ['a nameless fallback adapter', webGpu('', '', true), false],
  ['a nameless hardware adapter', webGpu('', '', false), true],
  ['WebGL on hardware', webGl('ANGLE (Apple, ANGLE Metal Renderer: Apple M2)'), true],
  ['WebGL on llvmpipe', webGl('llvmpipe (LLVM 15.0.6, 256 bits)'), false],
  ["WebGL on Windows' software driver", webGl('ANGLE (Microsoft, Microsoft Basic Render Driver)'), false],
  ['a lost WebGL context', webGl(null), false],
  ['tfjs-node-gpu', { isUsingGpuDevice: true }, true],
  ['tfjs-node on the CPU', { isUsingGpuDevice: false }, false],
])('a wide shared design on %s', async (_, backend, expected) => {
  expect(await choiceOn(backend, jobOf(PROBLEMS.wide))).toBe(expected);
});

test.each([
  ['small stacked models on the host', jobOf(PROBLEMS.stacked), false],
  ['the same models on the GPU', jobOf(PROBLEMS.resident), true],
  ['the same under Firth, whose steps the host takes', jobOf(PROBLEMS.resident, { settings: { firth: true } }), false],
  ['a few wide models', jobOf({ ...PROBLEMS.wide, size: 10 }), false],
  ['resamples, against WebAssembly', jobOf(PROBLEMS.resamples), true],
  ['resamples, against the native kernel', jobOf(PROBLEMS.resamples, { kernel: 'native' }), false],
  ['resamples, against many threads', jobOf(PROBLEMS.resamples, { threads: 16 }), false],
  ['more columns than the engine takes', jobOf({ ...PROBLEMS.wide, columns: 300 }), false],
  [
    'a tolerance that float32 cannot reach',
    jobOf(PROBLEMS.wide, { settings: { maxIterations: 50, tolerance: 1e-8 } }),
    false,
  ],
])('on a GPU: %s', async (_, job, expected) => {
  expect(await choiceOn(webGpu('nvidia', 'ampere'), job)).toBe(expected);
});
