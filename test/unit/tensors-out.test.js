import * as tf from '@tensorflow/tfjs';
import { binomial, fit, fitBatch } from '../../src/index';

beforeAll(() => tf.setBackend('cpu'));
afterEach(() => jest.restoreAllMocks());

const x = [0, 0, 1, 1].map((dose) => [1, dose, 2 * dose]);
const counts = [1, 3, 5, 7];
const ratios = (tensor, expected) => expected.forEach((v, i) => expect(tensor.dataSync()[i] / v).toBeCloseTo(1, 3));

test.each([
  ['logit', (eta) => 1 / (1 + Math.exp(-eta)), (eta) => 0.25 / Math.cosh(eta / 2) ** 2],
  ['cloglog', (eta) => -Math.expm1(-Math.exp(eta)), (eta) => Math.exp(eta - Math.exp(eta))],
])('predictTensor keeps the tail and slope of %s', async (link, mean, slope) => {
  const model = await fit({ x, y: [0, 1, 0, 1] }, { family: binomial({ link }) });
  const etas = [-40, -3, 0, 2];
  const predict = (offset) => model.predictTensor(tf.zeros([4, 3]), { offset });
  ratios(predict(tf.tensor(etas)), etas.map(mean));
  ratios(tf.grad(predict)(tf.tensor(etas)), etas.map(slope));
});

test('a batch predicts the means, past a collinear term and a model with no fit, and leaks nothing', async () => {
  const batch = await fitBatch({ x, y: [counts, [-1, 1, 1, 1]] }, { family: 'poisson' });
  const [design, before] = [tf.tensor(x), tf.memory().numTensors];
  const [means, { coefficients }] = [batch.predictTensor(design), batch.toTensors()];
  expect(tf.memory().numTensors).toBe(before + 5);
  ratios(means, [2, 2, 6, 6]);
  expect(means.arraySync()[1]).toEqual([NaN, NaN, NaN, NaN]);
  ratios(coefficients, [2, 3].map(Math.log));
  ratios(tf.grad((rows) => batch.predictTensor(rows))(design), [2 * Math.log(2), 2 * Math.log(3)]);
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
