// What must hold of the built package in every runtime. Like the fitting suite, it uses no test runner.
import { fit, fitBatch, glm, loadModel } from 'tfjs-glm';
import { readCsv } from 'tfjs-glm/csv';
import { assertEqual } from '../../support/assert.js';
import { ACCURACY, assertBatch, assertModel } from '../../support/compare.js';
import { twoGroups } from '../../support/two-groups.js';
import { watchWorkers } from '../../support/watch-workers.js';

const MOST_TRIES = 30;
const bytesOf = (text) => Uint8Array.from(unescape(encodeURIComponent(text)), (letter) => letter.charCodeAt(0));

/** Calls `test(name, run)` for each check of one kernel. */
export function runtimeChecks(test, kernel) {
  const options = { family: 'poisson', threads: 2, kernel };
  const counts = watchWorkers();

  /** The batch from a fit that has added to one of the counts. A job may end before its workers have started. */
  async function fitUntilMore(count, data, options) {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const before = counts[count];
      const batch = await fitBatch(data, options);
      assertEqual('kernel', batch.kernel, kernel);
      if (counts[count] > before) return batch;
    }
    throw new Error(`other threads had no ${count}`);
  }

  test('threads share the rows of a long model', async () => {
    const { data, expected } = twoGroups(1, 600_000);
    const batch = await fitUntilMore(kernel === 'wasm' ? 'passes' : 'threadedCalls', data, options);
    assertBatch(batch, expected, ACCURACY.simd);
  });

  test('threads fit some models of a batch, to the same bits as one thread', async () => {
    const { data, expected } = twoGroups(5000, 400);
    const batch = await fitUntilMore(kernel === 'wasm' ? 'models' : 'threadedCalls', data, options);
    assertBatch(batch, expected, ACCURACY.simd);
    assertEqual('coefficients', batch.coefficients, (await fitBatch(data, { ...options, threads: 1 })).coefficients);
  });

  // A history takes the careful tier, for which each worker loads the kernel itself.
  test('workers fit some models that the routine tier does not take', async () => {
    const { data, expected } = twoGroups(2000, 400);
    assertBatch(await fitUntilMore('models', data, { ...options, history: true }), expected, ACCURACY.simd);
  });

  test('a timer can abort a fit', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    const onProgress = ({ done }) => done === 0 && setTimeout(() => controller.abort(reason));
    const fitting = fit(twoGroups(1, 2_000_000).data, { ...options, signal: controller.signal, onProgress });
    assertEqual('rejection', await fitting.catch((error) => error), reason);
  });

  // The groups' counts total 4 and 12, so the slope is log 3 and its variance is 1/4 + 1/12.
  test('a file is read, and a model is loaded, from text and from bytes', async () => {
    const file = '\ufeffcity,y\nKöln,1\nKöln,3\n東京,5\n東京,7\n';
    const expected = { coefficients: [Math.log(2), Math.log(3)], standardErrors: [1 / 2, Math.sqrt(1 / 3)] };
    for (const encode of [String, bytesOf]) {
      const fitted = await glm('y ~ city', readCsv(encode(file)), options);
      const model = loadModel(encode(JSON.stringify(fitted)));
      assertEqual('terms', model.terms, ['(Intercept)', 'city東京']);
      assertModel(model, expected, ACCURACY.simd);
    }
  });
}
