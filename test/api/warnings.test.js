import { viewOf } from '../../src/api/view';
import { bootstrap, crossValidate, fit, fitBatch, glm, glmBatch, likelihoodRatioTest } from '../../src/index';
import { batchWarnings, modelWarnings } from '../../src/report/warnings';

const range = (length, value) => Array.from({ length }, (_, i) => value(i));
const lineOf = (batch, term) =>
  batch
    .summary()
    .split('\n')
    .find((line) => line.startsWith(term))
    .split(/ +/);

describe('confounded estimates', () => {
  const cells = [...'abc'].flatMap((s) => Object.entries({ A: 10, B: 20, C: 40 }).map(([p, y]) => ({ s, p, y })));
  const all = cells.flatMap((cell) => [-1, 1].map((error) => ({ ...cell, y: cell.y + error })));
  const rows = all.filter(({ s, p }) => s + p !== 'cA');

  test('are pooled neither in a summary nor in adjusted p-values', async () => {
    const batch = await glmBatch('y ~ p', rows, { by: 's' });
    expect(lineOf(batch, 'pB').slice(1).map(Number)).toEqual([10, 10, 10, 10, 10, 2]);
    const [a, , c] = batch.tidy({ adjust: 'bonferroni' }).filter(({ term }) => term === 'pB');
    expect([a.adjustedPValue, c.adjustedPValue]).toEqual([2 * a.pValue, NaN]);
  });

  test('are pooled where every model has the same mixture', async () => {
    const table = all.map((row, i) => ({ ...row, x: i % 6, twice: 2 * (i % 6) }));
    const batch = await glmBatch('y ~ x + twice', table, { by: 's' });
    expect(lineOf(batch, 'x').at(-1)).toBe('3');
    const [first] = batch.tidy({ adjust: 'bonferroni' }).filter(({ term }) => term === 'x');
    expect(first.adjustedPValue).toBe(3 * first.pValue);
  });

  test('of a single model are explained without other models', async () => {
    const model = await glm('y ~ open', { y: [2, 3, 6], open: [true, true, true] });
    expect(model.warnings[0]).toMatch(/reference level/);
    expect(model.warnings.join()).not.toMatch(/neighbours|models|every model/);
  });
});

describe('rows that were reordered in place', () => {
  const swap = (values, width, a, b) => {
    for (let j = 0; j < width; j++) {
      [values[a * width + j], values[b * width + j]] = [values[b * width + j], values[a * width + j]];
    }
  };
  const data = () => ({
    x: { data: Float64Array.of(1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1), shape: [6, 2] },
    y: Float64Array.of(2, 2, 5, 7, 4, 9),
  });

  test.each([
    ['of equal responses', 0, 1],
    ['of equal predictors', 0, 2],
  ])('are noticed, even two %s', async (_, a, b) => {
    const { x, y } = data();
    const model = await fit({ x, y }, { family: 'poisson' });
    const smaller = await fit({ x: range(6, () => [1]), y }, { family: 'poisson' });
    const reorder = () => [swap(x.data, 2, a, b), swap(y, 1, a, b)];
    reorder();
    expect(() => model.residuals()).toThrow(/changed since the fit/);
    expect(() => model.predict()).toThrow(/changed since the fit/);
    await expect(likelihoodRatioTest(smaller, model)).rejects.toThrow(/changed since the fit/);
    reorder();
    expect(model.residuals('response')[0]).toBeCloseTo(2 - 11 / 3, 6);
  });

  test('spoil only their own group', async () => {
    const y = Float64Array.of(2, 3, 5, 7, 4, 9);
    const batch = await glmBatch('y ~ 1', { y, g: [...'ababab'] }, { by: 'g' });
    swap(y, 1, 1, 3);
    expect(() => batch.get('b').residuals()).toThrow(/changed since the fit/);
    expect(batch.get('a').residuals()[0]).toBeCloseTo(2 - 11 / 3, 10);
  });
});

test('objects for each model are refused where they cannot fit, with the way out', async () => {
  // A real batch of this size would take seconds to fit. The refusal reads only the size.
  const batch = await fitBatch({ x: range(3, (i) => [1, i]), y: [2, 3, 7] });
  viewOf('batch', batch).result.problem.size = 5_000_000;
  const refusal = (advice) =>
    expect.objectContaining({ code: 'limit-exceeded', message: expect.stringMatching(advice) });
  expect(() => batch.tidy()).toThrow(refusal(/columns, such as coefficients/));
  await expect(crossValidate(batch, { folds: 3 })).rejects.toEqual(refusal(/Split the models/));
  await expect(bootstrap(batch, { replicates: 20 })).rejects.toEqual(refusal(/Split the models/));
});

test('maxIterations is blamed only by a fit that used them all', async () => {
  const table = { x: [1, 2, 3, 4, 5], y: [2, 7, 4, 12, 90] };
  const model = await glm('y ~ x', table, { family: 'poisson', maxIterations: 1 });
  expect(model.warnings[0]).toMatch(/Raise maxIterations/);

  // The same end with iterations to spare is a stall.
  const stalled = { ...viewOf('model', model).result, settings: { maxIterations: 100 } };
  for (const [warning] of [modelWarnings(stalled, 0), batchWarnings(stalled)]) {
    expect(warning).toMatch(/no step improved the fit/i);
    expect(warning).not.toMatch(/maxIterations/);
  }
});
