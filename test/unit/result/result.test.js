import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { inspect } from 'node:util';
import { readData } from '../../../src/input/from-arrays';
import { allocateFits, storeFit } from '../../../src/problem/fits';
import { resolveFamily } from '../../../src/family/resolve';
import { Batch } from '../../../src/api/batch';
import { collectResult } from '../../../src/result/result';
import { twoSidedPValue } from '../../../src/math/distributions';
import r from '../../reference/results.json';

tf.enableProdMode();

const numbers = (values) => values.map((value) => (value === 'NA' ? NaN : value));
const data = { ...r.data, y: numbers(r.data.y), terms: ['one', 'dose', 'treated'] };

/** A batch whose fits are given, so that no engine takes part. */
async function batchOf(data, family, models) {
  const input = await readData('fitBatch', data);
  const fits = allocateFits(input.problem.size, input.problem.columns);
  const usual = { status: 'converged', nullRank: 1, iterations: 4 };
  models.forEach((fit, i) => storeFit(fits, i, 'simd', typeof fit === 'string' ? fit : { ...usual, ...fit }));
  const job = { family: resolveFamily(family), settings: { maxIterations: 100 } };
  return new Batch(collectResult(input, job, { fits, warnings: [] }));
}

const modelOf = async (family, changes, rows = data) =>
  (await batchOf(rows, family, [{ ...r[family].fit, ...changes }])).at(0);

function expectClose(actual, expected, tolerance = 1e-6) {
  expect(actual).toHaveLength(expected.length);
  expected.forEach((value, i) => {
    if (Number.isNaN(value) || value === 0) expect(actual[i]).toBe(value);
    else expect(Math.abs(actual[i] / value - 1)).toBeLessThan(tolerance);
  });
}

test('p-values match R far into the tails', () => {
  const actual = r.tails.map(({ statistic, df }) => twoSidedPValue(-statistic, df === 'Inf' ? Infinity : df));
  expectClose(
    actual,
    r.tails.map(({ p }) => p),
    1e-10,
  );
});

describe.each(['poisson', 'gaussian'])('a %s model', (family) => {
  test("derives R's numbers", async () => {
    const model = await modelOf(family);
    for (const field of ['standardErrors', 'statistics', 'pValues']) expectClose(model[field], r[family][field]);
    for (const field of ['dispersion', 'aic', 'bic', 'dfResidual', 'dfNull']) {
      expectClose([model[field], model.glance()[field]], [r[family][field], r[family][field]]);
    }
    expectClose(
      model.tidy().map((row) => row.pValue),
      r[family].pValues,
    );
    expect(model.warnings).toEqual([]);
  });

  test('predicts as R does', async () => {
    const model = await modelOf(family);
    expectClose(model.predict(), numbers(r[family].fitted));
    expectClose(model.predict(r.newData, { type: 'link' }), r[family].newEta);
    expect(() => model.predict(r.newData.x)).toThrow(/offset/);
    expect(() => model.predict({ x: [[1, 2]], offset: [0] })).toThrow(/3 columns, got 2/);
  });

  test.each(['x', 'y', 'weights', 'offset'])('notices a change to %s', async (field) => {
    const values = Float64Array.from(data[field].flat());
    const model = await modelOf(
      family,
      {},
      { ...data, [field]: { data: values, shape: field === 'x' ? [8, 3] : [8] } },
    );
    values[1] += 0.001;
    expect(() => model.predict()).toThrow(/changed since the fit/);
    structuredClone(values.buffer, { transfer: [values.buffer] });
    expect(() => model.predict()).toThrow(/detached/);
    expectClose(model.predict(r.newData, { type: 'link' }), r[family].newEta);
  });
});

test('a disposed tensor is named', async () => {
  const y = tf.tensor(data.y);
  const model = await modelOf('poisson', {}, { ...data, y });
  expectClose(model.predict(), numbers(r.poisson.fitted));
  y.dispose();
  expect(() => model.predict()).toThrow(/tensor y has been disposed/);
});

test.each([1e200, 1e-200])('standard errors survive units of %p', async (unit) => {
  const model = await modelOf('poisson', { root: r.poisson.fit.root.map((value) => value * unit) });
  expectClose(
    model.standardErrors,
    r.poisson.standardErrors.map((value) => value * unit),
  );
});

test('sorting a field in place changes no later answer', async () => {
  const model = await modelOf('poisson');
  model.coefficients.sort();
  expectClose(model.predict(r.newData, { type: 'link' }), r.poisson.newEta);
});

test('warnings name collinear terms apart from those that run off', async () => {
  const changes = { status: 'separation', coefficients: [1, 30, NaN], root: [1, 0, NaN, 0, NaN, 0], rank: 2 };
  const model = await modelOf('poisson', changes);
  expect(model.warnings).toEqual([expect.stringMatching(/for "dose"\./), expect.stringMatching(/terms: "treated"\./)]);
  expectClose(model.standardErrors, [1, NaN, NaN]);
  expectClose(
    model.predict(
      {
        x: [
          [1, 1, 5],
          [1, 1, null],
        ],
        offset: [0, 0],
      },
      { type: 'link' },
    ),
    [31, NaN],
  );
});

test('the summary shows the table, the deviances and the rows left out', async () => {
  const model = await modelOf('gaussian');
  const [estimate, error] = [r.gaussian.fit.coefficients[1], r.gaussian.standardErrors[1]];
  expect(model.summary()).toMatch(/Estimate +Std\. Error +t value +Pr\(>\|t\|\)/);
  expect(model.summary()).toMatch(new RegExp(`dose +${estimate.toPrecision(5)} +${error.toPrecision(5)} `));
  expect(model.summary()).toMatch(/Residual deviance: .* 4 +degrees of freedom\n +\(1 row left out/);
  expect(inspect(model)).toMatch(/^Model: gaussian, identity link; converged\n/);
});

describe('a batch of groups', () => {
  // The Gaussian fit of a constant is the mean: 2 for "a" and 20 for "b".
  const rows = { x: new Array(6).fill([1]), y: [1, 10, 3, 0, 30, Infinity], groups: ['a', 'b', 'a', null, 'b', null] };
  const meanFit = (mean, squares) => ({
    coefficients: [mean],
    root: [Math.SQRT1_2],
    deviance: squares,
    pearson: squares,
    nobs: 2,
    rank: 1,
  });
  const make = () => batchOf(rows, 'gaussian', [meanFit(2, 2), meanFit(20, 200), 'invalid-data']);

  test('finds its models', async () => {
    const batch = await make();
    expect([batch.get('b'), batch.at(-2), [...batch][1]].map((model) => model.coefficients[0])).toEqual([20, 20, 20]);
    expect([batch.has(null), batch.has('c')]).toEqual([true, false]);
    expect(() => batch.get('c')).toThrow(/"c"/);
    expect(() => batch.at(3)).toThrow(/3 models/);
    expectClose(batch.standardErrors, [1, 10, NaN]);
    expectClose(batch.pValues, [1 - (2 / Math.PI) * Math.atan(2), 1 - (2 / Math.PI) * Math.atan(2), NaN]);
    expect(batch.tidy()[1]).toMatchObject({ key: 'b', term: 'x0', estimate: 20, status: 'converged' });
    expect(batch.glance()[2]).toMatchObject({ key: null, status: 'invalid-data', dispersion: NaN });
  });

  test('sends each row to its model', async () => {
    const batch = await make();
    expect([...batch.predict()]).toEqual([2, 20, 2, NaN, 20, NaN]);
    expect([...batch.predict({ x: [[1], [2], [3]], groups: ['b', 'a', 'b'] })]).toEqual([20, 4, 60]);
    expect([...batch.predict([[1], [2]])]).toEqual([2, 4, 20, 40, NaN, NaN]);
    expect(() => batch.predict({ x: [[1]], groups: ['c'] })).toThrow(/groups\[0\] is "c"/);
  });

  test('counts its troubles, and names the row of the input', async () => {
    const batch = await make();
    expect(batch.get(null).warnings[0]).toMatch(/y is Infinity at row 5\b/);
    expect(batch.warnings).toEqual([expect.stringMatching(/1 of 3 models has invalid data.*null/)]);
    expect(inspect(batch)).toMatch(/2 converged, 1 invalid-data/);
    expect(batch.summary()).toMatch(/x0 +2\.000 +6\.500 +11\.00 +15\.50 +20\.00 +2\n/);
  });
});

test('a scan predicts from its own column', async () => {
  const line = (slope) => ({ coefficients: [1, slope], root: [1, 0, 1], deviance: 0, pearson: 0, nobs: 2, rank: 2 });
  const batch = await batchOf(
    {
      x: [[1], [1]],
      y: [1, 7],
      scan: [
        [0, 2],
        [0, 3],
      ],
    },
    'gaussian',
    [line(3), line(2)],
  );
  expect([...batch.predict()]).toEqual([1, 7, 1, 7]);
  expect([...batch.predict({ x: [[1]], scan: [[10], [100]] })]).toEqual([31, 201]);
  expect([...batch.at(1).predict({ x: [[1]], scan: [5] }), ...batch.at(1).predict([[1, 5]])]).toEqual([11, 11]);
  expect([...batch.dispersion]).toEqual([NaN, NaN]);
});
