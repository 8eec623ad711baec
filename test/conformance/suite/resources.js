import * as tf from '@tensorflow/tfjs-core';
import { assert, assertEqual } from '../../support/assert.js';
import { assertBatch, assertFinishedBy } from '../../support/compare.js';
import { cases, dataOf, design, familyOf, layouts, repeat } from '../../support/fixtures.js';

const responses = { x: design('odd', ['one', 'a', 'b']), y: layouts.fields.y };

async function assertNoLeak(work) {
  const before = tf.memory().numTensors;
  await work();
  assertEqual('live tensors', tf.memory().numTensors, before);
}

/** Fitting leaves no tensor behind and disposes none of the user's. */
export function resources(test, target) {
  for (const name of ['binary response', 'complete separation', 'log-binomial on the boundary']) {
    test(`no tensor leaks from ${name}`, () =>
      assertNoLeak(async () => {
        const model = await target.fit(dataOf(cases[name]), { family: familyOf(cases[name]) });
        assertEqual('status', model.status, cases[name].expected.status);
      }));
  }

  test('two fits at once are both right and leak nothing', () =>
    assertNoLeak(async () => {
      const logistic = dataOf(cases['binary response']);
      const [first, second] = await Promise.all([
        target.fitBatch(responses, { family: 'poisson', memoryLimit: 2 ** 15 }),
        target.fitBatch({ ...logistic, x: repeat(logistic.x, 2) }, { family: 'binomial' }),
      ]);
      assertBatch(first, layouts.responses, target.accuracy);
      assertBatch(second, repeat(cases['binary response'].expected, 2), target.accuracy);
      for (const batch of [first, second]) assertFinishedBy(batch, target.engine);
    }));

  test('tensors that the user makes during a fit survive it', async () => {
    const made = [];
    const onProgress = () => made.push(tf.scalar(1));
    const fitting = target.fitBatch(responses, { family: 'poisson', onProgress });
    made.push(tf.scalar(1));
    await fitting;
    assert(!made.some((tensor) => tensor.isDisposed), "a user's tensor was disposed");
    tf.dispose(made);
  });

  test('no tensor leaks when onProgress throws', () =>
    assertNoLeak(async () => {
      const failure = new Error('from onProgress');
      const onProgress = ({ done }) => {
        if (done > 0) throw failure;
      };
      const fitting = target.fitBatch(responses, { family: 'poisson', memoryLimit: 2 ** 15, onProgress });
      assertEqual('rejection', await fitting.catch((error) => error), failure);
    }));

  test('progress rises to the number of models', async () => {
    const reports = [];
    const onProgress = ({ done, total }) => reports.push([done, total]);
    await target.fitBatch(responses, { family: 'poisson', memoryLimit: 2 ** 15, onProgress });
    assertEqual(
      'reports',
      reports,
      reports.toSorted(([a], [b]) => a - b),
    );
    assertEqual('last report', reports.at(-1), [5, 5]);
  });
}
