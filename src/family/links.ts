import { checkChoice, checkNumber, checkKeys } from '../util/arguments';
import { memoize } from '../util/memoize';
import type { Ops, Value } from '../expression/ops';
import { checkFormulas, checkName, checkRange } from './checks';
import type { Link, LinkDefinition, LinkName } from './family';

/**
 * Makes a link from its formulas.
 *
 * @example
 * const softplus = defineLink({
 *   name: 'softplus',
 *   link: (t, mu) => t.log(t.expm1(mu)),
 *   inverse: (t, eta) => t.softplus(eta),
 *   range: [0, Infinity],
 * });
 */
export function defineLink(definition: LinkDefinition): Link {
  checkKeys('defineLink', definition, ['name', 'link', 'inverse', 'derivative', 'complement', 'range']);
  checkName('defineLink', definition.name);
  checkFormulas('defineLink', definition, ['link', 'inverse'], ['derivative', 'complement']);
  return Object.freeze({ ...definition, kind: 'link', range: checkRange('defineLink', definition.range) });
}

const POSITIVE = [0, Infinity] as const;
const UNIT = [0, 1] as const;

/** The Cauchy distribution function. The tail comes from atan(1/x), since ½ + atan(x)/π cancels there. */
function cauchyCdf(t: Ops, x: Value): Value {
  const lowerTail = t.atan(t.div(-1, t.minimum(x, -1)));
  return t.div(t.where(t.less(x, -1), lowerTail, t.add(Math.PI / 2, t.atan(x))), Math.PI);
}

const DEFINITIONS = {
  identity: {
    link: (_, mu) => mu,
    inverse: (_, eta) => eta,
  },
  log: {
    link: (t, mu) => t.log(mu),
    inverse: (t, eta) => t.exp(eta),
    range: POSITIVE,
  },
  logit: {
    link: (t, mu) => t.log(t.div(mu, t.sub(1, mu))),
    inverse: (t, eta) => t.sigmoid(eta),
    range: UNIT,
  },
  probit: {
    link: (t, mu) => t.normalQuantile(mu),
    inverse: (t, eta) => t.normalCdf(eta),
    range: UNIT,
  },
  cloglog: {
    link: (t, mu) => t.log(t.neg(t.log1p(t.neg(mu)))),
    inverse: (t, eta) => t.sub(1, t.exp(t.neg(t.exp(eta)))),
    range: UNIT,
  },
  loglog: {
    link: (t, mu) => t.neg(t.log(t.neg(t.log(mu)))),
    inverse: (t, eta) => t.exp(t.neg(t.exp(t.neg(eta)))),
    range: UNIT,
  },
  cauchit: {
    link: (t, mu) => t.div(t.where(t.less(mu, 0.5), -1, 1), t.tan(t.mul(Math.PI, t.minimum(mu, t.sub(1, mu))))),
    inverse: cauchyCdf,
    complement: (t, eta) => cauchyCdf(t, t.neg(eta)),
    derivative: (t, eta) => t.div(1 / Math.PI, t.add(1, t.square(eta))),
    range: UNIT,
  },
  inverse: {
    link: (t, mu) => t.reciprocal(mu),
    inverse: (t, eta) => t.reciprocal(eta),
  },
  inverseSquare: {
    link: (t, mu) => t.pow(mu, -2),
    inverse: (t, eta) => t.rsqrt(eta),
    range: POSITIVE,
  },
  sqrt: {
    link: (t, mu) => t.sqrt(mu),
    inverse: (t, eta) => t.square(eta),
    range: POSITIVE,
  },
} satisfies Record<LinkName, Omit<LinkDefinition, 'name'>>;

/** Every {@link LinkName}. */
export const LINK_NAMES = Object.keys(DEFINITIONS) as LinkName[];

const builtInLink = memoize((name: LinkName) => defineLink({ name, ...DEFINITIONS[name] }));

/** Returns the link that a user's value names. `owner` names the call in a message. */
export function resolveLink(owner: string, link: unknown): Link {
  if ((link as Link | null)?.kind === 'link') return link as Link;
  const name = checkChoice(`${owner}: link`, link === '1/mu^2' ? 'inverseSquare' : link, LINK_NAMES, 'unknown-link');
  return builtInLink(name);
}

/**
 * The link η = μ^exponent, for positive means. An exponent of 0 gives the log link, and 1 the identity.
 *
 * @example
 * gamma({ link: powerLink(1 / 3) });
 */
export function powerLink(exponent: number): Link {
  checkNumber('powerLink: exponent', exponent, 'a finite number', Number.isFinite);
  if (exponent === 0 || exponent === 1) return resolveLink('powerLink', exponent ? 'identity' : 'log');
  return defineLink({
    name: `mu^${exponent}`,
    link: (t, mu) => t.pow(mu, exponent),
    inverse: (t, eta) => t.pow(eta, 1 / exponent),
    range: POSITIVE,
  });
}
