import * as lib from '../../src/index';
import { Random } from '../../src/math/random';
import { assertClose } from '../support/assert.js';

const { glmBatch, permutationTest } = lib;
const close = (label, got, wanted, within = 1e-5) => assertClose(label, got, wanted, () => within);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const range = (length) => Array.from({ length }, (_, i) => i);
const logistic = { family: 'binomial' };

afterEach(() => jest.restoreAllMocks());

const rows = {
  y: [1.2, 0.3, 2.9, 2.1, 4.4, 3.6],
  z: [0, 1, 3, 1, 2, 0],
  s: [1, 0, 2, 3, 5, 4],
  t: [0, 1, 0, 0, 1, 1],
  u: [2, 7, 1, 8, 2, 8],
};
const scan = ['s', 't', 'u'];
const ordersOf = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item) => ordersOf(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));
const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
const less = (a, b) => a.map((value, i) => value - (b[i] * dot(a, b)) / dot(b, b));
const ones = rows.y.map(() => 1);
const residuals = (values) => less(less(values, ones), less(rows.z, ones));

/** The t statistic from the partial correlation given z. */
function statisticOf(values) {
  const [a, b] = [residuals(values), residuals(rows.y)];
  const correlation = dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
  return correlation * Math.sqrt(3 / (1 - correlation ** 2));
}

/** Over all `orders`: the largest |t| of each, and the shares that reach each column's own. */
function enumerate(orders) {
  const statistics = scan.map((name) => statisticOf(rows[name]));
  const sizes = orders.map((order) => scan.map((name) => Math.abs(statisticOf(order.map((i) => rows[name][i])))));
  const maxima = sizes.map((each) => Math.max(...each));
  const share = (values, j) => values.filter((size) => size >= Math.abs(statistics[j]) - 1e-9).length / orders.length;
  const pValues = scan.map((_, j) =>
    share(
      sizes.map((each) => each[j]),
      j,
    ),
  );
  return { statistics, maxima, pValues, adjustedPValues: scan.map((_, j) => share(maxima, j)) };
}

test('agrees with brute force, given every permutation once', async () => {
  const orders = ordersOf(range(6));
  const wanted = enumerate(orders);
  jest.spyOn(Random.prototype, 'shuffle').mockImplementation(() => Int32Array.from(orders.shift()));
  const got = await permutationTest(await glmBatch('y ~ z', rows, { scan }), { permutations: 720 });
  for (const field of ['statistics', 'maxima']) close(field, got[field], wanted[field]);
  for (const field of ['pValues', 'adjustedPValues'])
    close(
      field,
      got[field],
      wanted[field].map((p) => (1 + 720 * p) / 721),
      1e-12,
    );
  expect([got.keys, got.warnings]).toEqual([scan, []]);
});

test('samples evenly among the permutations that keep the strata', async () => {
  const strata = [0, 1, 0, 1, 0, 1];
  const wanted = enumerate(ordersOf(range(6)).filter((order) => order.every((from, i) => strata[from] === strata[i])));
  const got = await permutationTest(await glmBatch('y ~ z', rows, { scan }), { permutations: 1999, strata, seed: 1 });
  expect(got.maxima.every((size) => wanted.maxima.some((other) => Math.abs(size - other) < 1e-6))).toBe(true);
  for (const field of ['pValues', 'adjustedPValues'])
    assertClose(field, got[field], wanted[field], (p) => 4 * Math.sqrt((p * (1 - p)) / 1999) + 1e-3);
});

test('reports fits with no statistic', async () => {
  const data = { y: [0, 0, 0, 1, 1, 1], same: [0, 0, 0, 1, 1, 1], other: rows.t };
  const batch = await glmBatch('y ~ 1', data, { ...logistic, scan: ['same', 'other'] });
  const got = await permutationTest(batch, { permutations: 99, seed: 1 });
  expect([...got.adjustedPValues]).toEqual([NaN, expect.any(Number)]);
  expect(got.counts.separation).toBeGreaterThan(0);
  expect(got.warnings.join()).toMatch(new RegExp(`1 of 2 models.*${got.counts.separation} of 198 permuted fits`));
});
