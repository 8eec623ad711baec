import { glm, glmBatch } from '../../../src/index';
import r from '../../reference/tables.json';
import { assertClose, assertEqual } from '../../support/assert.js';
import { assertBatch, assertModel } from '../../support/compare.js';
import { tableFits } from '../../support/table-fits.js';

const { breaks, cars, newBreaks, fits } = r;
const withLogLength = (table) => ({ ...table, logLength: table.length.map(Math.log) });

/** Fits from formulas and tables, against R. */
export function formulas(test, { engine, accuracy }) {
  const assertPredicts = (actual, expected) =>
    assertClose('predictions', actual, expected, (value) => accuracy * value);

  test('weights, an offset, a learned transform and missing values', async () => {
    const options = { engine, family: 'poisson', weights: 'w', offset: 'logLength' };
    const model = await glm('breaks ~ tension + scale(x)', withLogLength(breaks), options);
    assertEqual('terms', model.terms, fits.weighted.terms);
    assertModel(model, tableFits.weighted, accuracy);
    assertPredicts(model.predict(withLogLength(newBreaks)), fits.weighted.predictions);
  });

  test('the order of levels', async () => {
    const model = await glm('breaks ~ tension', breaks, {
      engine,
      family: 'poisson',
      levels: { tension: ['L', 'M', 'H'] },
    });
    assertEqual('terms', model.terms, fits.ordered.terms);
    assertModel(model, tableFits.ordered, accuracy);
  });

  // R's InsectSprays (Beall, 1942). A cell's coefficient is the log of its mean, and its error 1/√total.
  test('a cell-means model stays on its engine', async () => {
    const cells = [
      [10, 7, 20, 14, 14, 12, 10, 23, 17, 20, 14, 13],
      [11, 17, 21, 11, 16, 14, 17, 17, 19, 21, 7, 13],
      [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4],
      [3, 5, 12, 6, 4, 3, 5, 5, 5, 5, 2, 4],
      [3, 5, 3, 5, 3, 6, 1, 1, 3, 2, 6, 4],
      [11, 9, 15, 22, 15, 16, 13, 10, 26, 26, 24, 13],
    ];
    const table = { count: cells.flat(), spray: cells.flatMap((cell, i) => cell.map(() => 'ABCDEF'[i])) };
    const model = await glm('count ~ 0 + spray', table, { engine, family: 'poisson' });
    const totals = cells.map((cell) => cell.reduce((a, b) => a + b));
    const coefficients = totals.map((total) => Math.log(total / 12));
    const standardErrors = totals.map((total) => total ** -0.5);
    // R: glm(count ~ 0 + spray, poisson, InsectSprays)
    const sums = { deviance: 98.3286630208, nullDeviance: 2264.80837321688, aic: 376.58920803117 };
    assertModel(model, { coefficients, standardErrors, ...sums }, accuracy);
    assertEqual('engine', model.engine, engine);
  });

  test('a two-level text response', async () => {
    assertModel(await glm('gearbox ~ wt', cars, { engine, family: 'binomial' }), tableFits.textResponse, accuracy);
  });

  test('cbind with prior weights', async () => {
    const model = await glm('cbind(carb, gear) ~ wt', cars, { engine, family: 'binomial', weights: 'w' });
    assertModel(model, tableFits.weightedTrials, accuracy);
  });

  test('by', async () => {
    const batch = await glmBatch('breaks ~ tension + x', breaks, { engine, family: 'poisson', by: 'wool' });
    assertEqual('keys', batch.keys, ['A', 'B']);
    assertBatch(batch, [tableFits.woolA, tableFits.woolB], accuracy);
    assertPredicts(
      batch.predict(newBreaks),
      newBreaks.wool.map((wool, row) => fits[`wool${wool}`].predictions[row]),
    );
  });

  test('responses, by name and as an array', async () => {
    for (const responses of [
      ['mpg', 'qsec'],
      [cars.mpg, cars.qsec],
    ]) {
      assertBatch(await glmBatch('~ wt', cars, { engine, responses }), [tableFits.mpg, tableFits.qsec], accuracy);
    }
  });

  test('scan, by name and as an array', async () => {
    const expected = [tableFits.scanHp, tableFits.scanDrat];
    assertBatch(await glmBatch('mpg ~ wt', cars, { engine, scan: [cars.hp, cars.drat] }), expected, accuracy);
    const batch = await glmBatch('mpg ~ wt', cars, { engine, scan: ['hp', 'drat'] });
    assertBatch(batch, expected, accuracy);
    const first = Object.fromEntries(['wt', 'hp', 'drat'].map((name) => [name, cars[name].slice(0, 3)]));
    assertPredicts(batch.predict(first), [...fits.scanHp.predictions, ...fits.scanDrat.predictions]);
    assertPredicts(batch.get('drat').predict(first), fits.scanDrat.predictions);
  });
}
