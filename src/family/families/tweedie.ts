import { checkKeys, checkNumber } from '../../util/arguments';
import type { Value } from '../../expression/ops';
import { builtIn, quasi, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';
import { GAMMA } from './gamma';
import { GAUSSIAN } from './gaussian';
import { POISSON } from './poisson';

/** What {@link tweedie} takes. */
export interface TweedieOptions extends FamilyOptions {
  /** p in V(μ) = μᵖ: 0, or at least 1. */
  power?: number;
}

function tweedieOf(power: number): Distribution {
  const special = [GAUSSIAN, POISSON, GAMMA][power];
  if (special) return special;
  return {
    range: [0, Infinity],
    includesBounds: power < 2,
    variance: (t, mu) => t.pow(mu, power),
    // In powers of y/μ: the three terms of the usual form cancel where y ≈ μ, or where p is near 1 or 2.
    deviance(t, y, mu) {
      const isZero = t.equal(y, 0);
      const ratio = t.log(t.div(t.where(isZero, mu, y), mu));
      const boxCox = (k: number): Value => t.div(t.expm1(t.mul(k, ratio)), k);
      const relative = t.sub(t.mul(t.div(y, mu), boxCox(1 - power)), boxCox(2 - power));
      return t.mul(t.mul(2, t.pow(mu, 2 - power)), t.where(isZero, 1 / (2 - power), relative));
    },
  };
}

/** V(μ) = μᵖ. A power between 1 and 2 suits amounts with exact zeros. The default link is `log`. */
export function tweedie(options: TweedieOptions = {}): Family {
  checkKeys('tweedie', options, ['link', 'power']);
  const isValid = (power: number): boolean => power === 0 || (power >= 1 && power < Infinity);
  const power = checkNumber('tweedie: power', options.power, '0 or a number from 1 up, such as 1.5', isValid);
  return builtIn('tweedie', { ...quasi(tweedieOf(power)), parameters: { power } }, 'log', options);
}
