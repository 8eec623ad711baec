import { checkKeys, checkNumber, isList } from '../../util/arguments';
import { memoize } from '../../util/memoize';
import { builtIn, withTheta, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

/** What {@link negativeBinomial} takes. */
export interface NegativeBinomialOptions extends FamilyOptions {
  /**
   * θ in V(μ) = μ + μ²/θ: one number, one for each model of a batch, or `'common'` to estimate one from all of them.
   * Without it, each model estimates its own.
   */
  theta?: number | 'common' | ArrayLike<number>;
}

const NEGATIVE_BINOMIAL: Distribution = {
  range: [0, Infinity],
  dispersion: 'fixed',
  estimatesTheta: true,
  // MASS's start, which decides among several maxima under links other than the log.
  start: (t, y) => t.where(t.equal(y, 0), 1 / 6, y),
  variance: (t, mu, theta) => t.mul(mu, t.add(1, t.div(mu, theta))),
  // y·log(y(μ + θ)/μ(y + θ)) − θ·log((y + θ)/(μ + θ)): the terms of the usual form cancel where θ is far below y.
  deviance(t, y, mu, theta) {
    const isZero = t.equal(y, 0);
    const count = t.where(isZero, mu, y);
    const isBelow = t.less(count, mu);
    const [low, high] = [t.where(isBelow, count, mu), t.where(isBelow, mu, count)];
    const size = t.log1p(t.div(t.div(t.sub(high, low), t.add(1, t.div(high, theta))), low));
    const first = t.where(isZero, 0, t.mul(y, t.where(isBelow, t.neg(size), size)));
    // From y − μ itself, which adding a large θ to each would lose.
    const rises = t.less(mu, y);
    const gap = t.log1p(t.div(t.where(rises, t.sub(y, mu), t.sub(mu, y)), t.add(t.where(rises, mu, y), theta)));
    return t.mul(2, t.sub(first, t.mul(theta, t.where(rises, gap, t.neg(gap)))));
  },
  saturatedLogLikelihood(t, y, weight, _, theta) {
    const rest = t.stirlingRemainder;
    return t.mul(weight, t.sub(t.sub(rest(t.add(y, theta)), rest(theta)), t.add(rest(y), t.log1p(t.div(y, theta)))));
  },
};

/** Made once for each link, so that its programs are compiled once too. */
const withCommonTheta = memoize(
  (family: Family): Family => Object.freeze({ ...family, theta: 'common' }),
  new WeakMap(),
);

/** A family that estimates θ, with one given for each model instead. */
export function withEachTheta(family: Family, theta: ArrayLike<number>): Family {
  return Object.freeze({ ...family, theta: Object.freeze(Array.from(theta)) });
}

/** Overdispersed counts, with V(μ) = μ + μ²/θ. The default link is `log`. */
export function negativeBinomial(options: NegativeBinomialOptions = {}): Family {
  checkKeys('negativeBinomial', options, ['link', 'theta']);
  const { link, theta: given } = options;
  const label = 'negativeBinomial: theta';
  if (given === undefined || given === 'common' || isList(given)) {
    const family = builtIn('negativeBinomial', NEGATIVE_BINOMIAL, 'log', { link });
    if (!isList(given)) return given ? withCommonTheta(family) : family;
    for (let i = 0; i < given.length; i++) checkNumber(`${label}[${i}]`, given[i], 'above 0', (theta) => theta > 0);
    return withEachTheta(family, given as ArrayLike<number>);
  }
  const wanted = typeof given === 'number' ? 'a finite positive number' : 'a number, a list of them or "common"';
  const theta = checkNumber(label, given, wanted, (theta) => theta > 0 && theta < Infinity);
  const known = {
    ...withTheta(NEGATIVE_BINOMIAL, (t) => t.add(theta, 0)),
    estimatesTheta: false,
    parameters: { theta },
  };
  return builtIn('negativeBinomial', { ...NEGATIVE_BINOMIAL, ...known }, 'log', options);
}
