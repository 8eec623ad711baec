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
    [3, 400, 32],
  ])('fit %i models of %i × %i as float64 does', async (...shape) => {
    expectAgreement(await tab.call('againstFloat64', ...shape));
  });

  test.each([
    ['one long model', [1, 300_001, 3], {}],
    ['too many columns to fuse', [2, 12_001, 33], {}],
    ['several chunks', [7, 4001, 3], { memoryLimit: 2 ** 21 }],
  ])('fit tensors on the device as float64 does: %s', async (_, ...args) => {
    const result = await tab.call('residentAgainstFloat64', ...args);
    expectAgreement(result);
    expect(result.readBack).toBeLessThan(0.1);
  });

  test.each([
    ['stacked', []],
    ['stacked', ['x', 'y']],
    ['scan', ['x', 'y', 'scan']],
  ])(
    'take small models through all their iterations in one dispatch, with no plain op: %s, tensors %j',
    async (layout, names) => {
      const { engines, kernels } = await tab.call('kernelsOf', layout, [8, 200, 8], names);
      const count = (name) => kernels.filter((kernel) => kernel === name).length;
      expect(engines).toEqual(['tensor']);
      expect(count('GlmIterate')).toBe(1);
      // The passes that check the result. There is a second if a model fails the first.
      expect([1, 2]).toContain(count('GlmAdvance'));
      expect(kernels.filter((name) => !/^(Glm|Identity|Reshape)/.test(name))).toEqual([]);
    },
  );

  test('fuse 32 columns', async () => {
    const { engines, kernels } = await tab.call('kernelsOf', 'responses', [4, 400, 32], []);
    expect(engines).toEqual(['tensor']);
    expect(kernels).toContain('GlmAdvance');
    expect(kernels).not.toContain('BatchMatMul');
  });

  test.each([
    ['stacked', [32, 400, 16], { firth: true }],
    ['stacked', [32, 400, 16], { penalty: { lambda: 0.01 } }],
    ['stacked', [2, 9000, 16], { history: true }],
  ])('take 8 passes, one read-back and no copy of the design a careful iteration: %s %j %j', async (...args) => {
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

  test('give NaN outside a domain, and infinities at its ends', async () => {
    const near = (value) => expect.closeTo(value, 3);
    expect(await tab.call('shaderFunctions', [4, 0, -1, Infinity])).toEqual([
      ...[near(Math.log(4)), -Infinity, NaN, Infinity],
      ...[near(2), 0, NaN, Infinity],
      ...[near(Math.exp(4)), near(1), near(1 / Math.E), Infinity],
    ]);
  });
});
