import { getEventListeners } from 'node:events';
import { WorkerClient } from '../../src/engine/cpu/workers/client';
import { anova, drop1, glm, likelihoodRatioTest, profileIntervals } from '../../src/index';
import { hideAddon } from '../support/kernels.js';
import { uniforms } from '../support/simulate.js';

// WebAssembly shares a long model among workers, and has a memory of its own.
hideAddon();

const CALLS = {
  anova,
  drop1,
  likelihoodRatioTest: (model, options) => likelihoodRatioTest(model, model, options),
  profileIntervals: (model, options) => profileIntervals(model, { terms: 'g9th', ...options }),
};

function logistic(rows, levels) {
  const uniform = uniforms(3);
  const table = Array.from({ length: rows }, (_, i) => ({ g: `${i % levels}th`, y: +(uniform() < 0.4) }));
  return glm('y ~ g', table, { family: 'binomial', threads: 1 });
}

let long;
beforeAll(async () => (long = await logistic(25_000, 40)));
afterEach(() => jest.restoreAllMocks());

describe.each(Object.entries(CALLS))('%s', (_, call) => {
  test('uses workers only as threads and memoryLimit allow, with the same result', async () => {
    const calls = jest.spyOn(WorkerClient.prototype, 'call');
    const alone = await call(long, { threads: 1 });
    expect(await call(long, { threads: 3, memoryLimit: 2 ** 24 })).toEqual(alone);
    expect(calls).not.toHaveBeenCalled();
    expect(await call(long, { threads: 3 })).toEqual(alone);
    expect(new Set(calls.mock.contexts).size).toBe(2);
  });

  test("rejects with the signal's reason in mid-refit, and lets go of the worker and the signal", async () => {
    const [controller, reason] = [new AbortController(), new Error('stop')];
    const { call: send } = WorkerClient.prototype;
    jest.spyOn(WorkerClient.prototype, 'call').mockImplementation(function (method, ...rest) {
      if (method === 'sum') controller.abort(reason);
      return send.call(this, method, ...rest);
    });
    const [holds, stops] = ['holdProcess', 'stop'].map((method) => jest.spyOn(WorkerClient.prototype, method));
    await expect(call(long, { threads: 2, signal: controller.signal })).rejects.toBe(reason);
    expect(stops.mock.calls.length > 0 || holds.mock.lastCall[0] === false).toBe(true);
    await new Promise((resolve) => setTimeout(resolve));
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test('checks its options as a fit does', async () => {
    await expect(call(long, { threads: 0 })).rejects.toThrow(/threads must be an integer from 1/);
    await expect(call(long, { memoryLimit: -1 })).rejects.toThrow(/memoryLimit must be a positive number/);
    await expect(call(long, { signal: true })).rejects.toThrow(/signal must be an AbortSignal/);
    await expect(call(long, { engine: 'simd' })).rejects.toThrow(/engine/);
  });
});

test('a timer can stop a run of refits that are each too short to pause', async () => {
  const model = await logistic(400, 20);
  await profileIntervals(model);
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error('stop')));
  await expect(profileIntervals(model, { signal: controller.signal })).rejects.toThrow('stop');
});
