// tfjs-core alone registers no gradients.
import * as tf from '@tensorflow/tfjs';
import { binomial } from '../../../src/index';
import { assertClose, assertEqual } from '../../support/assert.js';

const x = [0, 0, 1, 1].map((dose) => [1, dose, 2 * dose]);

/** Checks a tensor to 1 part in 1,000, and disposes of it. */
async function assertTensor(label, tensor, shape, expected) {
  assertEqual(`shape of ${label}`, tensor.shape, shape);
  assertClose(label, await tensor.data(), expected, (value) => 1e-3 * Math.abs(value));
  tensor.dispose();
}

/** Each inverse link and its slope. */
const LINKS = {
  logit: [(eta) => 1 / (1 + Math.exp(-eta)), (eta) => 0.25 / Math.cosh(eta / 2) ** 2],
  cloglog: [(eta) => -Math.expm1(-Math.exp(eta)), (eta) => Math.exp(eta - Math.exp(eta))],
};

/** `predictTensor` and `toTensors` on the active backend, against closed forms. */
export function tensorOutput(test, target) {
  for (const [link, [mean, slope]] of Object.entries(LINKS)) {
    test(`predictTensor keeps the tail and slope of ${link}`, async () => {
      const model = await target.fit({ x, y: [0, 1, 0, 1] }, { family: binomial({ link }) });
      const etas = [-40, -3, 0, 2];
      const predict = (offset) => model.predictTensor(tf.zeros([4, 3]), { offset });
      const [means, slopes] = tf.tidy(() => [predict(tf.tensor(etas)), tf.grad(predict)(tf.tensor(etas))]);
      await assertTensor('means', means, [4], etas.map(mean));
      await assertTensor('slopes', slopes, [4], etas.map(slope));
    });
  }

  test('a batch gives tensors, past a collinear term and a model with no fit, and leaks nothing', async () => {
    const y = [
      [1, 3, 5, 7],
      [-1, 1, 1, 1],
    ];
    const batch = await target.fitBatch({ x, y }, { family: 'poisson' });
    const before = tf.memory().numTensors;
    const [shared, stacked, none] = [tf.tensor(x), tf.tensor([x, x]), [NaN, NaN, NaN, NaN]];
    await assertTensor('means', batch.predictTensor(shared), [2, 4], [2, 2, 6, 6, ...none]);
    const etas = [2, 2, 6, 6, ...none].map(Math.log);
    await assertTensor('η', batch.predictTensor(stacked, { type: 'link' }), [2, 4], etas);
    const slopes = [2, 2, 6, 6].flatMap((mu) => [mu * Math.log(2), mu * Math.log(3), 0]);
    await assertTensor('gradient', tf.grad((rows) => batch.at(0).predictTensor(rows))(shared), [4, 3], slopes);
    const { coefficients, ...others } = batch.toTensors();
    await assertTensor('coefficients', coefficients, [2, 3], [2, 3, ...none].map(Math.log));
    tf.dispose([shared, stacked, others]);
    assertEqual('live tensors', tf.memory().numTensors, before);
  });
}
