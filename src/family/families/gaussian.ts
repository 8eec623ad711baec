import { builtIn, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

/** The normal distribution. */
export const GAUSSIAN: Distribution = {
  variance: () => 1,
  deviance: (t, y, mu) => t.square(t.sub(y, mu)),
  saturatedLogLikelihood: (t, _, weight, phi) => t.mul(-0.5, t.log(t.div(t.mul(2 * Math.PI, phi), weight))),
};

/** Any real response, with constant variance. The default link is `identity`. */
export function gaussian(options: FamilyOptions = {}): Family {
  return builtIn('gaussian', GAUSSIAN, 'identity', options);
}
