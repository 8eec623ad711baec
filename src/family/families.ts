import { checkKeys, checkNumber } from '../util/arguments';
import { defineFamily } from './define';
import type { Family, FamilyDefinition, Link, LinkName } from './family';
import { resolveLink } from './links';
import type { Operand, Ops, Value } from '../expression/ops';

/** What every built-in family takes. */
export interface FamilyOptions {
  link?: Link | LinkName;
}

/** What {@link negativeBinomial} takes. */
export interface NegativeBinomialOptions extends FamilyOptions {
  /** θ in V(μ) = μ + μ²/θ. Without it, θ is estimated for each model. */
  theta?: number;
}

/** What {@link tweedie} takes. */
export interface TweedieOptions extends FamilyOptions {
  /** p in V(μ) = μᵖ: 0, or at least 1. */
  power?: number;
}

type Distribution = Omit<FamilyDefinition, 'name' | 'link'>;

/** y·log(y/μ), and 0 at y = 0. */
const relativeEntropy = (t: Ops, y: Operand, mu: Operand): Value => t.xlogy(y, t.div(y, mu));

const GAUSSIAN: Distribution = {
  variance: () => 1,
  deviance: (t, y, mu) => t.square(t.sub(y, mu)),
  saturatedLogLikelihood: (t, _, weight, phi) => t.mul(-0.5, t.log(t.div(t.mul(2 * Math.PI, phi), weight))),
};

const BINOMIAL: Distribution = {
  range: [0, 1],
  dispersion: 'fixed',
  variance: (t, mu) => t.mul(mu, t.sub(1, mu)),
  deviance: (t, y, mu) => t.mul(2, t.add(relativeEntropy(t, y, mu), relativeEntropy(t, t.sub(1, y), t.sub(1, mu)))),
  start: (t, y, trials) => t.div(t.add(t.mul(trials, y), 0.5), t.add(trials, 1)),
  saturatedLogLikelihood(t, y, trials) {
    const [successes, failures] = [t.mul(trials, y), t.mul(trials, t.sub(1, y))];
    return t.sub(t.stirlingRemainder(trials), t.add(t.stirlingRemainder(successes), t.stirlingRemainder(failures)));
  },
};

const POISSON: Distribution = {
  range: [0, Infinity],
  dispersion: 'fixed',
  variance: (_, mu) => mu,
  deviance: (t, y, mu) => t.mul(2, t.sub(relativeEntropy(t, y, mu), t.sub(y, mu))),
  start: (t, y) => t.add(y, 0.5),
  saturatedLogLikelihood: (t, y, weight) => t.neg(t.mul(weight, t.stirlingRemainder(y))),
};

const GAMMA: Distribution = {
  range: [0, Infinity],
  includesBounds: false,
  variance: (t, mu) => t.square(mu),
  deviance: (t, y, mu) => t.mul(2, t.sub(t.div(t.sub(y, mu), mu), t.log(t.div(y, mu)))),
  likelihoodSize: 'weights',
  saturatedLogLikelihood: (t, y, weight, phi) =>
    t.neg(t.mul(weight, t.add(t.add(t.log(y), t.log(phi)), t.stirlingRemainder(t.reciprocal(phi))))),
};

const INVERSE_GAUSSIAN: Distribution = {
  range: [0, Infinity],
  includesBounds: false,
  variance: (t, mu) => t.pow(mu, 3),
  deviance: (t, y, mu) => t.div(t.square(t.div(t.sub(y, mu), mu)), y),
  likelihoodSize: 'weights',
  saturatedLogLikelihood: (t, y, weight, phi) =>
    t.mul(t.mul(-0.5, weight), t.add(t.log(t.mul(2 * Math.PI, phi)), t.mul(3, t.log(y)))),
};

const NEGATIVE_BINOMIAL = {
  ...POISSON,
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
} satisfies Distribution;

function negativeBinomialOf(theta: number): Distribution {
  const { variance, deviance, saturatedLogLikelihood } = NEGATIVE_BINOMIAL;
  return {
    ...NEGATIVE_BINOMIAL,
    estimatesTheta: false,
    parameters: { theta },
    variance: (t, mu) => variance(t, mu, t.add(theta, 0)),
    deviance: (t, y, mu) => deviance(t, y, mu, t.add(theta, 0)),
    saturatedLogLikelihood: (t, y, weight, phi) => saturatedLogLikelihood(t, y, weight, phi, t.add(theta, 0)),
  };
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

/** The same means and variances with φ free, and so with no likelihood. */
const quasi = (distribution: Distribution): Distribution => ({
  ...distribution,
  dispersion: 'estimated',
  saturatedLogLikelihood: undefined,
});

/** Families without parameters are made once per link, so that their compiled programs are too. */
const made = new WeakMap<Link, Map<string, Family>>();

function builtIn(name: string, distribution: Distribution, usual: LinkName, options: FamilyOptions): Family {
  checkKeys(name, options, ['link', ...Object.keys(distribution.parameters ?? {})]);
  const link = resolveLink(name, options.link ?? usual);
  const families = made.get(link) ?? new Map<string, Family>();
  const family = (!distribution.parameters && families.get(name)) || defineFamily({ name, link, ...distribution });
  if (!distribution.parameters) made.set(link, families.set(name, family));
  return family;
}

/** Any real response, with constant variance. The default link is `identity`. */
export function gaussian(options: FamilyOptions = {}): Family {
  return builtIn('gaussian', GAUSSIAN, 'identity', options);
}

/** Outcomes of 0 or 1, or proportions whose weights are the trials. The default link is `logit`. */
export function binomial(options: FamilyOptions = {}): Family {
  return builtIn('binomial', BINOMIAL, 'logit', options);
}

/** Counts, with V(μ) = μ. The default link is `log`. */
export function poisson(options: FamilyOptions = {}): Family {
  return builtIn('poisson', POISSON, 'log', options);
}

/** Positive responses, with V(μ) = μ². The default link is `inverse`. */
export function gamma(options: FamilyOptions = {}): Family {
  return builtIn('gamma', GAMMA, 'inverse', options);
}

/** Positive responses, with V(μ) = μ³. The default link is `inverseSquare`. */
export function inverseGaussian(options: FamilyOptions = {}): Family {
  return builtIn('inverseGaussian', INVERSE_GAUSSIAN, 'inverseSquare', options);
}

/** {@link binomial} with an estimated dispersion. */
export function quasiBinomial(options: FamilyOptions = {}): Family {
  return builtIn('quasiBinomial', quasi(BINOMIAL), 'logit', options);
}

/** {@link poisson} with an estimated dispersion. */
export function quasiPoisson(options: FamilyOptions = {}): Family {
  return builtIn('quasiPoisson', quasi(POISSON), 'log', options);
}

/** Overdispersed counts, with V(μ) = μ + μ²/θ. The default link is `log`. */
export function negativeBinomial(options: NegativeBinomialOptions = {}): Family {
  checkKeys('negativeBinomial', options, ['link', 'theta']);
  if (options.theta === undefined) return builtIn('negativeBinomial', NEGATIVE_BINOMIAL, 'log', { link: options.link });
  const isValid = (theta: number): boolean => theta > 0 && theta < Infinity;
  const theta = checkNumber('negativeBinomial: theta', options.theta, 'a finite positive number', isValid);
  return builtIn('negativeBinomial', negativeBinomialOf(theta), 'log', options);
}

/** V(μ) = μᵖ. A power between 1 and 2 suits amounts with exact zeros. The default link is `log`. */
export function tweedie(options: TweedieOptions = {}): Family {
  checkKeys('tweedie', options, ['link', 'power']);
  const isValid = (power: number): boolean => power === 0 || (power >= 1 && power < Infinity);
  const power = checkNumber('tweedie: power', options.power, '0 or a number from 1 up, such as 1.5', isValid);
  return builtIn('tweedie', { ...quasi(tweedieOf(power)), parameters: { power } }, 'log', options);
}
