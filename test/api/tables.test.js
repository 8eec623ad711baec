import { glm, glmBatch, loadBatch } from '../../src/index';
import r from '../reference/tables.json';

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

describe('a penalised group that lacks a level', () => {
  const options = { by: 'store', penalty: { lambda: 1e-7, alpha: 0.5 } };
  const grid = ['south', 'east'].flatMap((store) => ['a', 'b', 'c'].map((size) => ({ store, size })));
  const rounded = (values) => Array.from(values, (value) => +value.toFixed(3));
  const marked = (batch) => batch.tidy().flatMap(({ key, term, confounded }) => (confounded ? `${key} ${term}` : []));

  test('is marked, warned of and predicts NaN there, also once loaded', async () => {
    const fitted = await glmBatch('sold ~ size', sales, options);
    for (const batch of [fitted, loadBatch(JSON.stringify(fitted))]) {
      expect(marked(batch)).toEqual(['south (Intercept)', 'south sizeb', 'south sizec', 'east sizec']);
      expect(batch.get('south').warnings.join()).toMatch(/reference level "a" of size/);
      expect(batch.warnings.join()).toMatch(/1 of 3 models has no row at a reference level.*"south"/);
      expect(rounded(batch.predict(grid))).toEqual([NaN, 5, 21, 3, 9, NaN]);
    }
  });

  const rows = Array.from({ length: 48 }, (_, i) => ({
    store: i < 24 ? 'north' : 'south',
    size: i < 24 ? 'abc'[i % 3] : 'bc'[i % 2],
    g: 'pq'[Math.floor(i / 6) % 2],
    x: 1 + ((i * i) % 7),
    sold: (i * i * i) % 11,
  }));
  test.each(['x * size', 'x + x:size', 'x:size', '0 + g + size', 'g + g:size', 'g * size', 'x:g + x:size', '0 + size'])(
    'warns and predicts where the plain fit does: %s',
    async (terms) => {
      const fresh = ['p', 'q'].flatMap((g) => grid.slice(0, 3).map((row) => ({ ...row, g, x: 2 })));
      for (const penalty of [undefined, { lambda: 0.1 }]) {
        const batch = await glmBatch(`sold ~ ${terms}`, rows, { by: 'store', penalty });
        expect(Array.from(batch.predict(fresh), Number.isNaN)).toEqual([true, false, false, true, false, false]);
        expect(/reference level/.test(batch.warnings.join())).toBe(!['x:size', '0 + size'].includes(terms));
        expect(marked(batch).join()).not.toMatch(/north/);
      }
    },
  );

  test('leaves other collinearity to the penalty', async () => {
    const batch = await glmBatch('sold ~ size + x + I(2 * x)', rows, { by: 'store', penalty: { lambda: 0.1 } });
    expect(marked(batch)).toEqual(['south (Intercept)', 'south sizeb', 'south sizec']);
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
