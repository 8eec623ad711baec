import fc from 'fast-check';
import {
  binomial,
  defineFamily,
  fitBatch,
  gamma,
  glm,
  glmBatch,
  loadBatch,
  loadModel,
  negativeBinomial,
  powerLink,
} from '../../src/index';
import savedBatch from '../reference/saved/batch-v1.json';
import savedModel from '../reference/saved/model-v1.json';
import r from '../reference/tables.json';
import { ACCURACY, assertBatch, assertModel } from '../support/compare.js';
import { tableFits } from '../support/table-fits.js';

const { breaks, cars, newBreaks, fits } = r;
const copy = (value) => JSON.parse(JSON.stringify(value));

function expectSameModel(loaded, model, rows) {
  expect(loaded.tidy()).toEqual(model.tidy());
  expect(loaded.glance()).toEqual(model.glance());
  expect(loaded.summary()).toBe(model.summary());
  expect(loaded.predict(rows)).toEqual(model.predict(rows));
  expect(loaded.predictInterval(rows)).toEqual(model.predictInterval(rows));
  expect(loaded.confidenceIntervals()).toEqual(model.confidenceIntervals());
  expect(() => loaded.residuals()).toThrow(/A loaded model holds no rows/);
  expect(() => loaded.covariance({ type: 'HC0' })).toThrow(/A loaded model holds no rows/);
}

describe('files of version 1 open with the numbers that R gives', () => {
  test('a model', () => {
    const model = loadModel(savedModel);
    assertModel(model, tableFits.weighted, ACCURACY.simd);
    model.predict(newBreaks).forEach((mean, row) => expect(mean).toBeCloseTo(fits.weighted.predictions[row], 6));
  });

  test('a batch', () => {
    const batch = loadBatch(savedBatch);
    assertBatch(batch, [tableFits.woolA, tableFits.woolB], ACCURACY.simd);
    expect(batch.predict(newBreaks)[0]).toBeCloseTo(fits.woolB.predictions[0], 6);
  });
});

test.each([
  ['breaks ~ wool * tension + ns(x, df = 3) + offset(log(length))', negativeBinomial({ theta: 2.5 })],
  ['breaks ~ tension + scale(x) + poly(length, 2)', gamma({ link: powerLink(1 / 3) })],
  ['I(breaks > 60) ~ wool + tension', binomial({ link: 'cloglog' })],
])('%s comes back to the bit', async (formula, family) => {
  const model = await glm(formula, breaks, { family });
  expectSameModel(loadModel(JSON.stringify(model)), model, newBreaks);
  expectSameModel(loadModel(Buffer.from(JSON.stringify(model))), model, newBreaks);
});

test('a batch keeps its keys, statuses, NaN and infinities', async () => {
  const keys = [new Date(5), 2n ** 70n, '__proto__', Infinity, null, true];
  const groups = keys.flatMap((key) => [key, key, key]);
  const y = [1, 2, 4, 1, 1, 1, Infinity, 0, 0, NaN, NaN, NaN, 3, 1, 2, 5, 5, 6];
  const batch = await fitBatch({ x: y.map((_, i) => [1, i % 3, 2 * (i % 3)]), y, groups });
  const loaded = loadBatch(JSON.stringify(batch));
  expect(loaded.keys).toEqual(keys);
  expect(loaded.logLikelihood[1]).toBe(Infinity);
  expect(loaded.summary()).toBe(batch.summary());
  const rows = [
    [1, 5, 10],
    [1, 5, 0],
  ];
  for (const key of keys) {
    expectSameModel(loaded.get(key), batch.get(key), rows);
    expectSameModel(loadModel(copy(batch.get(key))), batch.get(key), rows);
  }
  expect(copy(loaded)).toEqual(copy(batch));
});

test('one model of a scan keeps its own column', async () => {
  const model = (await glmBatch('mpg ~ wt', cars, { scan: ['hp', 'drat'] })).get('drat');
  expectSameModel(loadModel(copy(model)), model, cars);
});

test('a file holds no rows, and a loaded model says so', async () => {
  const many = Object.fromEntries(Object.entries(cars).map(([name, column]) => [name, Array(100).fill(column).flat()]));
  const text = JSON.stringify(await glm('mpg ~ wt + gearbox', many));
  expect(text.length).toBeLessThan(2000);
  expect(() => loadModel(text).predict()).toThrow(/holds no rows/);
});

test("a user's family must be passed again, even under a built-in name", async () => {
  const family = defineFamily({
    name: 'gaussian',
    link: 'identity',
    variance: () => 4,
    deviance: (t, y, mu) => t.div(t.square(t.sub(y, mu)), 4),
  });
  const model = await glm('mpg ~ wt', cars, { family });
  expect(() => loadModel(copy(model))).toThrow(/not a built-in one/);
  expect(() => loadModel(copy(model), { family: gamma() })).toThrow(/other formulas/);
  expectSameModel(loadModel(copy(model), { family }), model, cars);
});

test.each([
  ['a truncated file', JSON.stringify(savedModel).slice(0, -40), /truncated/],
  ['a newer file', { ...savedModel, version: 99 }, /version 99.*newer/],
  ['a batch', savedBatch, /Use loadBatch/],
  ['other JSON', '{"a":1}', /wanted what toJSON/],
  ['a lost number', { ...savedModel, coefficients: [1] }, /file.coefficients must be an array of length 4/],
])('loadModel refuses %s', (_, saved, message) => {
  expect(() => loadModel(saved)).toThrow(
    expect.objectContaining({ code: 'invalid-file', message: expect.stringMatching(message) }),
  );
});

test('a damaged file gives a result or a GlmError', () => {
  const places = (node, path = []) =>
    typeof node === 'object' && node !== null
      ? Object.keys(node).flatMap((key) => [[...path, key], ...places(node[key], [...path, key])])
      : [];
  const junk = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(undefined, -1, 2 ** 31, 1e308, 'NaN', '__proto__', []),
  );
  for (const [saved, load] of [
    [savedModel, loadModel],
    [savedBatch, loadBatch],
  ]) {
    let used = 0;
    const property = fc.property(fc.constantFrom(...places(saved)), junk, (path, value) => {
      const file = copy(saved);
      path.slice(0, -1).reduce((node, key) => node[key], file)[path.at(-1)] = value;
      try {
        const loaded = load(file);
        expect(typeof loaded.summary()).toBe('string');
        loaded.tidy();
        loaded.predict(newBreaks);
        used++;
      } catch (error) {
        if (error.name !== 'GlmError') throw error;
      }
    });
    fc.assert(property, { seed: 3, numRuns: 1500 });
    // To refuse every file, or none, would pass the property too.
    expect(used).toBeGreaterThan(50);
    expect(used).toBeLessThan(1000);
  }
});
