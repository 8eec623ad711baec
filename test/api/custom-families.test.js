import * as library from '../../src/index';
import { defineFamily, defineLink, drop1, gaussian, glm, likelihoodRatioTest } from '../../src/index';

const table = { x: [1, 2, 3, 4, 5], y: [2, 7, 4, 12, 9] };
// Σ(y − ȳ)² = 62.8, and the slope removes 19²/10 of it.
const [total, residual] = [62.8, 26.7];

test.each([
  'gaussian',
  'binomial',
  'quasiBinomial',
  'poisson',
  'quasiPoisson',
  'gamma',
  'inverseGaussian',
  'negativeBinomial',
])('%s with its usual link passes the checks that it is spared at run time', (name) => {
  const { link, variance, deviance, support } = library[name]();
  const atTheta = (t) => Object.assign(Object.create(t), { input: () => t.add(1.7, 0) });
  const definition = { name, link, range: [support.lower, support.upper], includesBounds: support.includesBounds };
  const define = (factor) =>
    defineFamily({
      ...definition,
      variance: (t, mu) => t.mul(factor, variance(atTheta(t), mu)),
      deviance: (t, y, mu) => deviance(atTheta(t), y, mu),
    });
  expect(() => define(1)).not.toThrow();
  expect(() => define(1.01)).toThrow('deviance does not match variance');
});

test('a Gaussian under another name has sums of squares, and the tests of a Gaussian', async () => {
  const family = defineFamily({
    name: 'normal',
    link: defineLink({ name: 'same', link: (_, mu) => mu, inverse: (_, eta) => eta }),
    variance: (t, mu) => t.onesLike(mu),
    deviance: (t, y, mu) => t.pow(t.sub(mu, y), 2),
  });
  const model = await glm('y ~ x', table, { family });
  expect(model.leastSquares().rSquared).toBeCloseTo(1 - residual / total, 10);
  expect(model.summary()).toContain('R-squared');
  expect((await drop1(model, { test: 'chisq' }))[0].statistic).toBeCloseTo(5 * Math.log(total / residual), 8);
  const { statistic } = await likelihoodRatioTest(await glm('y ~ 1', table), model);
  expect(statistic).toBeCloseTo((total - residual) / (residual / 3), 8);
});

test('the name of a family or link makes no model a linear one', async () => {
  const deviance = (t, y, mu) => t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.sub(y, mu)));
  const variance = (_, mu) => mu;
  const family = defineFamily({ name: 'gaussian', link: 'identity', range: [0, Infinity], variance, deviance });
  const counts = await glm('y ~ x', table, { family });
  const [row] = await drop1(counts, { test: 'chisq' });
  expect(row.statistic).toBeCloseTo(row.deviance / counts.dispersion, 10);

  const link = defineLink({ name: 'identity', link: (t, mu) => t.log(mu), inverse: (t, eta) => t.exp(eta) });
  for (const model of [counts, await glm('y ~ x', table, { family: gaussian({ link }) })]) {
    expect(() => model.leastSquares()).toThrow(/needs a Gaussian model/);
    expect(model.summary()).not.toContain('R-squared');
    await expect(likelihoodRatioTest(await glm('y ~ 1', table), model)).rejects.toThrow(/differently/);
  }
});
