import * as tf from '@tensorflow/tfjs-core';
import { assert, assertClose, assertEqual } from '../../support/assert.js';
import { onDevice, watchingReads } from '../../support/device.js';

const ROWS = 3000;

// The fitted means are those of the even and of the odd rows. The late rows differ, so that no part can be left out.
const x = Array.from({ length: ROWS }, (_, row) => [1, row % 2]);
const y = x.map(([, odd], row) => (row === 2500 ? NaN : ((row * row) % 7) + 2 * odd + 3 * (row > 2700)));
const totals = [0, 1].map((side) => {
  const own = y.filter((value, row) => row % 2 === side && value >= 0);
  return { rows: own.length, sum: own.reduce((a, b) => a + b) };
});
const [even, odd] = totals.map(({ rows, sum }) => Math.log(sum / rows));
const errors = [1 / totals[0].sum, 1 / totals[0].sum + 1 / totals[1].sum].map(Math.sqrt);

/** A model with more rows than `memoryLimit` lets one pass hold stays on its engine. */
export function longModels(test, target) {
  function assertFit(model) {
    assertEqual(
      'outcome',
      [model.engine, model.nobs, model.warnings.filter((text) => /large/.test(text))],
      [target.engine, ROWS - 1, []],
    );
    assertClose('coefficients', model.coefficients, [even, odd - even], () => target.accuracy * errors[0]);
    assertClose('standard errors', model.standardErrors, errors, (error) => target.accuracy * error);
  }

  for (const [name, options] of Object.entries({
    'whose parts stay on the device': { memoryLimit: 2 ** 18 },
    'whose parts take turns': { memoryLimit: 2 ** 17 },
    'with a history': { memoryLimit: 2 ** 17, history: true },
  })) {
    test(`a long model ${name}`, async () => assertFit(await target.fit({ x, y }, { family: 'poisson', ...options })));
  }

  if (target.engine !== 'tensor') return;

  test('a long model on the device, and its invalid value', () =>
    watchingReads(async () => {
      const before = tf.memory().numTensors;
      const tensors = onDevice({ x: [x, x], y: [y, y.with(2900, -1)] });
      const batch = await target.fitBatch(tensors, { family: 'poisson', memoryLimit: 2 ** 17 });
      tf.dispose(tensors);
      assertFit(batch.at(0));
      assert(batch.at(1).warnings[0].startsWith('y is -1 at row 2900'), batch.at(1).warnings[0]);
      assertEqual('live tensors', tf.memory().numTensors, before);
    }));
}
