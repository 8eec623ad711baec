// Refusals of memory are simulated here. test/e2e/runtimes/memory.test.js sets real caps.
import { fitBatch } from '../../src/index';
import { WorkerClient } from '../../src/engine/cpu/workers/client';
import { ACCURACY, assertBatch } from '../support/compare.js';
import { hideAddon } from '../support/kernels.js';
import { twoGroups } from '../support/two-groups.js';

// WebAssembly shares a long model among workers, and has a memory of its own.
hideAddon();

const family = 'poisson';
const long = twoGroups(1, 600_000);
const small = twoGroups(3, 40);
const refusal = { name: 'GlmError', code: 'engine-failure', message: expect.stringMatching(/Raise the cap on memory/) };
afterEach(() => jest.restoreAllMocks());

function capMemory(bytes) {
  const { grow } = WebAssembly.Memory.prototype;
  return jest.spyOn(WebAssembly.Memory.prototype, 'grow').mockImplementation(function (pages) {
    if (this.buffer.byteLength + pages * 2 ** 16 > bytes) throw new RangeError('Maximum memory size exceeded');
    return grow.call(this, pages);
  });
}

const forbidInstances = () => jest.spyOn(WebAssembly, 'instantiate').mockRejectedValue(new RangeError('No room'));

// The engine keeps its memory between fits, so these run from the least memory to the most.
test('with no memory at all, every fit is refused', async () => {
  forbidInstances();
  await Promise.all([1, 2, 3].map(() => expect(fitBatch(small.data, { family })).rejects.toMatchObject(refusal)));
});

test('fits that run at once share the one memory that there is', async () => {
  await fitBatch(small.data, { family });
  forbidInstances();
  const batches = await Promise.all([1, 2, 3].map(() => fitBatch(small.data, { family })));
  for (const batch of batches) assertBatch(batch, small.expected, ACCURACY.simd);
});

test('a memory too small for one span of rows is refused', async () => {
  capMemory(0);
  await expect(fitBatch(long.data, { family, threads: 1 })).rejects.toMatchObject(refusal);
});

test('a memory too small for all rows gives the right fit, and counts each model once', async () => {
  const { x, y } = long.data;
  // The first 40 rows are a model of their own.
  const groups = Int32Array.from(y.data, (_, row) => +(row >= 40));
  const grow = capMemory(2 ** 23);
  const progress = [];
  const onProgress = ({ done }) => progress.push(done);
  const batch = await fitBatch({ x, y, groups }, { family, threads: 1, onProgress });
  expect(grow).toHaveBeenCalled();
  expect(progress).toEqual([0, 1, 2]);
  const total = (rows) => rows.reduce((sum, value, row) => sum + (row % 2 ? 0 : value), 0);
  expect(batch.at(1).coefficients[0]).toBeCloseTo(Math.log(total(y.data.subarray(40)) / (300_000 - 20)), 8);
});

test('a fit carries on when its workers run out of memory', async () => {
  const { call } = WorkerClient.prototype;
  const calls = jest.spyOn(WorkerClient.prototype, 'call').mockImplementation(function (name, ...rest) {
    if (name === 'sum') this.stop('RangeError: Array buffer allocation failed');
    return call.call(this, name, ...rest);
  });
  const hasFailed = () => calls.mock.calls.some(([name]) => name === 'sum');
  // A worker joins a job only once it has started.
  for (let tries = 0; tries < 30 && !hasFailed(); tries++)
    assertBatch(await fitBatch(long.data, { family, threads: 2 }), long.expected, ACCURACY.simd);
  expect(hasFailed()).toBe(true);
});

test("an error of the caller's is not taken for a want of memory", async () => {
  const failure = new Error('out of memory');
  const onProgress = ({ done }) => {
    if (done > 0) throw failure;
  };
  await expect(fitBatch(small.data, { family, onProgress })).rejects.toBe(failure);
});
