import fc from 'fast-check';
import { assertClose, assertEqual } from '../../support/assert.js';
import { assertBatch, assertFinishedBy, assertModel } from '../../support/compare.js';
import { cases, column, dataOf, design, familyOf, layouts, repeat } from '../../support/fixtures.js';

const ROWS = 61;

// Shrinking would refit hundreds of times, which takes minutes on a software GPU.
const check = (...parts) =>
  fc.assert(fc.asyncProperty(...parts), { seed: 2001, numRuns: 8, endOnFailure: true, includeErrorInReport: true });

const soundCase = fc
  .constantFrom(...Object.keys(cases).filter((name) => !cases[name].hard && cases[name].table === 'odd'))
  .filter((name) => cases[name].x.length === 3);

const anyValue = fc.oneof(fc.double(), fc.constantFrom(NaN, Infinity, 0, 1, 1e30, -1e300));
const rowNumber = fc.nat(ROWS - 1);

/** Turns a sound model's data into a neighbour's, which may be invalid, empty, collinear or wild. */
const spoiler = fc.oneof(
  fc.tuple(rowNumber, anyValue).map(([row, value]) => ({ x, y }) => ({ x, y: y.with(row, value) })),
  fc.tuple(rowNumber, anyValue).map(([row, value]) => ({ x, y }) => ({ x: x.with(row, x[row].with(1, value)), y })),
  anyValue.map((value) => ({ x }) => ({ x, y: repeat(value, ROWS) })),
  fc.constant(({ x, y }) => ({ x: x.map(([first, second]) => [first, second, second]), y })),
);

/** What a model's result must not depend on. Each variation is compared with R's fit of the plain data. */
export function properties(test, target) {
  test('neighbours', () =>
    check(soundCase, fc.tuple(spoiler, spoiler), fc.nat(2), async (name, spoilers, place) => {
      const data = dataOf(cases[name]);
      const models = spoilers.map((spoil) => spoil(data)).toSpliced(place, 0, data);
      const stacked = { ...data, x: models.map(({ x }) => x), y: models.map(({ y }) => y) };
      const batch = await target.fitBatch(stacked, { family: familyOf(cases[name]) });
      assertModel(batch.at(place), cases[name].expected, target.accuracy);
      assertEqual('engine', batch.engine[place], target.engine);
    }));

  test('chunking', () =>
    check(fc.integer({ min: 14, max: 19 }), fc.boolean(), async (log2Bytes, isShared) => {
      const thrice = (models) => repeat(models, 3).flat();
      const x = design('odd', ['one', 'a', 'b']);
      const data = { x: isShared ? x : repeat(x, 15), y: thrice(layouts.fields.y) };
      const batch = await target.fitBatch(data, { family: 'poisson', memoryLimit: 2 ** log2Bytes });
      assertBatch(batch, thrice(layouts.responses), target.accuracy);
      assertFinishedBy(batch, target.engine);
    }));

  const rowNumbers = column('odd', 'one').map((_, i) => i);
  test('row order', () =>
    check(soundCase, fc.shuffledSubarray(rowNumbers, { minLength: ROWS }), async (name, order) => {
      const { terms, ...fields } = dataOf(cases[name]);
      const shuffled = Object.entries(fields).map(([field, rows]) => [field, order.map((i) => rows[i])]);
      const model = await target.fit({ ...Object.fromEntries(shuffled), terms }, { family: familyOf(cases[name]) });
      assertModel(model, cases[name].expected, target.accuracy);
      assertEqual('engine', model.engine, target.engine);
    }));

  const unit = fc.tuple(fc.constantFrom(1, -2.54), fc.integer({ min: -60, max: 60 })).map(([m, e]) => m * 10 ** e);
  test('the units of a column', () =>
    check(soundCase, fc.nat(2), unit, async (name, j, factor) => {
      const { expected } = cases[name];
      const data = dataOf(cases[name]);
      const x = data.x.map((row) => row.with(j, row[j] === null ? null : row[j] * factor));
      const model = await target.fit({ ...data, x }, { family: familyOf(cases[name]) });
      const coefficients = expected.coefficients.with(j, expected.coefficients[j] / factor);
      const standardErrors = expected.standardErrors.with(j, expected.standardErrors[j] / Math.abs(factor));
      assertModel(model, { ...expected, coefficients, standardErrors }, target.accuracy);
      assertEqual('engine', model.engine, target.engine);
    }));

  test('the units of a Gaussian response', () =>
    check(unit, async (factor) => {
      const { expected } = cases['gaussian weights'];
      const data = dataOf(cases['gaussian weights']);
      const model = await target.fit({ ...data, y: data.y.map((y) => y * factor) });
      const coefficients = expected.coefficients.map((value) => value * factor);
      const standardErrors = expected.standardErrors.map((value) => value * Math.abs(factor));
      assertModel(model, { status: 'converged', coefficients, standardErrors }, target.accuracy);
      assertClose('dispersion', model.dispersion / factor ** 2, expected.dispersion, (v) => 3 * target.accuracy * v);
    }));
}
