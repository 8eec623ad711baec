import { binomial, fit, fitBatch, gamma, negativeBinomial } from '../../src/index';
import { Batch } from '../../src/api/batch';
import { Model } from '../../src/api/model';
import { viewOf } from '../../src/api/view';
import { kernelCovariances } from '../../src/inference/kernel-covariance';
import { runKernelPass } from '../../src/result/kernel-pass';
import { filled, logisticLayouts, uniforms } from '../support/simulate';

// JavaScript is slow to check jobs of the real size.
jest.mock('../../src/problem/inspection', () => ({
  ...jest.requireActual('../../src/problem/inspection'),
  LEAST_KERNEL_ROWS: 1000,
}));

// `auto` is the addon where one was built.
const KERNELS = ['auto', 'wasm'];
const [MODELS, ROWS] = [60, 103];

/** The same fit with no kernel, so that JavaScript reads its rows. The conformance tests hold that path to R. */
function inJavaScript(fitted) {
  const { result, model } = viewOf('fitted', fitted);
  const plain = { ...result, kernel: undefined };
  return model === undefined ? new Batch(plain) : new Model(plain, model);
}

function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const differs = (value, i) =>
    !Object.is(actual[i], value) && !(Math.abs(actual[i] - value) <= tolerance * (Math.abs(value) + 1e-3));
  const at = expected.findIndex(differs);
  expect(at < 0 ? 'close' : { at, actual: actual[at], expected: expected[at] }).toBe('close');
}

/** The share of the models that the kernel serves, for predictions and for HC3. */
function servedShares(fitted) {
  const { result, model: only } = viewOf('fitted', fitted);
  const marks = [
    runKernelPass(result, { only, quantity: 'eta' }),
    kernelCovariances(result, only, { type: 'HC3' }).isServed,
  ];
  return marks.map((isServed) => isServed.reduce((sum, mark) => sum + mark, 0) / isServed.length);
}

function expectSamePaths(fitted, covariances = ['HC3']) {
  const careful = inJavaScript(fitted);
  for (const share of servedShares(fitted)) expect(share).toBeGreaterThan(0.85);
  expectClose(fitted.predict(), careful.predict(), 1e-11);
  for (const covariance of covariances) {
    const errors = (from) => from.tidy({ covariance }).map((row) => row.standardError);
    expectClose(errors(fitted), errors(careful), 1e-6);
  }
  return careful;
}

function expectSameIntervals(fitted, data, options) {
  const [actual, expected] = [fitted, inJavaScript(fitted)].map((from) => from.predictInterval(data, options));
  for (const name in expected) expectClose(actual[name], expected[name], options?.covariance ? 1e-5 : 1e-10);
}

const thrown = (call) => {
  try {
    return call();
  } catch (error) {
    return error;
  }
};

describe.each(KERNELS)('passes over the rows of a fit on kernel %s', (kernel) => {
  const layouts = logisticLayouts(MODELS, ROWS);

  test.each(Object.keys(layouts))('agree with JavaScript on the layout %s', async (layout) => {
    const batch = await fitBatch(layouts[layout](), { family: 'binomial', kernel });
    expectSamePaths(batch);
    expectSameIntervals(batch);
  });

  test.each(['stacked', 'groups'])('agree with JavaScript on %s rows that take several calls', async (layout) => {
    const batch = await fitBatch(logisticLayouts(50, 500)[layout](), { family: 'binomial', kernel });
    expectSamePaths(batch);
  });

  test('give each covariance under a link that is not canonical', async () => {
    const batch = await fitBatch(layouts.stacked(), { family: binomial({ link: 'cloglog' }), kernel });
    expectSamePaths(batch, ['observed', 'HC0', 'HC1', 'HC2']);
    expectSameIntervals(batch, undefined, { covariance: 'HC2', type: 'link' });
    expectSameIntervals(batch, [[1, 0.5, 0, -1]], { covariance: 'observed' });
  });

  test('follow θ, an estimated φ, Firth and small integer types', async () => {
    const uniform = uniforms(5);
    const typed = (Type, { data, shape }) => ({ data: Type.from(data), shape });
    const x = typed(
      Int8Array,
      filled([ROWS, 3], (i) => (i % 3 ? 7 * uniform() - 3 : 1)),
    );
    // Every fifth model has too little spread, and so an infinite θ.
    const count = (i) => (Math.floor(i / ROWS) % 5 ? 1 - 6 * Math.log(uniform()) : 4 + 2 * uniform());
    const y = typed(Uint16Array, filled([MODELS, ROWS], count));
    const weights = typed(
      Uint8Array,
      filled([ROWS], () => 3 * uniform()),
    );
    const offset = typed(
      Float32Array,
      filled([MODELS, ROWS], (i) => (i % 97 ? uniform() / 9 : NaN)),
    );
    const data = { x, y, weights, offset };
    const counts = await fitBatch(data, { family: negativeBinomial(), kernel });
    expect(counts.theta[0]).toBe(Infinity);
    expectSamePaths(counts, ['HC3', 'observed']);
    const sizes = await fitBatch(data, { family: gamma({ link: 'log' }), kernel });
    expectSamePaths(sizes, ['HC1', 'observed']);
    expectSameIntervals(sizes);
    expectSamePaths(await fitBatch(layouts.stacked(), { family: 'binomial', firth: true, kernel }));
  });

  test('predict new rows, however extreme', async () => {
    const batch = await fitBatch(layouts.responses(), { family: 'binomial', kernel });
    const x = filled([ROWS, 4], (i) => Math.sin(i));
    [NaN, Infinity, -Infinity, 1e4, -1e4, 1e200].forEach((value, row) => (x.data[4 * row + 1] = value));
    const data = { x, offset: filled([ROWS], Math.cos) };
    for (const type of ['link', 'response'])
      expectClose(batch.predict(data, { type }), inJavaScript(batch).predict(data, { type }), 1e-11);
    expectSameIntervals(batch, data);
  });

  test.each([
    ['a pole', gamma()],
    ['a normal tail', binomial({ link: 'probit' })],
    ['a heavy tail', binomial({ link: 'cauchit' })],
  ])('map intervals through a link with %s', async (_, family) => {
    const uniform = uniforms(8);
    const x = filled([30, 2], (i) => (i % 2 ? uniform() : 1));
    const batch = await fitBatch({ x, y: filled([MODELS, 30], uniform) }, { family, kernel });
    const far = filled([ROWS, 2], (i) => (i % 2 ? (i - ROWS) / 10 : 1));
    far.data.set([1, Infinity, 1, -Infinity, 1, NaN, 0, 0]);
    expectSameIntervals(batch, far);
  });

  test('leave degenerate models, exact fits and lone rows to JavaScript', async () => {
    const uniform = uniforms(3);
    const x = filled([MODELS, ROWS, 3], (i) => (i % 3 ? uniform() : 1));
    const y = filled([MODELS, ROWS], uniform);
    for (let row = 0; row < ROWS; row++) {
      const at = (model, column) => (model * ROWS + row) * 3 + column;
      y.data[row] = NaN;
      y.data[ROWS + row] = 0.1 + 0.3 * x.data[at(1, 1)];
      x.data[at(2, 2)] = 2 * x.data[at(2, 1)];
      x.data[at(3, 2)] = Number(row === 7);
      y.data[4 * ROWS + row] = Infinity;
      // A level whose rows are fitted exactly.
      [x.data[at(5, 0)], x.data[at(5, 1)], x.data[at(5, 2)]] = row < 9 ? [1, 0, 0] : [0, 1, uniform()];
      if (row < 9) y.data[5 * ROWS + row] = 0.3;
      x.data[at(6, 1)] = 1.7e9 + 1e5 * uniform();
    }
    const batch = await fitBatch({ x, y }, { kernel });
    expectSamePaths(batch, ['HC0', 'HC3', 'observed']);
    const errors = batch.standardErrorsWith({ covariance: 'HC3' });
    expect([errors[3 * 1], errors[3 * 3 + 2], errors[3 * 5]]).toEqual([NaN, NaN, NaN]);
    expectSameIntervals(batch, undefined, { covariance: 'HC0' });
  });

  test('sum a long model in spans, alone or among groups, to the same bits on any threads', async () => {
    const { x, y } = logisticLayouts(1, 60_000).resamples();
    const options = { family: 'binomial', kernel };
    const model = await fit({ x, y }, { ...options, threads: 2 });
    const careful = expectSamePaths(model);
    expectClose(model.covariance({ type: 'HC3' }).flat(), careful.covariance({ type: 'HC3' }).flat(), 1e-9);
    const alone = await fit({ x, y }, { ...options, threads: 1 });
    expect(alone.covariance({ type: 'HC3' })).toEqual(model.covariance({ type: 'HC3' }));
    const batch = await fitBatch(
      { x, y, groups: Int32Array.from(y.data, (_, row) => Number(row % 30 === 0)) },
      options,
    );
    expectSamePaths(batch);
    expectSamePaths(batch.get(1));
    expectSameIntervals(batch.get(1));
  });

  test.each([
    ['a response', ({ y }) => (y.data[9 * ROWS + 101] = 1 - y.data[9 * ROWS + 101])],
    ['a value of x', ({ x }) => (x.data[(9 * ROWS + 101) * 4 + 1] += 0.5)],
    ['a value that is now missing', ({ x }) => (x.data[(9 * ROWS + 101) * 4 + 1] = NaN)],
    [
      'rows in another order',
      ({ x, y }) => {
        y.data.subarray(9 * ROWS, 10 * ROWS).reverse();
        const own = x.data.slice(9 * ROWS * 4, 10 * ROWS * 4);
        own.forEach((value, i) => (x.data[(10 * ROWS - 1 - (i >> 2)) * 4 + (i % 4)] = value));
      },
    ],
  ])('notice %s that has changed', async (_, change) => {
    const data = logisticLayouts(MODELS, ROWS).stacked();
    const batch = await fitBatch(data, { family: 'binomial', kernel });
    change(data);
    const calls = [
      () => batch.predict(),
      () => batch.standardErrorsWith({ covariance: 'HC3' }),
      () => batch.predictInterval(),
    ];
    for (const call of calls)
      expect(thrown(call)).toMatchObject({
        code: 'unavailable',
        message: expect.stringMatching(/model 9 have changed/),
      });
  });
});
