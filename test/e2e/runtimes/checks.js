// What must hold of the built package in every runtime. Like the fitting suite, it uses no test runner.
import { fit, fitBatch, glm, loadModel } from 'tfjs-glm';
import { readCsv } from 'tfjs-glm/csv';
import { assert, assertEqual } from '../../support/assert.js';
import { ACCURACY, assertBatch, assertModel } from '../../support/compare.js';
import { twoGroups } from '../../support/two-groups.js';
import { watchWorkers } from '../../support/watch-workers.js';

const options = { family: 'poisson', threads: 2 };
const bytesOf = (text) => Uint8Array.from(unescape(encodeURIComponent(text)), (letter) => letter.charCodeAt(0));

/** Calls `test(name, run)` for each check. */
export function runtimeChecks(test) {
  const replies = watchWorkers();

  test('workers share the rows of a long model', async () => {
    const { data, expected } = twoGroups(1, 600_000);
    assertBatch(await fitBatch(data, options), expected, ACCURACY.simd);
    assert(replies.passes > 0, 'no worker made a pass');
  });

  test('workers fit some models of a batch, to the same bits as one thread', async () => {
    const { data, expected } = twoGroups(5000, 400);
    const batch = await fitBatch(data, options);
    assertBatch(batch, expected, ACCURACY.simd);
    assert(replies.models > 0, 'no worker fitted a model');
    assertEqual('coefficients', batch.coefficients, (await fitBatch(data, { ...options, threads: 1 })).coefficients);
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
