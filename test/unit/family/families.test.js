import { defineFamily } from '../../../src/family/define';
import { defineLink, LINK_NAMES, powerLink, resolveLink } from '../../../src/family/links';
import { FAMILIES as families } from '../../../src/family/resolve';
import { traitsOf } from '../../../src/family/traits';
import { GlmError } from '../../../src/util/errors';
import reference from '../../reference/family.json';
import { compile, near, numeric, rowOf, slopeOf } from '../../support/formulas.js';

const { binomial, gamma, gaussian, inverseGaussian, negativeBinomial, poisson, tweedie } = families;
const LINKS = [...LINK_NAMES.map((name) => resolveLink('test', name)), ...[1 / 3, -0.7, 2].map(powerLink)];
const MEANS = [0.03, 0.3, 0.6, 0.95];
const PARAMETERS = {
  negativeBinomial: [1e-8, 1e-3, 2, 1e8].map((theta) => ({ theta })),
  tweedie: [0, 1, 1.001, 1.5, 2, 2.5, 3].map((power) => ({ power })),
};

test.each(LINKS)('the $name link has its inverse, slope and complement', (link) => {
  const row = rowOf(gaussian({ link }));
  for (const mu of MEANS) {
    const eta = numeric(link.link)(mu);
    near('mean', row(eta, 0).mean, mu, 1e-13);
    near('room', row(eta, 0).room, 1 - mu, 1e-13);
    near('slope', row(eta, 0).slope, slopeOf(numeric(link.inverse), eta), 1e-7);
  }
});

test.each(Object.keys(families))('%s has the score and information of its deviance, with every link', (name) => {
  for (const options of PARAMETERS[name] ?? [{}]) {
    for (const link of LINKS) {
      const family = families[name]({ link, ...options });
      const row = rowOf(family);
      for (const mu of MEANS) {
        for (const y of family.support.includesBounds ? [0, 0.45, 1] : [0.45, 1]) {
          const eta = numeric(link.link)(mu);
          const { score, weight, observedWeight, slope, variance, pearson, deviance } = row(eta, y);
          const label = `${link.name} ${JSON.stringify(options)} at y = ${y}, μ = ${mu}`;
          const [ofDeviance, ofScore] = ['deviance', 'score'].map((key) => slopeOf((e) => row(e, y)[key], eta));
          near(`score, ${label}`, score, ((y - mu) * slope) / variance, 1e-11);
          near(`deviance, ${label}`, ofDeviance, -2 * score, 1e-6, 1e-9 * Math.abs(deviance / eta));
          near(`weight, ${label}`, weight, slope ** 2 / variance, 1e-11);
          near(`pearson, ${label}`, pearson, (y - mu) ** 2 / variance, 1e-11);
          near(`observed weight, ${label}`, observedWeight, -ofScore, 1e-6, 1e-6 * weight);
        }
      }
    }
  }
});

test("saturated log-likelihoods are R's densities", () => {
  for (const row of reference.saturated) {
    const { saturatedLogLikelihood } = families[row.family](row.options);
    const run = compile((t) => ({
      value: saturatedLogLikelihood(t, t.input('y'), t.input('weight'), t.input('dispersion')),
    }));
    near(JSON.stringify(row), run(row).value, row.value, 1e-11);
  }
});

const logit = (t, mu) => t.log(t.div(mu, t.sub(1, mu)));
const oddsOverTotal = (t, eta) => t.div(t.exp(eta), t.add(1, t.exp(eta)));
const TEXTBOOK_LINKS = [
  { inverse: (t, eta) => t.div(1, t.add(1, t.exp(t.neg(eta)))) },
  { inverse: oddsOverTotal },
  { inverse: oddsOverTotal, derivative: (t, eta) => t.div(t.exp(eta), t.square(t.add(1, t.exp(eta)))) },
];
const TEXTBOOK_VARIANCES = [
  (t, mu) => t.mul(mu, t.sub(1, mu)),
  (t, mu) => t.sub(mu, t.square(mu)),
  (t, mu) => t.sub(mu, t.pow(mu, 2)),
];
const entropy = (t, y, mu) => t.mul(y, t.log(t.div(y, mu)));
const TEXTBOOK_DEVIANCES = [
  (t, y, mu) => t.mul(-2, t.add(t.mul(y, t.log(mu)), t.mul(t.sub(1, y), t.log(t.sub(1, mu))))),
  (t, y, mu) => t.mul(-2, t.where(t.equal(y, 1), t.log(mu), t.log(t.sub(1, mu)))),
  (t, y, mu) => t.mul(2, t.add(entropy(t, y, mu), entropy(t, t.sub(1, y), t.sub(1, mu)))),
];
const textbookLogistics = TEXTBOOK_LINKS.flatMap((formulas) => {
  const link = defineLink({ name: 'mine', link: logit, ...formulas });
  return TEXTBOOK_VARIANCES.flatMap((variance) =>
    TEXTBOOK_DEVIANCES.map((deviance) => defineFamily({ name: 'mine', link, range: [0, 1], variance, deviance })),
  );
});

test('canonical links are found, however they are written', () => {
  const powers = [1.3, 1.7, 2.2].map((power) => tweedie({ power, link: powerLink(1 - power) }));
  const canonical = [gaussian(), binomial(), poisson(), gamma(), inverseGaussian(), ...powers, ...textbookLogistics];
  expect(canonical.map((family) => traitsOf(family).isCanonical)).toEqual(canonical.map(() => true));
  const others = [binomial({ link: 'probit' }), gamma({ link: 'log' }), negativeBinomial({ theta: 2 })];
  expect(others.map((family) => traitsOf(family).isCanonical)).toEqual([false, false, false]);
});

// (η⁻²)^1.5 is |η|⁻³, so μ′/V(μ) keeps the sign of η, and the pair is fitted as a non-canonical one.
test('a canonical even power of η has equal observed and expected weights', () => {
  const { weight, observedWeight, slopeOverVariance } = rowOf(tweedie({ power: 1.5, link: powerLink(-0.5) }))(0.7, 3);
  near('slopeOverVariance', slopeOverVariance, -2, 1e-14);
  near('observed weight', observedWeight, weight, 1e-13);
});

test('a deviance written for 0 and 1 is right for proportions', () => {
  const expected = 2 * (0.3 * Math.log(0.3 / 0.5) + 0.7 * Math.log(0.7 / 0.5));
  for (const family of textbookLogistics) near('deviance', rowOf(family)(0, 0.3).deviance, expected, 1e-13);
});

describe.each([
  [64, 1e-12, 1e-305],
  [32, 2e-5, 1e-36],
])('tails in float%i', (bits, relative, underflow) => {
  function checkTails(family, points) {
    const row = rowOf(family, bits);
    for (const { eta, mean, room, slope } of points) {
      const y = +(eta > 0);
      const [own, other] = y ? [mean, room] : [room, mean];
      const isSpent = other < -750;
      const expected = {
        mean: Math.exp(mean),
        room: Math.exp(room),
        weight: isSpent ? 0 : Math.exp(2 * slope - mean - room),
        score: (y ? 1 : -1) * Math.exp(slope - own),
        deviance: -2 * own,
        pearson: Math.exp(other - own),
      };
      const actual = row(eta, y);
      for (const key in expected) near(`${key} at ${eta}`, actual[key], expected[key], relative, underflow);
      near(`roundingScale at ${eta}`, +Number.isFinite(actual.roundingScale), 1, 0);
      near(`observed weight at ${eta}`, +Number.isFinite(actual.observedWeight), 1, 0);
    }
  }

  test.each(Object.keys(reference.tails))('%s', (link) => checkTails(binomial({ link }), reference.tails[link]));

  test('textbook logistic families', () => {
    for (const family of textbookLogistics) checkTails(family, reference.tails.logit);
  });

  test.each([1, 1.2, 1.5, 1.8])('a zero response with V = μ^%d', (power) => {
    const row = rowOf(power === 1 ? poisson() : tweedie({ power }), bits);
    for (const eta of [-5, -50, -80, -500, -700, -800]) {
      const size = Math.exp((2 - power) * eta);
      const expected = { weight: size, score: -size, pearson: size, deviance: (2 * size) / (2 - power) };
      // Once μ itself has underflowed, the row may count for nothing.
      const slack = Math.exp(eta) < underflow ? 1 + relative : relative;
      for (const key in expected) near(`${key} at ${eta}`, row(eta, 0)[key], expected[key], slack);
    }
  });

  test('the negative binomial with a tiny or huge θ', () => {
    for (const { y, eta, theta, deviance } of reference.counts) {
      const row = rowOf(negativeBinomial({ theta }), bits);
      const label = `y = ${y}, η = ${eta}, θ = ${theta}`;
      const mu = Math.exp(eta);
      near(`deviance, ${label}`, row(eta, y).deviance, deviance, relative);
      near(`weight, ${label}`, row(eta, y).weight, mu / (1 + mu / theta), relative);
      near(`score, ${label}`, row(eta, y).score, (y - mu) / (1 + mu / theta), relative);
      for (const key of ['deviance', 'weight', 'score', 'pearson']) near(key, row(-800, 0)[key], 0, 0);
    }
  });
});

describe('a mistaken definition', () => {
  const counts = {
    name: 'counts',
    link: 'log',
    range: [0, Infinity],
    variance: (t, mu) => mu,
    deviance: (t, y, mu) => t.mul(2, t.sub(entropy(t, y, mu), t.sub(y, mu))),
  };
  const log = (changes) => ({
    link: defineLink({ name: 'mine', link: (t, mu) => t.log(mu), inverse: (t, eta) => t.exp(eta), ...changes }),
  });

  test('is not seen in y·log(y/μ), which is 0 at y = 0', () => {
    near('deviance', rowOf(defineFamily(counts))(1, 0).deviance, 2 * Math.E, 1e-15);
  });

  test.each([
    [/in variance, .*cosh is not a function/, { variance: (t, mu) => t.cosh(mu) }],
    [/in variance, .*not JavaScript numbers/, { variance: (t, mu) => mu * mu }],
    [/in start, .*not JavaScript numbers/, { start: (t, y) => (y > 0 ? y : 0.1) }],
    [/in start, add takes two operands, got 3/, { start: (t, y) => t.add(y, 1, 2) }],
    [/in deviance, .*got undefined/, { deviance: () => {} }],
    [/does not match variance/, { variance: (t, mu) => t.square(mu) }],
    [/does not match variance/, { deviance: (t, y, mu) => t.div(counts.deviance(t, y, mu), 2) }],
    [/does not match variance/, { range: [0, 1], deviance: (t, y, mu) => t.square(t.sub(y, mu)) }],
    [/must be 0 where μ = y/, { deviance: (t, y, mu) => t.mul(2, t.sub(mu, t.xlogy(y, mu))) }],
    [
      /deviance\(0, 0.23\) is NaN/,
      { deviance: (t, y, mu) => t.add(counts.deviance(t, y, mu), t.sub(t.log(y), t.log(y))) },
    ],
    [/not positive/, { variance: (t, mu) => t.neg(mu) }],
    [/mine link: inverse\(/, log({ inverse: (t, eta) => t.softplus(eta) })],
    [/mine link: derivative\(/, log({ derivative: (t, eta) => t.exp(t.neg(eta)) })],
    [/mine link: complement\(/, log({ complement: (t, eta) => t.expm1(eta) })],
    [/no usable value/, log({ link: (t, mu) => t.log(t.neg(mu)) })],
  ])('is refused with %s', (message, changes) => {
    const define = () => defineFamily({ ...counts, ...changes });
    expect(define).toThrow(GlmError);
    expect(define).toThrow(message);
  });
});
