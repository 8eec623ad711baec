import { binomial, defineFamily, defineLink } from '../../../src/index';
import { assertEqual } from '../../support/assert.js';
import { assertModel } from '../../support/compare.js';
import { cases, dataOf } from '../../support/fixtures.js';

const fourthRoot = defineLink({
  name: 'fourthRoot',
  link: (t, mu) => t.sqrt(t.sqrt(mu)),
  inverse: (t, eta) => t.square(t.square(eta)),
});

const gumbel = defineLink({
  name: 'gumbel',
  link: (t, mu) => t.neg(t.log(t.neg(t.log(mu)))),
  inverse: (t, eta) => t.exp(t.neg(t.exp(t.neg(eta)))),
});

const counts = defineFamily({
  name: 'counts',
  link: fourthRoot,
  range: [0, Infinity],
  dispersion: 'fixed',
  variance: (t, mu) => mu,
  deviance: (t, y, mu) => t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.sub(y, mu))),
  start: (t, y) => t.add(y, 0.5),
});

const cubicVariance = defineFamily({
  name: 'cubicVariance',
  link: 'log',
  range: [0, Infinity],
  dispersion: 'estimated',
  variance: (t, mu) => t.mul(mu, t.square(mu)),
  deviance: (t, y, mu) => t.div(t.square(t.sub(y, mu)), t.mul(y, t.square(mu))),
});

/** A user's families and links restate ones that R has, so they must give R's numbers, bar those of a likelihood. */
export function customFamilies(test, target) {
  for (const [name, family, twin] of [
    ['a family with its own link and start', counts, 'poisson with the power 0.25 link'],
    ['a family with a dispersion to estimate', cubicVariance, 'inverseGaussian with the log link'],
    ['a link in a built-in family', binomial({ link: gumbel }), 'binomial with the loglog link'],
  ]) {
    test(name, async () => {
      const model = await target.fit(dataOf(cases[twin]), { family });
      const expected = { ...cases[twin].expected };
      for (const field of ['logLikelihood', 'aic', 'bic']) delete expected[field];
      assertModel(model, expected, target.accuracy);
      assertEqual('engine', model.engine, target.engine);
    });
  }
}
