import { learnDesign } from '../../../src/formula/design';
import { groupTable } from '../../../src/input/groups';
import { readTable } from '../../../src/table/table';

const OPTIONS = { proportions: true, hasOwnResponses: false, reserved: [], mostColumns: 10 };
const design = (formula, columns) => learnDesign(formula, readTable(columns), OPTIONS);

test.each([
  [255, 1],
  [256, 4],
  [-1, 4],
  [0.5, 4],
  [Infinity, 4],
  [0.1, 8],
  [2 ** 24 + 1, 8],
  [2 ** 32 + 1, 8],
  [1e-50, 8],
  [1e300, 8],
])('a model matrix holds %p exactly, in %p bytes a cell', (value, bytes) => {
  const { x } = design('y ~ a', { y: [0, 1], a: [3, value] });
  expect([...x]).toEqual([1, 3, 1, value]);
  expect(x.BYTES_PER_ELEMENT).toBe(bytes);
});

test('a product of small numbers does not wrap around', () => {
  expect([...design('y ~ 0 + a:b', { y: [0, 1], a: [200, 2], b: [200, 3] }).x]).toEqual([40_000, 6]);
});

test('a missing value stays missing among small numbers, and in a comparison', () => {
  const { x, y } = design('I(b > 1) ~ f', { b: [2, 0, null], f: ['u', 'v', 'v'] });
  expect([...x]).toEqual([1, 0, 1, 1, 1, 1]);
  expect([...y]).toEqual([1, 0, NaN]);
  expect([...design('y ~ f', { y: [0, 1, 1], f: ['u', null, 'v'] }).x]).toEqual([1, 0, NaN, NaN, 1, 1]);
});

test('texts that name the properties of an object are groups like any other', () => {
  const key = ['__proto__', 'constructor', '7', 7, '__proto__', '', 'constructor', '7'];
  const { models, keys } = groupTable(readTable({ key }), ['key']);
  expect(keys).toEqual(['__proto__', 'constructor', '7', 7, null]);
  expect([...models]).toEqual([0, 1, 2, 3, 0, 4, 1, 2]);
});

test('texts keep their codes when there are too many to remember', () => {
  const distinct = 70_000;
  const key = Array.from({ length: distinct + 10 }, (_, row) => `k${row % distinct}`);
  const { codes } = readTable({ key }).categories('key');
  expect(codes.every((code, row) => code === row % distinct)).toBe(true);
});

test.each([
  [
    ['b', 'a', 'b', 'a'],
    [0, 1, 2, 1],
  ],
  [
    [null, 'a', null, 'a'],
    [0, 1, 2, 1],
  ],
])('groups of two columns are numbered as they first appear, with %p first', (first, expected) => {
  const { models, keys } = groupTable(readTable({ first, second: ['x', 'x', 'y', 'x'] }), ['first', 'second']);
  expect([...models]).toEqual(expected);
  expect(keys).toEqual([
    [first[0], 'x'],
    ['a', 'x'],
    [first[0], 'y'],
  ]);
});
