import { glm, glmBatch, negativeBinomial } from '../../../src/index';
import r from '../../reference/objectives.json';
import { assertClose, assertEqual } from '../../support/assert.js';
import { assertFinishedBy, assertModel } from '../../support/compare.js';

/** Firth's estimates against brglm2, θ against glm.nb, and penalties against glmnet. Every case has the same shape. */
export function objectives(test, { engine, accuracy, fit }) {
  const optionsOf = ({ family, weights }) => ({ family, weights: weights ?? undefined, engine });

  for (const [name, c] of Object.entries(r.firth)) {
    test(`Firth, ${name}`, async () => {
      const model = await glm(c.formula, r.table, { ...optionsOf(c), firth: true });
      assertModel(model, { ...c.expected, status: 'converged' }, accuracy);
      assertEqual('firth', model.firth, true);
      assertClose('leverage', model.leverage(), c.leverage, () => accuracy);
      if (!c.hard) assertEqual('engine', model.engine, engine);
    });
  }

  test('the fallback refits the separated models alone', async () => {
    const options = { family: 'binomial', responses: ['binary', 'split'], engine };
    const batch = await glmBatch('~ a + b + g', r.table, { ...options, firth: 'fallback' });
    assertEqual('firth', batch.firth, [false, true]);
    assertModel(batch.at(1), { ...r.firth.separated.expected, status: 'converged' }, accuracy);
    const plain = await glmBatch('~ a + b + g', r.table, options);
    assertEqual('coefficients', batch.at(0).coefficients, plain.at(0).coefficients);
  });

  for (const [name, c] of Object.entries(r.theta)) {
    test(`estimated θ, ${name}`, async () => {
      const model = await glm(c.formula, r.table, { ...optionsOf(c), family: negativeBinomial({ link: c.link }) });
      assertModel(model, { ...c.expected, status: 'converged' }, accuracy);
      assertClose('theta', model.theta, c.theta, (value) => 3 * accuracy * value);
      assertClose('its error', model.thetaStandardError, c.thetaStandardError, (value) => 3 * accuracy * value);
      assertClose('residuals', model.residuals('pearson'), c.pearson, () => 10 * accuracy);
      assertClose('leverage', model.leverage(), c.leverage, () => accuracy);
      assertEqual('engine', model.engine, engine);
    });
  }

  test('with no overdispersion, θ is infinite and the fit is the Poisson one', async () => {
    const model = await glm('even ~ a + b + g', r.table, { family: negativeBinomial(), engine });
    assertModel(model, { ...r.underdispersed, aic: r.underdispersed.aic + 2, status: 'converged' }, accuracy);
    assertEqual('theta', [model.theta, model.thetaStandardError], [Infinity, NaN]);
    const squares = model.residuals().reduce((sum, value) => sum + value ** 2, 0);
    assertClose('squared residuals', squares, r.underdispersed.deviance, (value) => accuracy * value);
  });

  for (const [name, c] of Object.entries(r.penalty)) {
    test(name, async () => {
      const penalty = { lambda: r.lambdas, alpha: c.alpha };
      const path = await glmBatch(c.formula, r.table, { ...optionsOf(c), penalty });
      c.expected.forEach(({ coefficients, deviance }, k) => {
        const model = path.get(r.lambdas[k]);
        assertModel(model, { deviance, status: 'converged', aic: NaN, pValues: [NaN, NaN, NaN, NaN] }, accuracy);
        assertClose('coefficients', model.coefficients, coefficients, (value) => (value === 0 ? 0 : accuracy));
        assertEqual('warnings', model.warnings, []);
      });
      assertFinishedBy(path, engine);
    });
  }

  test('a penalty with no intercept, on columns far from 0', async () => {
    const { x, lambda, coefficients } = r.uncentred;
    const model = await fit({ x, y: r.table.size }, { penalty: { lambda, alpha: 0 } });
    assertClose('coefficients', model.coefficients, coefficients, (value) => accuracy * Math.abs(value));
  });
}
