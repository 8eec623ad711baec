import { ACCURACY } from '../support/compare.js';
import { openPage } from './chromium.js';

function expectAgreement({ engines, coefficients, others }) {
  expect(engines).toEqual(['tensor']);
  expect(coefficients).toBeLessThan(ACCURACY.tensor);
  expect(others).toBeLessThan(ACCURACY.tensor);
}

describe.each(['webgl', 'webgpu'])('fused kernels on %s', (backend) => {
  let tab;
  beforeAll(async () => {
    tab = await openPage('test/browser/fused.page.js');
    await tab.call('start', backend);
  });
  afterAll(() => tab?.close());

  // A shape is [models, rows, columns].
  test.each([
    ['stacked', [3, 600, 16], 'logistic'],
    ['stacked', [4, 301, 3], 'cauchit'],
    ['scan', [4, 301, 3], 'probit'],
    ['resamples', [4, 301, 3], 'bounded'],
    ['responses', [4, 301, 3], 'custom'],
  ])('equal plain ops: %s %j, %s', async (...args) => {
    const result = await tab.call('againstPlainOps', ...args);
    expect(result).toMatchObject({ ranKernels: [true, false], plainEngines: ['tensor'] });
    expectAgreement(result);
  });

  test.each([
    [70_000, 24, 2],
    [1, 1_000_000, 4],
  ])('fit %i models of %i rows as float64 does', async (...shape) => {
    expectAgreement(await tab.call('againstFloat64', ...shape));
  });

  test.each([
    ['stacked', [32, 400, 16]],
    ['stacked', [2, 9000, 16]],
    ['responses', [32, 400, 16]],
    ['resamples', [32, 400, 16]],
    ['scan', [32, 400, 15]],
    ['groups', [4, 900, 16]],
  ])('take 8 passes, one read-back and no copy of the design an iteration: %s %j', async (...args) => {
    const { iterations, passes, reads, planes } = await tab.call('iterationCost', ...args);
    expect(iterations).toBeGreaterThan(1);
    expect(passes).toBeGreaterThanOrEqual(4);
    expect(passes).toBeLessThanOrEqual(8);
    expect(reads).toBe(1);
    // The largest result, in units of [B, n]. The design has 16.
    expect(planes).toBeLessThan(4);
  });

  test('compile nothing for a second fit of the same shape', async () => {
    const [first, second] = await tab.call('shadersCompiled');
    expect(first).toBeGreaterThan(0);
    expect(second).toBe(0);
  });

  test('leave out rows by selection, and give NaN outside a domain', async () => {
    const y = [
      [1, 4, -1, 1000],
      [1, 1, -1, 1],
    ];
    const [masked, invalid] = await tab.call(
      'rowSums',
      y,
      [
        [1, 1, 0, 0],
        [1, 1, 1, 1],
      ],
      [2, 3],
    );
    const near = (value) => expect.closeTo(value, 3);
    expect(masked).toEqual([Math.log(4), 3, 2 * (Math.E + Math.exp(4))].map(near));
    expect(invalid).toEqual([NaN, NaN, near(3 * (3 * Math.E + 1 / Math.E))]);
  });

  test("keep each model's latest XᵀWX", async () => {
    const information = await tab.call('keptInformation', [
      [1, 1, 1, 1],
      [1, 2, 3, 4],
    ]);
    expect(information.flat(2)).toEqual([4, 6, 6, 14, 20, 40, 40, 100]);
  });
});
