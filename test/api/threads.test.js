import { createHash } from 'node:crypto';
import * as library from '../../src/index';
import { WorkerClient } from '../../src/engine/cpu/workers/client';
import { assertModel } from '../support/compare.js';
import { describeEachKernel, describeNative } from '../support/kernels.js';
import { filled, logisticLayouts, uniforms } from '../support/simulate.js';
import { onSeveralThreads, watchWorkers } from '../support/watch-workers.js';

const family = 'binomial';
const layouts = Object.fromEntries(Object.entries(logisticLayouts(4500, 120)).map(([name, draw]) => [name, draw()]));
const watched = watchWorkers();
const long = logisticLayouts(1, 400_000).stacked();
const everything = (batch) =>
  [...batch.toBinary()].reduce((hash, bytes) => hash.update(bytes), createHash('sha1')).digest('hex');

let calls;
beforeEach(() => (calls = jest.spyOn(WorkerClient.prototype, 'call')));
afterEach(() => jest.restoreAllMocks());
const called = (method) => calls.mock.calls.filter(([name]) => name === method).length;

/** The fitting functions on one kernel. */
const on = (kernel) => ({
  fit: (data, options) => library.fit(data, { kernel, ...options }),
  fitBatch: (data, options) => library.fitBatch(data, { kernel, ...options }),
});

describeEachKernel((kernel) => {
  const { fit, fitBatch } = on(kernel);

  test.each(Object.keys(layouts))(
    '%s: the same to the bit on any number of threads and in any memory',
    async (name) => {
      const data = layouts[name];
      const { threadedCalls } = watched;
      const alone = everything(await fitBatch(data, { family, threads: 1 }));
      expect([called('begin'), watched.threadedCalls]).toEqual([0, threadedCalls]);
      for (const threads of [2, 3])
        expect(everything(await onSeveralThreads(() => fitBatch(data, { family, threads })))).toBe(alone);
      expect(everything(await fitBatch(data, { family, memoryLimit: 2 ** 15 }))).toBe(alone);
    },
  );

  test('one long model is the same to the bit on any number of threads and in any memory', async () => {
    const alone = everything(await fitBatch(long, { family, threads: 1 }));
    expect(everything(await onSeveralThreads(() => fitBatch(long, { family, threads: 3 })))).toBe(alone);
    expect(everything(await fitBatch(long, { family, memoryLimit: 2 ** 23 }))).toBe(alone);
  });

  describe('a long model of two groups, whose fit has a closed form', () => {
    const rows = 600_000;
    const x = filled([rows, 2], (i) => (i % 2 ? (i >> 1) % 2 : 1));

    test('gets it', async () => {
      const uniform = uniforms(5);
      const y = filled([rows], (i) => Math.floor((3 + 4 * (i % 2)) * uniform()));
      const [first, second] = [0, 1].map((group) =>
        y.data.reduce((sum, value, i) => sum + (i % 2 === group ? value : 0), 0),
      );
      const expected = {
        coefficients: [Math.log(first / (rows / 2)), Math.log(second / first)],
        standardErrors: [Math.sqrt(1 / first), Math.sqrt(1 / first + 1 / second)],
      };
      assertModel(await fit({ x, y }, { family: 'poisson', threads: 2 }), expected, 1e-5);
    });

    test('is examined on a worker when it is separated', async () => {
      const model = await fit({ x, y: filled([rows], (i) => (i % 2 ? 0 : 2)) }, { family: 'poisson', threads: 2 });
      expect(model.status).toBe('separation');
      expect(model.coefficients[0]).toBeCloseTo(Math.log(2), 10);
      expect(called('fit')).toBe(1);
    });
  });

  test('a wide penalised model, which cannot pause, is fitted on a worker so that an abort stops it', async () => {
    const data = logisticLayouts(1, 60, 300).stacked();
    const options = { family, penalty: { lambda: 0.01, alpha: 0.5 } };
    const alone = everything(await fitBatch(data, { ...options, threads: 1 }));
    expect(calls).not.toHaveBeenCalled();
    expect(everything(await fitBatch(data, options))).toBe(alone);
    expect(called('fit')).toBe(1);

    const controller = new AbortController();
    calls.mockRestore();
    const { call } = WorkerClient.prototype;
    jest.spyOn(WorkerClient.prototype, 'call').mockImplementation(function (name, ...rest) {
      if (name === 'fit') setImmediate(() => controller.abort(new Error('enough')));
      return call.call(this, name, ...rest);
    });
    await expect(fitBatch(data, { ...options, signal: controller.signal })).rejects.toThrow('enough');
  });

  test('a model of a scan is the same to the bit alone and among others', async () => {
    const { scan, ...shared } = layouts.scan;
    const first = { data: scan.data.subarray(0, 120), shape: [1, 120] };
    const [among, alone] = [
      await fitBatch({ ...shared, scan }, { family }),
      await fitBatch({ ...shared, scan: first }, { family }),
    ];
    expect(JSON.stringify(alone.at(0))).toBe(JSON.stringify(among.at(0)));
  });

  test('a small job starts no worker', async () => {
    await fitBatch(logisticLayouts(20, 50).stacked(), { family, threads: 4 });
    expect(calls).not.toHaveBeenCalled();
  });

  test.each([
    ['many models', layouts.stacked],
    ['one long model', long],
  ])('%s: the event loop runs meanwhile, and an abort stops the fit before its end', async (_, data) => {
    const controller = new AbortController();
    const reason = new Error('enough');
    let done = 0;
    const onProgress = (progress) => {
      done = progress.done / progress.total;
      if (progress.done === 0) setImmediate(() => controller.abort(reason));
    };
    await expect(fitBatch(data, { family, signal: controller.signal, onProgress })).rejects.toBe(reason);
    expect(done).toBeLessThan(1);
  });

  test('fits that run at once share the workers and keep their own numbers', async () => {
    const data = [layouts.stacked, layouts.scan, long];
    const together = await Promise.all(data.map((arrays) => fitBatch(arrays, { family, threads: 2 })));
    for (const [i, arrays] of data.entries()) {
      expect(everything(together[i])).toBe(everything(await fitBatch(arrays, { family, threads: 1 })));
    }
  });
});

describe('the workers of WebAssembly', () => {
  const { fitBatch } = on('wasm');

  test('all take part in a long model', async () => {
    const summing = () => new Set(calls.mock.contexts.filter((_, i) => calls.mock.calls[i][0] === 'sum')).size;
    for (let tries = 0; tries < 30 && summing() < 2; tries++) await fitBatch(long, { family, threads: 3 });
    expect(summing()).toBe(2);
  });

  test.each(['fit', 'sum'])('a worker that dies in %s rejects the call, and the next one works', async (method) => {
    const data = method === 'fit' ? layouts.stacked : long;
    const expected = everything(await fitBatch(data, { family, threads: 1 }));
    await onSeveralThreads(() => fitBatch(data, { family, threads: 2 }));
    calls.mockRestore();
    const { call } = WorkerClient.prototype;
    jest.spyOn(WorkerClient.prototype, 'call').mockImplementation(function (name, ...rest) {
      if (name === method) this.thread.stop();
      return call.call(this, name, ...rest);
    });
    await expect(fitBatch(data, { family, threads: 2 })).rejects.toMatchObject({
      code: 'engine-failure',
      message: expect.stringMatching(/worker thread.*exited/),
    });
    jest.restoreAllMocks();
    expect(everything(await fitBatch(data, { family, threads: 2 }))).toBe(expected);
  });
});

describeNative('the native kernel', () => {
  const { fitBatch } = on('native');

  test('starts no worker for routine or long models', async () => {
    for (const data of [layouts.stacked, long]) await fitBatch(data, { family, threads: 3 });
    expect(calls).not.toHaveBeenCalled();
  });

  test('shares the careful tier among workers, to the same bits', async () => {
    const [data, options] = [logisticLayouts(1500, 120).stacked(), { family, history: true }];
    const alone = everything(await fitBatch(data, { ...options, threads: 1 }));
    expect(everything(await onSeveralThreads(() => fitBatch(data, { ...options, threads: 2 })))).toBe(alone);
    expect(called('fit')).toBeGreaterThan(0);
  });
});

test.each([0, 1.5, 1e6, '2'])('threads: %j is refused', (threads) =>
  expect(library.fitBatch(long, { threads })).rejects.toThrow(/threads must be an integer from 1 to 256/),
);
