import * as tf from '@tensorflow/tfjs';
import { fit, fitBatch } from '../../src/index';

beforeAll(() => tf.setBackend('cpu'));
afterEach(() => jest.restoreAllMocks());

const x = [0, 0, 1, 1].map((dose) => [1, dose, 2 * dose]);
const counts = [1, 3, 5, 7];

test('predictTensor names the shapes that it takes', async () => {
  const batch = await fitBatch({ x, y: [counts, counts] }, { family: 'poisson' });
  expect(() => batch.predictTensor(tf.zeros([4, 2]))).toThrow('[n, 3] or [2, n, 3]');
});

test('a tfjs-node that cannot run an op names the way out', async () => {
  jest.spyOn(tf.engine(), 'runKernel').mockImplementation(() => {
    tf.engine().backendName = 'tensorflow';
    throw new TypeError('(0 , util_1.isNullOrUndefined) is not a function');
  });
  const error = await fit({ x, y: counts }, { engine: 'tensor' }).catch((reason) => reason);
  tf.engine().backendName = 'cpu';
  expect(error.message).toMatch(/Node 23.*Use Node 20 or 22/);
});
