import { assertClose, assertEqual } from './assert.js';
import { assertModel } from './compare.js';

const model = { status: 'converged', coefficients: [1, 2], deviance: 3 };

test.each([
  [{ coeficients: [1, 2], deviance: 3 }, /no rule compares the field "coeficients"/],
  [{}, /no field is expected/],
  [{ rank: undefined }, /rank: nothing is expected/],
  [{ coefficients: [1, 2.001] }, /differs at 1/],
  [{ coefficients: [1] }, /length of coefficients/],
  [{ deviance: Infinity }, /deviance: got 3/],
  [{ status: 'separation' }, /status: got converged/],
])('assertModel fails against %j', (expected, message) => {
  expect(() => assertModel(model, expected, 1e-5)).toThrow(message);
});

test('a missing value passes for nothing', () => {
  expect(() => assertEqual('misspelt', model.misspelt, model.misspelt)).toThrow(/nothing is expected/);
  expect(() => assertClose('misspelt', NaN, model.misspelt, () => 1)).toThrow(/nothing is expected/);
  expect(() => assertClose('null', null, 0, () => 1)).toThrow(/got null/);
});
