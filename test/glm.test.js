import { glm, glmBatch } from '../src/index';
import r from './fixtures/tables.json';

const rejection = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

// Store "south" has no row at the reference size "a", and "east" has none at "c".
const sales = [
  ...[
    ['a', 1],
    ['a', 3],
    ['b', 5],
    ['b', 7],
    ['c', 10],
    ['c', 12],
  ].map((row) => ['north', ...row]),
  ...[
    ['b', 4],
    ['b', 6],
    ['c', 20],
    ['c', 22],
  ].map((row) => ['south', ...row]),
  ...[
    ['a', 2],
    ['a', 4],
    ['b', 8],
    ['b', 10],
  ].map((row) => ['east', ...row]),
].map(([store, size, sold]) => ({ store, size, sold }));

describe('a group that lacks a level', () => {
  let batch;
  beforeAll(async () => (batch = await glmBatch('sold ~ size', sales, { by: 'store' })));

  test('is flagged if that changes what its coefficients mean', () => {
    const flagged = batch.tidy().filter((row) => row.confounded);
    expect(flagged.map(({ store, term }) => `${store} ${term}`)).toEqual(['south (Intercept)', 'south sizeb']);
    expect(batch.get('south').warnings.join()).toMatch(/reference level "a" of size/);
    expect(batch.get('east').warnings.join()).not.toMatch(/reference/);
    expect(batch.warnings.join()).toMatch(/1 of 3 models has no row at a reference level.*"south"/);
  });

  test('predicts its group means, and NaN at the level that it never saw', () => {
    const rows = ['south', 'east'].flatMap((store) => ['a', 'b', 'c'].map((size) => ({ store, size })));
    expect(Array.from(batch.predict(rows), (mean) => +mean.toFixed(9))).toEqual([NaN, 5, 21, 3, 9, NaN]);
  });

  test('refuses a row whose group has no model', () => {
    expect(() => batch.predict([{ store: 'west', size: 'a' }])).toThrow(/row 0 has store = "west"/);
  });
});

test('several key columns', async () => {
  const batch = await glmBatch('breaks ~ 1', r.breaks, { by: ['wool', 'tension'] });
  expect(batch.keys.slice(0, 2)).toEqual([
    ['A', 'L'],
    ['A', 'M'],
  ]);
  expect(batch.glance()[1]).toMatchObject({ wool: 'A', tension: 'M', nobs: 9 });
  const mean = r.breaks.breaks.slice(9, 18).reduce((sum, value) => sum + value) / 9;
  for (const key of [['A', 'M'], { tension: 'M', wool: 'A', other: 1 }]) {
    expect(batch.get(key).coefficients[0]).toBeCloseTo(mean, 10);
  }
  expect(batch.has(['A'])).toBe(false);
});

test('keys and key columns with awkward names', async () => {
  const rows = JSON.parse(
    '[{"__proto__":"constructor","status":"x","y":1},{"__proto__":"__proto__","status":null,"y":2}]',
  );
  const [first, second] = (await glmBatch('y ~ 1', rows, { by: ['__proto__', 'status'] })).tidy();
  expect(Object.getOwnPropertyDescriptor(first, '__proto__').value).toBe('constructor');
  expect(first).toMatchObject({ 'by.status': 'x', status: 'converged', estimate: 1 });
  expect(second['by.status']).toBeNull();
});

test('the summary gives the formula, the success level and the rows left out', async () => {
  const cars = { ...r.cars, wt: [null, ...r.cars.wt.slice(1)] };
  const summary = (await glm('gearbox ~ wt', cars, { family: 'binomial' })).summary();
  expect(summary).toContain('Formula: gearbox ~ wt');
  expect(summary).toContain('"manual" as success');
  expect(summary).toContain('1 row left out');
});

test('the dot leaves out the columns that options name', async () => {
  const { mpg, wt, w, gearbox } = r.cars;
  const batch = await glmBatch('mpg ~ .', { mpg, wt, w, gearbox }, { by: 'gearbox', weights: 'w' });
  expect(batch.terms).toEqual(['(Intercept)', 'wt']);
});

test.each([
  [{ by: 'gear', scan: ['hp'] }, /by cannot be combined with scan/],
  [{ by: 'gearbx' }, /Did you mean "gearbox"/],
  [{ by: [] }, /by must name/],
  [{ scan: ['hp', 'hp'] }, /scan\[1\] repeats "hp"/],
  [{ weights: 'gearbox' }, /"gearbox" must hold numbers/],
  [{ weights: [1, 2] }, /weights must have shape \[32\]/],
  [{ by: 'gear', weights: [r.cars.w, r.cars.w] }, /weights must have one value for each row/],
  [{ response: ['mpg'] }, /Did you mean "responses"/],
])('glmBatch refuses %j', async (options, message) => {
  const error = await rejection(glmBatch('mpg ~ wt', r.cars, options));
  expect(error).toMatchObject({ name: 'GlmError', message: expect.stringMatching(message) });
});

test('an invalid response is named as the formula names it', async () => {
  const error = await rejection(glm('carb ~ wt', r.cars, { family: 'binomial' }));
  expect(error).toMatchObject({ code: 'invalid-data', message: expect.stringMatching(/^carb is 4 at row 0/) });
});
