import * as lib from '../../src/index';
import r from '../reference/resampling.json';
import { assertClose } from '../support/assert.js';
import { logisticLayouts } from '../support/simulate.js';

const { crossValidate, fitBatch, glm, glmBatch } = lib;
const { table } = r;
const close = (label, got, wanted, within = 1e-5) => assertClose(label, got, wanted, () => within);
const range = (length) => Array.from({ length }, (_, i) => i);
const counts = ['count ~ a + offset(o)', table, { family: 'poisson' }];
const logistic = { family: 'binomial' };

test.each([
  ['binomial', 'binary ~ a + b'],
  ['poisson', 'count ~ a + offset(o)'],
  ['gamma', 'size ~ a'],
])('agrees with cv.glm: %s', async (family, formula) => {
  const { folds, deviance, predictions } = r.crossValidation[family];
  const got = await crossValidate(await glm(formula, table, { family }), { folds });
  close('deviance', got.deviance, deviance);
  assertClose('predictions', got.predictions, predictions, (value) => 1e-5 * value);
});

test.each(r.paths)('agrees with cv.glmnet: $family, alpha $alpha', async (wanted) => {
  const { response, family, alpha, folds } = wanted;
  const options = { family, weights: 'w', penalty: { lambda: r.lambdas, alpha } };
  const got = await crossValidate(await glmBatch(`${response} ~ a + b + o`, table, options), { folds });
  for (const field of ['deviance', 'standardError', 'bestLambda', 'oneStandardErrorLambda'])
    close(field, got[field], wanted[field]);
});

test('balances strata and keeps groups whole', async () => {
  const model = await glm(...counts);
  const { folds } = await crossValidate(model, { folds: 5, strata: table.binary, seed: 1 });
  for (const outcomes of [[0], [1], [0, 1]]) {
    const sizes = range(5).map(
      (k) => folds.filter((fold, i) => fold === k && outcomes.includes(table.binary[i])).length,
    );
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
  }
  const grouped = await crossValidate(model, { folds: 4, groups: table.site, seed: 1 });
  expect(new Set(table.site.map((site, i) => `${site} ${grouped.folds[i]}`)).size).toBe(12);
  expect(new Set(grouped.folds).size).toBe(4);
});

test('a row that one model of a batch left out has no fold in that model', async () => {
  const rows = { y: [1, 2, 6, 9], z: [null, 2, 6, 9] };
  const got = await crossValidate(await glmBatch('~ 1', rows, { responses: ['y', 'z'] }), { folds: [0, 1, 0, 1] });
  expect([...got.folds]).toEqual([0, 1, 0, 1, -1, 1, 0, 1]);
  close('predictions', got.predictions, [5.5, 3.5, 5.5, 3.5, NaN, 6, 5.5, 6]);
});

test('scores every row of a long fold', async () => {
  const y = range(20_000).map((i) => i % 4);
  const got = await crossValidate(await glm('y ~ 1', { y }), { folds: y.map((value) => value % 2) });
  // The folds hold 0 and 2, and 1 and 3, so the errors are 0 and 2 in size.
  close('deviance', got.deviance, 2);
  expect(got.predictions.every((mean, i) => Math.abs(mean - (2 - (i % 2))) < 1e-9)).toBe(true);
});

test('counts a row that its fold cannot predict', async () => {
  const model = await glm('y ~ g', { g: [...'aaab'], y: [1, 2, 6, 9] });
  const got = await crossValidate(model, { folds: 4 });
  close('predictions', got.predictions, [4, 3.5, 1.5, NaN]);
  close('deviance', got.deviance, (3 ** 2 + 1.5 ** 2 + 4.5 ** 2) / 3);
  expect([got.unpredicted, got.counts.rankDeficient]).toEqual([1, 1]);
  expect([...got.folds].sort()).toEqual([0, 1, 2, 3]);
  expect(got.warnings.at(-1)).toMatch(/left out of the deviance: 1/);
});

test.each(Object.entries(logisticLayouts(3, 90, 2)))('a batch agrees with its models: %s', async (_, make) => {
  const data = make();
  const batch = await fitBatch(data, logistic);
  const folds = range(data.groups?.length ?? 90).map((i) => i % 4);
  const got = await crossValidate(batch, { folds });
  for (const [i, model] of [...batch].entries()) {
    const alone = await crossValidate(model, { folds });
    const isOwn = (_, at) => (data.groups ? data.groups[at] === batch.keys[i] : Math.floor(at / 90) === i);
    close('deviance', got.deviance[i], alone.deviance);
    close('predictions', got.predictions.filter(isOwn), [...alone.predictions]);
  }
});
