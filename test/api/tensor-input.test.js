import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { fitBatch } from '../../src/index';
import { useBackend } from '../support/backend.js';
import { ACCURACY, assertModel, comparedFields } from '../support/compare.js';
import { onDevice, watchingReads } from '../support/device.js';
import { cases, dataOf, familyOf } from '../support/fixtures.js';

beforeAll(() => useBackend('wasm'));

const rounded = (nested) => (Array.isArray(nested) ? nested.map(rounded) : Math.fround(nested ?? NaN));

async function fitOnDevice(data, names, options) {
  const tensors = onDevice(data, names);
  const batch = await watchingReads(() => fitBatch(tensors, { engine: 'tensor', ...options }));
  tf.dispose(Object.values(tensors).filter((field) => field instanceof tf.Tensor));
  expect(tf.memory().numTensors).toBe(0);
  return batch.at(0);
}

// R saw the data in float64, so the reference is the simd engine on the same float32 numbers.
test.each(Object.entries(cases).filter((_, i) => i % 6 === 0))('tensors fit as arrays do: %s', async (_, fixture) => {
  const { terms, ...fields } = dataOf(fixture);
  const data = { terms, ...Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, rounded(field)])) };
  const options = { family: familyOf(fixture) };
  const model = await fitOnDevice(data, undefined, options);
  const [exact, fromArrays] = [await fitBatch(data, options), await fitBatch(data, { ...options, engine: 'tensor' })];
  expect([model.engine, model.status, model.warnings]).toEqual([
    fromArrays.engine[0],
    exact.status[0],
    exact.at(0).warnings,
  ]);
  if (model.engine === 'tensor') assertModel(model, comparedFields(exact.at(0)), ACCURACY.tensor);
});

describe('proportions on the host, beside a design on the device', () => {
  const x = Array.from({ length: 10 }, (_, i) => [1, i % 2]);
  const fit = (response, trials) =>
    fitOnDevice({ x, y: x.map((_, i) => response(i)), weights: x.map(() => trials) }, ['x', 'weights'], {
      family: 'binomial',
    });

  test('stay on the device', async () => {
    const { engine, coefficients } = await fit((i) => [0.1, 0.3, 0.3, 0.7, 0.2][i % 5], 10);
    expect(engine).toBe('tensor');
    expect([...coefficients]).toEqual([Math.log(0.32 / 0.68), 0].map((value) => expect.closeTo(value, 4)));
  });

  test('go to float64 if the cast blurs them', async () => {
    expect((await fit((i) => 1 - 1e-7 * (2 + ((i * i) % 7)), 1e7)).engine).toBe('simd');
  });

  test('are invalid just above 1', async () => {
    const { status, warnings } = await fit((i) => (i === 4 ? 1 + 1e-12 : 0.5), 10);
    expect([status, warnings[0]]).toEqual(['invalid-data', expect.stringContaining('y is 1.000000000001 at row 4')]);
  });
});

test('a variable that is assigned during the fit is fitted as it was', async () => {
  const y = tf.tidy(() => tf.variable(tf.tensor([1, 2, 6])));
  const batch = await watchingReads(() => {
    const fitting = fitBatch({ x: [[1], [1], [1]], y }, { family: 'poisson', engine: 'tensor' });
    tf.tidy(() => y.assign(tf.tensor([7, 8, 9])));
    return fitting;
  });
  expect(batch.coefficients[0]).toBeCloseTo(Math.log(3), 4);
  expect(() => batch.predict()).toThrow('changed since the fit');
  y.dispose();
});

test.each([
  ['start', () => ({ start: [1, 2, 3] })],
  ['groups', () => ({}), [{}, {}]],
])('a call with a bad %s releases its tensors', async (_, options, groups = undefined) => {
  const data = onDevice({ x: [[1], [1]], y: [1, 2] });
  await expect(watchingReads(() => fitBatch({ ...data, groups }, options()))).rejects.toMatchObject({
    name: 'GlmError',
  });
  tf.dispose(data);
  expect(tf.memory().numTensors).toBe(0);
});
