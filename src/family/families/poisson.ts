import { builtIn, quasi, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

/** The Poisson distribution. */
export const POISSON: Distribution = {
  range: [0, Infinity],
  dispersion: 'fixed',
  variance: (_, mu) => mu,
  deviance: (t, y, mu) => t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.sub(y, mu))),
  start: (t, y) => t.add(y, 0.5),
  saturatedLogLikelihood: (t, y, weight) => t.neg(t.mul(weight, t.stirlingRemainder(y))),
};

/** Counts, with V(μ) = μ. The default link is `log`. */
export function poisson(options: FamilyOptions = {}): Family {
  return builtIn('poisson', POISSON, 'log', options);
}

/** {@link poisson} with an estimated dispersion. */
export function quasiPoisson(options: FamilyOptions = {}): Family {
  return builtIn('quasiPoisson', quasi(POISSON), 'log', options);
}
