import { bootstrap, crossValidate, glm, glmBatch, permutationTest } from '../../../src/index';
import r from '../../reference/objectives.json';
import { assertClose, assertEqual } from '../../support/assert.js';
import { onSeveralThreads, watchWorkers } from '../../support/watch-workers.js';

const poisson = { family: 'poisson', engine: 'simd' };

/** Several threads give the bits that one does, on jobs that are large enough to be shared. */
function acrossThreads(test) {
  watchWorkers();
  const lengthen = (values) => Array.from({ length: 5000 }, (_, row) => values[row % values.length]);
  const table = Object.fromEntries(['count', 'a', 'b', 'g', 'o'].map((name) => [name, lengthen(r.table[name])]));
  const model = () => glm('count ~ a + b + g', table, poisson);
  const scan = () => glmBatch('count ~ a + g', table, { ...poisson, scan: ['b', 'o'] });

  for (const [name, resample, makeFit, options, fields] of [
    ['replicates', bootstrap, model, { replicates: 100 }, ['coefficients', 'standardErrors']],
    ['folds', crossValidate, model, { folds: 100 }, ['folds', 'predictions', 'deviance']],
    ['permutations', permutationTest, scan, { permutations: 50 }, ['maxima', 'adjustedPValues']],
  ]) {
    test(`a seed fixes the ${name} on any number of threads`, async () => {
      const fitted = await makeFit();
      const run = (threads) => resample(fitted, { ...options, engine: 'simd', seed: 5, threads });
      const [wanted, got] = [await run(1), await onSeveralThreads(() => run(3))];
      for (const field of fields) assertEqual(field, got[field], wanted[field]);
      assertEqual('converged', got.counts.converged, 100);
    });
  }
}

/** `engine` draws the resamples that `simd` does. The fits have the shape of those in objectives.js. */
function acrossEngines(test, { engine, accuracy }) {
  const both = (resample, fitted, options) =>
    Promise.all([engine, 'simd'].map((engine) => resample(fitted, { ...options, engine, seed: 5 })));

  test('a seed fixes the replicates', async () => {
    const model = await glm('count ~ a + b + g', r.table, poisson);
    const [got, wanted] = await both(bootstrap, model, { replicates: 6 });
    const allowed = (_, at) => 2 * accuracy * model.standardErrors[at % 4];
    assertClose('replicates', got.coefficients, wanted.coefficients, allowed);
    assertEqual('converged', got.counts.converged, 6);
  });

  test('a seed fixes the folds', async () => {
    const [got, wanted] = await both(crossValidate, await glm('count ~ a + b + g', r.table, poisson), { folds: 6 });
    assertEqual('folds', got.folds, wanted.folds);
    assertClose('predictions', got.predictions, wanted.predictions, (value) => accuracy * value);
  });

  test('a seed fixes the permutations', async () => {
    const scan = await glmBatch('count ~ a + g', r.table, { ...poisson, scan: ['b', 'o'] });
    const [got, wanted] = await both(permutationTest, scan, { permutations: 3 });
    assertClose('maxima', got.maxima, wanted.maxima, (value) => 2 * accuracy * (1 + value));
    assertEqual('converged', got.counts.converged, 6);
  });
}

/** A seed gives the resamples that it gives on one thread of `simd`. */
export function resampling(test, target) {
  if (target.engine === 'simd') acrossThreads(test);
  else acrossEngines(test, target);
}
