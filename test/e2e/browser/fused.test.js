import { ACCURACY } from '../../support/compare.js';
import { openPage } from './chromium.js';

function expectAgreement({ engines, coefficients, others }) {
  expect(engines).toEqual(['tensor']);
  expect(coefficients).toBeLessThan(ACCURACY.tensor);
  expect(others).toBeLessThan(ACCURACY.tensor);
}

describe.each(['webgl', 'webgpu'])('fused kernels on %s', (backend) => {
  let tab;
  beforeAll(async () => {
    tab = await openPage('test/e2e/browser/fused.page.js');
    await tab.call('start', backend);
  });
  afterAll(() => tab?.close());

  // A shape is [models, rows, columns].
  test.each([
    ['stacked', [3, 600, 16], 'logistic', {}],
    ['stacked', [4, 301, 3], 'cauchit', {}],
    ['scan', [4, 301, 3], 'probit', {}],
    ['resamples', [4, 301, 3], 'bounded', {}],
    ['responses', [4, 301, 3], 'custom', {}],
    ['scan', [4, 301, 3], 'logistic', { firth: true }],
  ])('equal plain ops: %s %j, %s %j', async (...args) => {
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
    ['one long model', [1, 300_001, 3], {}],
    ['too many columns to fuse', [2, 12_001, 17], {}],
    ['several chunks', [7, 4001, 3], { memoryLimit: 2 ** 21 }],
  ])('fit tensors on the device as float64 does: %s', async (_, ...args) => {
    const result = await tab.call('residentAgainstFloat64', ...args);
    expectAgreement(result);
    expect(result.readBack).toBeLessThan(0.1);
  });

  test.each([
    ['stacked', [32, 400, 16]],
    ['stacked', [2, 9000, 16]],
    ['responses', [32, 400, 16]],
    ['resamples', [32, 400, 16]],
    ['scan', [32, 400, 15]],
    ['groups', [4, 900, 16]],
    ['stacked', [32, 400, 16], { firth: true }],
    ['stacked', [32, 400, 16], { penalty: { lambda: 0.01 } }],
  ])('take 8 passes, one read-back and no copy of the design an iteration: %s %j', async (...args) => {
    const { iterations, passes, reads, planes } = await tab.call('iterationCost', ...args);
    expect(iterations).toBeGreaterThan(1);
    expect(passes).toBeGreaterThanOrEqual(4);
    expect(passes).toBeLessThanOrEqual(8);
    expect(reads).toBe(1);
    // The largest result, in units of [B, n]. The design has 16.
    expect(planes).toBeLessThan(4);
  });

  test.each([[[]], [['x', 'y']]])(
    'compile nothing for a second fit of the same shape, with tensors %j',
    async (names) => {
      const [first, second] = await tab.call('shadersCompiled', names);
      expect(first).toBeGreaterThan(0);
      expect(second).toBe(0);
    },
  );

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
    const roots = await tab.call('keptRoots', [
      [1, 1, 1, 1],
      [1, 2, 3, 4],
    ]);
    // XᵀWX is [4, 6; 6, 14] and [20, 40; 40, 100].
    const [five, twenty] = [5, 20].map(Math.sqrt);
    const expected = [1 / 2, 0, -1.5 / five, 1 / five, 1 / twenty, 0, -2 / twenty, 1 / twenty];
    expect(roots).toEqual(expected.map((value) => expect.closeTo(value, 5)));
  });
});
