import * as arrow from 'apache-arrow';
import { readCsv } from '../../src/csv/index';
import { glm, glmBatch, loadBatch, loadModel } from '../../src/index';

const close = (values) => values.map((value) => expect.closeTo(value, 6));
const warningsOf = async (...call) => (await glm(...call)).warnings.join();

const y = [1, 2, 4, 3, 7, 9];
const store = ['101', '101', '205', '205', '310', '310'];
const csv = `y,store\n${y.map((value, row) => `${value},${store[row]}`).join('\n')}`;
const days = store.map((code) => `2024-01-0${code[0]}`);

function ordered(levels, data) {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32(), undefined, true);
  return arrow.makeVector({ data, dictionary: arrow.vectorFromArray(levels, new arrow.Utf8()), type });
}
const dose = ordered(['low', 'mid', 'high'], [2, 1, 0, 0, 1, 2]);

test.each([
  ['declared text', readCsv(csv, { types: { store: 'text' } }), 'store', /factor\(store\)/],
  ['Arrow text', arrow.tableFromArrays({ y: Float64Array.from(y), store }), 'store', /factor\(store\)/],
  ['codes beside numbers', { y, store }, 'store', /factor\(store\)/],
  ['dates', { y, days }, 'days', /as\.Date\(days\)/],
  ['an ordered dictionary', { y, dose }, 'factor(dose)', /levels to \{ "dose": \["low", "mid", "high"\] \}/],
])('%s: models and batches warn, and still do when loaded', async (_, table, term, message) => {
  const [model, batch] = [await glm(`y ~ ${term}`, table), await glmBatch(`y ~ ${term}`, table, { weights: [y, y] })];
  for (const fit of [model, batch, batch.at(1), loadModel(JSON.stringify(model)), loadBatch(JSON.stringify(batch))]) {
    expect(fit.warnings).toEqual([expect.stringMatching(message)]);
  }
});

test('an ordered response warns if its success is not its last level', async () => {
  const table = { x: y, h: ordered(['low', 'high'], [0, 1, 0, 1, 1, 0]) };
  expect(await warningsOf('h ~ x', table, { family: 'binomial' })).toMatch(/\["low", "high"\]/);
});

test.each([
  ['y ~ factor(store)', { y, store }],
  ['y ~ as.numeric(store)', { y, store }],
  ['y ~ store', { y: y.map(String), store }],
  ['y ~ factor(days)', { y, days }],
  ['y ~ dose', { y, dose }, { levels: { dose: ['low', 'mid', 'high'] } }],
  ['y ~ dose', { y, dose: ordered(['a', 'b', 'c'], [2, 1, 0, 0, 1, 2]) }],
])('no warning where the reading is plain: %#', async (formula, table, options = {}) => {
  expect(await warningsOf(formula, table, options)).toBe('');
});

describe('as.Date', () => {
  const text = ['2024-01-01', '2024/02/29', '2024-3-5', '2024-07-04 13:00', 'NA'];
  const dates = [Date.UTC(2024, 0, 1), Date.UTC(2024, 1, 29), Date.UTC(2024, 2, 5), Date.UTC(2024, 6, 4, 13), NaN];
  const counts = [1, 4, 3, 9, 5];
  // R: coef(lm(y ~ as.Date(d))), and its prediction for 2025-01-01.
  const [coefficients, prediction] = [close([-854.049236979, 0.0433484463]), close([16.777701])];

  test.each([[text], [dates.map((time) => new Date(time))]])('counts whole days: %#', async (d) => {
    const model = loadModel(JSON.stringify(await glm('y ~ as.Date(d)', { d, y: counts })));
    expect([...model.coefficients]).toEqual(coefficients);
    for (const day of ['2025-01-01', new Date('2025-01-01T18:00Z')]) {
      expect([...model.predict({ d: [day] })]).toEqual(prediction);
    }
  });

  test.each([
    ['%d.%m.%Y', ['01.01.2024', '29.2.2024', '05.03.2024', '04.07.2024', null]],
    ['%Y%m%d', [20240101, 20240229, 20240305, 20240704, null]],
  ])('takes the format %s', async (format, d) => {
    expect([...(await glm(`y ~ as.Date(d, format = "${format}")`, { d, y: counts })).coefficients]).toEqual(
      coefficients,
    );
  });

  test.each(['2023-02-29', '01/02/2024'])('refuses %s', async (day) => {
    await expect(glm('y ~ as.Date(d)', { d: text.with(1, day), y: counts })).rejects.toThrow(/in row 1 is not a date/);
  });
});
