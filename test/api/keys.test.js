import {
  concatBatches,
  fitBatch,
  glm,
  glmBatch,
  likelihoodRatioTest,
  loadBatch,
  loadModel,
  profileIntervals,
} from '../../src/index';
import { plotQQ } from '../../src/plot/index';

// Jest cannot load a package of ES modules, and nothing here gets as far as drawing.
jest.mock('@observablehq/plot', () => ({}));

const close = (values) => values.map((value) => expect.closeTo(value, 6));
const twice = (values) => values.flatMap((value) => [value, value]);

/** Two rows for each key, whose means are 2, 12, 22, … */
const tableOf = (keys) => ({ g: twice(keys), y: keys.flatMap((_, k) => [10 * k + 1, 10 * k + 3]) });

const BATCHES = {
  by: (keys) => glmBatch('y ~ 1', tableOf(keys), { by: 'g' }),
  groups: (keys) => fitBatch({ x: twice(keys).map(() => [1]), y: tableOf(keys).y, groups: twice(keys) }),
};

describe.each(Object.entries(BATCHES))('keys of %s', (layout, batchOf) => {
  const meanAt = (batch, key) => (batch.has(key) ? Math.round(batch.get(key).coefficients[0]) : undefined);

  test('each key finds its own model, after saving and joining too', async () => {
    const keys = [7, '7', new Date(7), true, 'true', null];
    const batch = await batchOf(keys);
    for (const copy of [batch, loadBatch(JSON.stringify(batch)), concatBatches([batch])]) {
      expect([...keys, 7n].map((key) => meanAt(copy, key))).toEqual([2, 12, 22, 32, 42, 52, 2]);
    }
    await expect(async () => concatBatches([batch, await batchOf([7n])])).rejects.toThrow(/two models have the key/);
  });

  test('a key of another type finds the one that is written the same', async () => {
    const batch = await batchOf(['7', 8, '2.50', '009', '250.1', '250.10', '1', '01']);
    const found = [7, 7n, '8', 2.5, '2.5', 9, 250.1, '250.10', 1].map((key) => meanAt(batch, key));
    expect(found).toEqual([2, 2, 12, 22, undefined, undefined, undefined, 52, undefined]);
    expect(() => batch.get(250.1)).toThrow(/could be "250.1" or "250.10"/);
    const rows = layout === 'by' ? { g: [1] } : { x: [[1]], groups: [1] };
    expect(() => batch.predict(rows)).toThrow(/could be "1" or "01"/);
  });

  test('batches are compared by the same rule', async () => {
    const batch = await batchOf([7, 8]);
    expect((await likelihoodRatioTest(batch, await batchOf([7n, '8']))).keys).toEqual([7, 8]);
    await expect(likelihoodRatioTest(batch, await batchOf([8, 7]))).rejects.toThrow(/same keys/);
  });
});

test('each of several by columns follows the rule', async () => {
  const table = { ...tableOf(['1', '01', '2']), h: twice([5, 5, 6]) };
  const batch = await glmBatch('y ~ 1', table, { by: ['g', 'h'] });
  expect([...batch.predict({ g: [2], h: ['6'] })]).toEqual(close([22]));
  expect(() => batch.get({ g: 1, h: 5 })).toThrow(/could be "1" or "01"/);
});

describe('levels that read as one number', () => {
  const table = tableOf(['250.1', '250.10', '2.50', 'V10', 'E8', 'E9']);

  test.each(['g', 'factor(g)', 'relevel(g, ref = "V10")', 'I(g == "250.1")'])('%s refuses the number', async (term) => {
    const model = await glm(`y ~ ${term}`, table);
    for (const copy of [model, loadModel(JSON.stringify(model))]) {
      expect(() => copy.predict({ g: [250.1] })).toThrow(/could be "250.1" or "250.10"/);
      expect([...copy.predict({ g: ['250.1'] })]).toEqual(close([2]));
    }
  });

  test('a number that one level writes is that level', async () => {
    for (const term of ['g', 'I(g == "2.50")']) {
      expect([...(await glm(`y ~ ${term}`, table)).predict({ g: [2.5] })]).toEqual(close([22]));
    }
  });

  test('they are refused as numbers at the fit too', async () => {
    const numbers = tableOf([1.1, 2]);
    await expect(glm('y ~ g', numbers, { levels: { g: ['1.1', '1.10', '2'] } })).rejects.toThrow(/could be/);
    await expect(glm('y ~ factor(g, levels = c("1.1", "1.10", "2"))', numbers)).rejects.toThrow(/could be/);
    await expect(glm('y ~ I(g %in% c(250.10))', table)).rejects.toThrow(/could be/);
    await expect(glm('y ~ I(factor(g) == 250.10)', table)).rejects.toThrow(/could be/);
  });
});

test('a name of two terms is refused, and both are still reported', async () => {
  const table = { q1: [1, 2, 1, 2, 2, 1, 2, 1], q12: [1, 2, 3, 4, 5, 6, 7, 8], y: [3, 5, 4, 8, 7, 11, 10, 14] };
  const batch = await glmBatch('y ~ q1 + q12', table, { family: 'poisson', levels: { q1: [1, 2] } });
  const model = batch.at(0);
  expect(() => model.waldTest({ q12: 1 })).toThrow(/both term 1 and term 2/);
  expect(() => plotQQ(batch, { term: 'q12' })).toThrow(/both term 1 and term 2/);
  await expect(profileIntervals(model, { terms: ['q12'] })).rejects.toThrow(/both term 1 and term 2/);
  expect((await profileIntervals(model)).map(({ estimate }) => estimate)).toEqual([...model.coefficients]);
});
