import { findEnd } from '../../../../src/inference/refit/profile-search';

const search = { estimate: 0, origin: 0, step: 1, target: 2 };

test('failed refits beyond the end, or on the way to it, do not move it', async () => {
  const root = (value) => Math.sqrt(value / 2.5);
  expect(await findEnd(async (value) => (value > 10.5 ? NaN : root(value)), search)).toBeCloseTo(10, 6);
  expect(await findEnd(async (value) => (value === 4 ? NaN : root(value)), search)).toBeCloseTo(10, 6);
});

test('an end among failed refits, or at a jump, is NaN', async () => {
  expect(await findEnd(async (value) => (value > 1.5 ? NaN : value), search)).toBeNaN();
  expect(await findEnd(async (value) => (value > 3 ? Infinity : value > 1.5 ? NaN : value), search)).toBeNaN();
  expect(await findEnd(async (value) => (value > 1.5 ? value + 1 : value), search)).toBeNaN();
  expect(await findEnd(async (value) => (value > 1.5 ? 2.00001 : value), search)).toBeNaN();
});

test('short retreats from failed refits do not pass for a profile that has levelled off', async () => {
  expect(await findEnd(async (value) => (value > 1.3 ? NaN : 1 + value / 1e4), search)).toBeNaN();
});

test('an estimate that has run off is never approached', async () => {
  const trials = [];
  const root = async (value) => (trials.push(value), 2 * Math.exp(5 - value));
  expect(await findEnd(root, { ...search, estimate: 1e8, step: -1 })).toBeCloseTo(5, 6);
  expect(Math.max(...trials)).toBeLessThanOrEqual(10);
});
