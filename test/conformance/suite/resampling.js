import { bootstrap, crossValidate, glm, glmBatch, permutationTest } from '../../../src/index';
import r from '../../reference/objectives.json';
import { assertClose, assertEqual } from '../../support/assert.js';

/** A seed gives the same resamples on each engine as on one thread of `simd`. The fits have the shape of those in objectives.js. */
export function resampling(test, { engine, accuracy }) {
  const both = (run, fitted, options) =>
    Promise.all(
      [
        { engine, threads: 2 },
        { engine: 'simd', threads: 1 },
      ].map((how) => run(fitted, { ...options, ...how, seed: 5 })),
    );
  const poisson = { family: 'poisson', engine: 'simd' };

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
