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
