import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { fastestEngine } from '../../src/index';
import { useBackend } from '../support/backend.js';
import { onDevice, watchingReads } from '../support/device.js';
import { logisticLayouts } from '../support/simulate.js';

const data = logisticLayouts(3, 40, 2).stacked();
const family = 'binomial';

beforeAll(() => useBackend('cpu'));
afterEach(() => jest.restoreAllMocks());

test.each([
  // Each fit takes as long as the test says. The first of each engine is cold, and does not count.
  [[900, 7, 5, 1, 8, 6], 'tensor', { tensor: 5, simd: 6 }],
  [[1, 7, 9, 900, 3, 4], 'simd', { tensor: 7, simd: 3 }],
])('picks by the best warm fit of %j', async (times, engine, milliseconds) => {
  let [now, fits] = [0, 0];
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  const onProgress = ({ done, total }) => void (done === total && (now += times[fits++]));
  expect(await fastestEngine(data, { family, onProgress })).toEqual({ engine, milliseconds, warnings: [] });
});

test("downloads only copies of the caller's tensors, and leaks none", async () => {
  const tensors = onDevice(data);
  const before = tf.memory().numTensors;
  const downloads = Object.values(tensors).map((tensor) => jest.spyOn(tensor, 'data'));
  const reads = await watchingReads(async (reads) => (await fastestEngine(tensors, { family }), reads));
  expect(reads.filter((length) => length === tensors.x.size)).toHaveLength(3);
  for (const download of downloads) expect(download).not.toHaveBeenCalled();
  expect(tf.memory().numTensors).toBe(before);
  tf.dispose(tensors);
});

test.each([
  [data, { engine: 'simd' }, /fastestEngine: .*leave out the option engine/],
  [data, { famly: 'binomial' }, /fastestEngine: .*famly/],
  [{ ...data, z: 1 }, {}, /fastestEngine: .*"z"/],
  [undefined, {}, /fastestEngine/],
])('refuses bad input %#', async (given, options, message) => {
  await expect(fastestEngine(given, options)).rejects.toMatchObject({
    name: 'GlmError',
    message: expect.stringMatching(message),
  });
});
