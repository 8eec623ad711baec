import { builtIn, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

const INVERSE_GAUSSIAN: Distribution = {
  range: [0, Infinity],
  includesBounds: false,
  variance: (t, mu) => t.pow(mu, 3),
  deviance: (t, y, mu) => t.div(t.square(t.div(t.sub(y, mu), mu)), y),
  likelihoodSize: 'weights',
  saturatedLogLikelihood: (t, y, weight, phi) =>
    t.mul(t.mul(-0.5, weight), t.add(t.log(t.mul(2 * Math.PI, phi)), t.mul(3, t.log(y)))),
};

/** Positive responses, with V(μ) = μ³. The default link is `inverseSquare`. */
export function inverseGaussian(options: FamilyOptions = {}): Family {
  return builtIn('inverseGaussian', INVERSE_GAUSSIAN, 'inverseSquare', options);
}
