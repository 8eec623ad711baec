import { builtIn, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

/** The gamma distribution. */
export const GAMMA: Distribution = {
  range: [0, Infinity],
  includesBounds: false,
  variance: (t, mu) => t.square(mu),
  deviance: (t, y, mu) => t.mul(2, t.sub(t.div(t.sub(y, mu), mu), t.log(t.div(y, mu)))),
  likelihoodSize: 'weights',
  saturatedLogLikelihood: (t, y, weight, phi) =>
    t.neg(t.mul(weight, t.add(t.add(t.log(y), t.log(phi)), t.stirlingRemainder(t.reciprocal(phi))))),
};

/** Positive responses, with V(μ) = μ². The default link is `inverse`. */
export function gamma(options: FamilyOptions = {}): Family {
  return builtIn('gamma', GAMMA, 'inverse', options);
}
