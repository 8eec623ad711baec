import { openPage } from './chromium.js';

let tab;
beforeAll(async () => (tab = await openPage('test/e2e/browser/device.page.js')));
beforeEach(() => tab.page.reload());
afterAll(() => tab?.close());

describe.each([
  ['webgl', 'loss', ['simd']],
  ['webgpu', 'loss', ['simd']],
  ['webgl', 'late loss', ['tensor', 'simd']],
  ['webgpu', 'late loss', ['tensor', 'simd']],
  ['webgl', 'float16', ['simd']],
])('%s with %s', (backend, fault, engines) => {
  const always = { takesSoftware: false, tensors: 0 };

  test('auto finishes on simd', async () => {
    const warnings = fault === 'float16' ? '' : expect.stringContaining('finished on simd');
    const expected = { ...always, isRight: true, warnings, engines, done: 800 };
    expect(await tab.call('fitOnFaultyDevice', backend, 'auto', fault)).toEqual(expected);
  });

  test('tensor throws', async () => {
    const outcome = await tab.call('fitOnFaultyDevice', backend, 'tensor', fault);
    expect(outcome).toMatchObject({ ...always, code: 'engine-failure' });
  });
});

describe.each(['webgl', 'webgpu'])('%s', (backend) => {
  test.each(['auto', 'simd'])(
    'input that is lost with the device is an error on %s, and again later',
    async (engine) => {
      const failure = { code: 'engine-failure' };
      expect(await tab.call('fitLostInput', backend, engine)).toEqual({ outcomes: [failure, failure], tensors: 1 });
    },
  );

  test("a batch past the device's limits is chunked", async () => {
    const { largest, ...outcome } = await tab.call('fitOnSmallDevice', backend, 100, 256);
    expect(outcome).toEqual({ isRight: true, warnings: '', engines: ['tensor'] });
    expect(largest).toBeGreaterThan(0);
    expect(largest).toBeLessThanOrEqual(8192);
  });

  test("a model past the device's limits is fitted in parts", async () => {
    const { largest, ...outcome } = await tab.call('fitOnSmallDevice', backend, 2, 3072);
    expect(outcome).toEqual({ isRight: true, warnings: '', engines: ['tensor'] });
    expect(largest).toBeLessThanOrEqual(8192);
  });

  test('a model that would need too many parts goes to simd, with a warning', async () => {
    const warnings = expect.stringContaining('Too large for the tensor engine');
    const expected = { isRight: true, warnings, engines: ['simd'], largest: 0 };
    expect(await tab.call('fitOnSmallDevice', backend, 1, 2 ** 20)).toEqual(expected);
  });

  test.each([false, true])('GPU memory stays within memoryLimit across fits, from tensors: %s', async (isResident) => {
    const { during, after } = await tab.call('memoryAcrossFits', backend, 2 ** 22, isResident);
    expect(during).toBeGreaterThan(2 ** 19);
    expect(during).toBeLessThanOrEqual(2 ** 22);
    expect(after).toBeLessThan(2 ** 16);
  });
});
