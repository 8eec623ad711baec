import { openPage } from './chromium.js';

let tab;
beforeAll(async () => (tab = await openPage('test/browser/device.page.js')));
beforeEach(() => tab.page.reload());
afterAll(() => tab?.close());

describe.each([
  ['webgl', 'loss'],
  ['webgpu', 'loss'],
  ['webgl', 'float16'],
])('%s with %s', (backend, fault) => {
  const always = { takesSoftware: false, tensors: 0 };

  test('auto finishes on simd', async () => {
    const expected = { ...always, isRight: true, isWarned: fault === 'loss', done: 800 };
    expect(await tab.call('fitOnFaultyDevice', backend, 'auto', fault)).toEqual(expected);
  });

  test('tensor throws', async () => {
    expect(await tab.call('fitOnFaultyDevice', backend, 'tensor', fault)).toEqual({
      ...always,
      code: 'engine-failure',
    });
  });
});
