// This file loads no tfjs backend.
import { fastestEngine, fit } from '../../src/index';

const data = { x: [[1], [1], [1]], y: [1, 2, 6] };

test('the tensor engine says what to import', async () => {
  await expect(fit(data, { engine: 'tensor' })).rejects.toMatchObject({
    name: 'GlmError',
    code: 'no-backend',
    message: expect.stringContaining('@tensorflow/tfjs'),
  });
});

test('the default engine needs none', async () => {
  const model = await fit(data);
  expect(model.engine).toBe('simd');
  expect(model.coefficients[0]).toBeCloseTo(3, 10);
});

test('fastestEngine then answers simd, and says why', async () => {
  const { engine, milliseconds, warnings } = await fastestEngine(data);
  expect([engine, milliseconds.tensor]).toEqual(['simd', NaN]);
  expect(milliseconds.simd).toBeGreaterThan(0);
  expect(warnings).toEqual([expect.stringContaining('needs a TensorFlow.js backend')]);
});
