import * as tf from '@tensorflow/tfjs-core';
import { assert, assertEqual } from '../../support/assert.js';
import { assertBatch, assertFinishedBy } from '../../support/compare.js';
import { design, layouts, repeat } from '../../support/fixtures.js';
import { deviceInput } from './device-input.js';
import { tensorOutput } from './tensor-output.js';

const shapeOf = (nested) => (Array.isArray(nested) ? [nested.length, ...shapeOf(nested[0])] : []);
const flatten = (nested) => nested.flat(2).map((value) => value ?? NaN);
const typedRows = (nested) => (Array.isArray(nested[0]) ? nested.map(typedRows) : Float64Array.from(flatten(nested)));

/** A view into the middle of a larger buffer. */
const subarray = (values) => Float64Array.from([99, ...values, 99]).subarray(1, -1);

const FORMS = {
  'nested arrays': (nested) => JSON.parse(JSON.stringify(nested)),
  'arrays of typed rows': typedRows,
  '{ data, shape } of a plain array': (nested) => ({ data: flatten(nested), shape: shapeOf(nested) }),
  '{ data, shape } of a Float64Array view': (nested) => ({ data: subarray(flatten(nested)), shape: shapeOf(nested) }),
  '{ data, shape } of a Float32Array': (nested) => ({
    data: Float32Array.from(flatten(nested)),
    shape: shapeOf(nested),
  }),
  tensors: (nested) => tf.tensor(flatten(nested), shapeOf(nested)),
};

async function contents(array) {
  if (array instanceof tf.Tensor) return Array.from(await array.data());
  return Array.isArray(array)
    ? Promise.all(array.map((item) => (item?.length ? contents(item) : item)))
    : Array.from(array.data ?? array);
}

/** Each form of array gives R's numbers and is left as it was. Rounding to float32 is well within the tolerance. */
export function inputForms(test, target) {
  const x = design('odd', ['one', 'a']);

  for (const [name, convert] of Object.entries(FORMS)) {
    test(name, async () => {
      for (const designs of [x, repeat(x, 5)]) {
        const fields = Object.entries({ x: designs, ...layouts.fields });
        const data = Object.fromEntries(fields.map(([field, nested]) => [field, convert(nested)]));
        const snapshot = () => Promise.all(Object.values(data).map(contents));
        const before = await snapshot();
        const batch = await target.fitBatch(data, { family: 'poisson' });
        assertBatch(batch, layouts.everything, target.accuracy);
        assertFinishedBy(batch, target.engine);
        assertEqual('inputs', await snapshot(), before);
        tf.dispose(data);
      }
    });
  }

  test('integer arrays and integer tensors are not divided as integers', async () => {
    const rows = [
      [1, 0],
      [1, 0],
      [1, 1],
      [1, 1],
    ];
    const counts = [1, 2, 3, 6];
    const typed = { x: { data: Int32Array.from(rows.flat()), shape: [4, 2] }, y: Uint8Array.from(counts) };
    const tensors = { x: tf.tensor(rows, [4, 2], 'int32'), y: tf.tensor(counts, [4], 'int32') };
    const expected = { coefficients: [1.5, 3].map(Math.log), standardErrors: [1 / 3, 1 / 3 + 1 / 9].map(Math.sqrt) };
    for (const data of [typed, tensors]) {
      assertBatch(await target.fitBatch(data, { family: 'poisson' }), [expected], target.accuracy);
    }
    assert(!tensors.x.isDisposed && !tensors.y.isDisposed, 'an input was disposed');
    tf.dispose(tensors);
  });

  deviceInput(test, target);
  tensorOutput(test, target);
}
