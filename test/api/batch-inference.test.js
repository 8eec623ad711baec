// A batch's columns are held to its models' own numbers, which other tests hold to R.
import { fit, fitBatch } from '../../src/index';
import { assertClose } from '../support/assert.js';
import { drawBatch, KINDS } from '../support/awkward-models.js';

const kind = KINDS.find(({ name }) => name === 'quasiPoisson log');

// The larger batches have rows enough for the kernel.
describe.each([
  ['stacked', 30, 20],
  ['grouped', 30, 20],
  ['stacked', 128, 400],
  ['grouped', 128, 400],
])('%s, %i models of %i rows', (layout, size, rows) => {
  let batch;
  beforeAll(async () => (batch = await fitBatch(drawBatch(kind, { layout, seed: 5, size, rows }).data, kind.options)));
  const rowsOf = (values, model) =>
    Array.from({ length: rows }, (_, row) => values[layout === 'grouped' ? row * size + model : model * rows + row]);

  test.each(['deviance', 'pearson', 'response', 'standardizedPearson', 'leverage'])('%s', (type) => {
    const of = (fitted) => (type === 'leverage' ? fitted.leverage() : fitted.residuals(type));
    const values = of(batch);
    expect(values).toHaveLength(size * rows);
    for (const [key, model] of batch.entries())
      assertClose(`model ${key}`, rowsOf(values, key), of(model), (value) => 1e-4 * Math.abs(value) + 1e-6);
  });

  test.each([
    [{ x1: 1, x2: -1 }, { values: 0.1 }],
    [['x1', 'x3'], { covariance: 'HC0' }],
  ])('the Wald test of %j', (contrasts, options) => {
    const columns = batch.waldTest(contrasts, options);
    expect(columns.pValues.filter(Number.isFinite).length).toBeGreaterThan(size / 2);
    for (const [key, model] of batch.entries()) {
      if (!Number.isFinite(columns.statistics[key])) continue;
      const { test, df, dfResidual, statistic, pValue, estimate } = model.waldTest(contrasts, options);
      expect([columns.test, columns.df, columns.dfResidual[key], columns.estimates?.[key]]).toEqual([
        test,
        df,
        dfResidual,
        estimate,
      ]);
      assertClose(
        'test',
        [columns.statistics[key], columns.pValues[key]],
        [statistic, pValue],
        (value) => 1e-3 * value + 1e-9,
      );
    }
  });
});

test('a model from a batch knows its key', async () => {
  const data = { x: [[1], [1], [1], [1]], y: [1, 2, 4, 8] };
  const batch = await fitBatch({ ...data, groups: ['b', 'a', 'b', 'a'] });
  expect([batch.at(-1).key, batch.get('b').key, (await fit(data)).key]).toEqual(['a', 'b', undefined]);
  expect(new Map(batch.entries()).get('a').coefficients[0]).toBeCloseTo(5, 12);
  expect(() => batch.waldTest([[1], [2]])).toThrow(/contrast 1 is 0, or follows/);
});
