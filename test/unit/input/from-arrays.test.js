import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { runInNewContext } from 'node:vm';
import { readData } from '../../../src/input/from-arrays';

tf.enableProdMode();

const x = [
  [1, 0],
  [1, 1],
  [1, 2],
];
const y = [4, 5, 6];
const read = (data) => readData('fitBatch', data);
const problemOf = async (data) => (await read(data)).problem;
const refusal = (code, message) => ({ name: 'GlmError', code, message: expect.stringMatching(message) });

describe('forms of array', () => {
  test('missing values, booleans and BigInt convert', async () => {
    const problem = await problemOf({
      x: [[true, null], [2n, undefined], Int8Array.of(3, 4)],
      y: BigInt64Array.of(7n, 8n, 9n),
    });
    expect([...problem.x.data]).toEqual([1, NaN, 2, NaN, 3, 4]);
    expect([...problem.y.data]).toEqual([7, 8, 9]);
  });

  test('a typed array from another realm is not copied', async () => {
    const [data, counts] = runInNewContext('[new Float32Array(6), new Uint16Array(3)]');
    const problem = await problemOf({ x: { data, shape: [3, 2] }, y: counts });
    expect(problem.x.data).toBe(data);
    expect(problem.y.data).toBe(counts);
  });

  test('tensors may be disposed right after the call', async () => {
    const data = { x: tf.tensor(x), y: tf.tensor(y), groups: tf.tensor([true, false, true]) };
    const reading = read(data);
    tf.dispose(data);
    const { problem, index } = await reading;
    expect([[...problem.x.data], [...problem.y.data], index.keys]).toEqual([x.flat(), y, [true, false]]);
  });

  const cyclic = [];
  cyclic.push(cyclic);

  test.each([
    ['text', { x: [x, x.with(2, [1, '2'])], y }, 'invalid-argument', /x\[1\]\[2\]\[1\].*"2"/],
    ['a ragged row', { x: x.with(1, [1]), y }, 'shape-mismatch', /x\[1\].*length 2.*length 1/],
    ['a missing row', { x: x.with(2, null), y }, 'shape-mismatch', /x\[2\].*null/],
    ['an array that holds itself', { x: cyclic, y }, 'shape-mismatch', /x must have shape/],
    ['a transposed y', { x, y: x }, 'shape-mismatch', /Transpose/],
    ['a strided view', { x: { data: x.flat(), shape: [3, 2], stride: [1, 3] }, y }, 'invalid-argument', /row-major/],
    ['a text tensor', { x, y: tf.tensor(['a', 'b', 'c']) }, 'invalid-argument', /dtype string/],
    ['empty weights', { x, y, weights: [] }, 'shape-mismatch', /weights/],
    ['no columns', { x: [[], [], []], y }, 'shape-mismatch', /no columns/],
    ['a repeated term', { x, y, terms: ['a', 'a'] }, 'invalid-argument', /terms\[1\]/],
    ['an object as a key', { x, y, groups: [1, {}, 1] }, 'invalid-argument', /groups\[1\]/],
    ['groups with many responses', { x, y: [y, y], groups: y }, 'shape-mismatch', /groups.*y has shape \[2, 3\]/],
  ])('%s is refused', (_, data, code, message) => expect(read(data)).rejects.toMatchObject(refusal(code, message)));
});

describe('layouts', () => {
  test('a leading 1 broadcasts', async () => {
    const { problem, terms } = await read({ x: [x], y: [y], scan: [y, y] });
    expect(problem).toMatchObject({ size: 2, rows: 3, columns: 3 });
    expect([problem.x, problem.y, problem.scan].map((field) => field.perModel)).toEqual([false, false, true]);
    expect(terms).toEqual(['x0', 'x1', 'scan']);
  });

  test.each([
    [
      { x, y: [] },
      { size: 0, rows: 3, columns: 2 },
    ],
    [
      { x: [], y: [] },
      { size: 0, rows: 0 },
    ],
    [
      { x: [], y: [], groups: [], terms: ['a'] },
      { size: 0, columns: 1 },
    ],
    [
      { x: { data: [], shape: [0, 2] }, y: [[], []] },
      { size: 2, rows: 0, columns: 2 },
    ],
  ])('empty input %#', async (data, expected) => expect(await problemOf(data)).toMatchObject(expected));

  test('keys compare by value, and missing keys share a group', async () => {
    const groups = [new Date(5), 5, null, '5', new Date(5), NaN, 5n, undefined, new Date(NaN), true];
    const { problem, index } = await read({ x: groups.map(() => [1]), y: groups.map(() => 1), groups });
    expect(index.keys).toEqual([new Date(5), 5, null, '5', true]);
    expect([...problem.groups.starts]).toEqual([0, 2, 4, 8, 9, 10]);
    expect([...problem.groups.order]).toEqual([0, 4, 1, 6, 2, 5, 7, 8, 3, 9]);
  });
});

describe('limits are checked before any value is read', () => {
  const unreadable = (length) => new Array(length).fill('text');

  test.each([
    ['columns, with the scan', { x: [unreadable(1000)], y: [1], scan: [[1]] }, /1,001 columns.*1,000/],
    ['results', { x: [unreadable(1000)], y: new Array(2000).fill([1]) }, /2,000 models of 1,000 columns/],
  ])('%s', (_, data, message) => expect(read(data)).rejects.toMatchObject(refusal('limit-exceeded', message)));
});
