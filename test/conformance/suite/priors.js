import { glm, glmBatch, negativeBinomial } from '../../../src/index';
import r from '../../reference/pooling.json';
import { assertClose, assertEqual } from '../../support/assert.js';
import { assertFinishedBy, assertModel, comparedFields } from '../../support/compare.js';
import { familyOf } from '../../support/fixtures.js';
import { assertPooled, fitPooled } from '../../support/pooling.js';

/** Given priors against Newton's method in R, pooling against lme4, and a θ that is common or given. */
export function priors(test, { engine, accuracy, fitBatch }) {
  for (const [name, c] of Object.entries(r.priors)) {
    test(`a prior, ${name}`, async () => {
      const { prior, weights, dispersion } = c;
      const options = {
        family: familyOf(c),
        prior,
        weights: weights ?? undefined,
        dispersion: dispersion ?? undefined,
      };
      const model = await glm(c.formula, r.small, { ...options, engine });
      assertModel(model, { ...c.expected, status: 'converged', rank: 3, aic: NaN }, accuracy);
      assertClose('effectiveDf', model.effectiveDf, c.effectiveDf, () => 3 * accuracy);
      assertClose('leverage', model.leverage(), c.leverage, () => accuracy);
      assertEqual('warnings', model.warnings, []);
      // Responses of 0 alone have no size for float32 to be checked against.
      if (name !== 'no event') assertEqual('engine', model.engine, engine);
    });
  }

  test('pooling agrees with lmer', async () => {
    const batch = await fitPooled(r.pooled.Gaussian, { engine });
    assertPooled(batch, r.pooled.Gaussian, 1e-3);
    assertEqual('engine', batch.at(-1).engine, engine);
  });

  test("a common θ is edgeR's, and each model is fitted at it", async () => {
    const { counts, factors, theta } = r.simulated;
    const data = { x: r.x, y: counts, offset: factors.map(Math.log) };
    const batch = await fitBatch(data, { family: negativeBinomial({ theta: 'common' }) });
    assertClose('theta', batch.theta[0], theta, (value) => 2e-4 * value);
    const known = await fitBatch(data, { family: negativeBinomial({ theta: batch.theta[0] }), engine: 'simd' });
    for (const model of [0, 1, 2]) assertModel(batch.at(model), comparedFields(known.at(model)), 2 * accuracy);
  });

  test('each model takes its own given θ', async () => {
    const theta = [0.7, 3, 40];
    const options = { responses: theta.map(() => r.small.count), engine };
    const batch = await glmBatch('~ a + b + offset(o)', r.small, { ...options, family: negativeBinomial({ theta }) });
    assertEqual('theta', batch.theta, theta);
    assertFinishedBy(batch, engine);
    for (const [i, model] of [...batch].entries()) {
      const family = negativeBinomial({ theta: theta[i] });
      const alone = await glm('count ~ a + b + offset(o)', r.small, { family, engine: 'simd' });
      assertModel(model, comparedFields(alone), 2 * accuracy);
    }
  });
}
