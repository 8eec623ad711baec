import { checkChoice, checkKeys } from '../util/arguments';
import { GlmError } from '../util/errors';
import { memoize } from '../util/memoize';
import type { Ops, Value } from '../expression/ops';
import type { Recorder } from '../expression/recorder';
import { checkFormulas, checkName, checkRange, checkLinkAgrees, checkedDeviance, probeMeans } from './checks';
import type { Family, FamilyDefinition, FamilyOptions, Link, LinkName } from './family';
import { resolveLink } from './links';

const KEYS: (keyof FamilyDefinition)[] = [
  'name',
  'link',
  'variance',
  'deviance',
  'range',
  'includesBounds',
  'dispersion',
  'start',
  'saturatedLogLikelihood',
  'likelihoodSize',
  'estimatesTheta',
  'parameters',
];

/** A definition's formulas with θ supplied. */
export function withTheta(
  { variance, deviance, saturatedLogLikelihood: saturated }: Distribution,
  theta: (t: Ops) => Value,
): Pick<Family, 'variance' | 'deviance' | 'saturatedLogLikelihood'> {
  return {
    variance: (t, mu) => variance(t, mu, theta(t)),
    deviance: (t, y, mu) => deviance(t, y, mu, theta(t)),
    saturatedLogLikelihood: saturated && ((t, y, weight, phi) => saturated(t, y, weight, phi, theta(t))),
  };
}

/**
 * Makes a family from its formulas. It runs on every engine, as fast as a built-in one.
 *
 * @example
 * const counts = defineFamily({
 *   name: 'counts',
 *   link: 'log',
 *   range: [0, Infinity],
 *   dispersion: 'fixed',
 *   variance: (t, mu) => mu,
 *   deviance: (t, y, mu) => t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.sub(y, mu))),
 * });
 */
export function defineFamily(definition: FamilyDefinition): Family {
  return makeFamily(definition, true);
}

/** Checking the formulas against each other takes a good part of a first fit, so those that never change go without. */
function makeFamily(definition: FamilyDefinition, checksFormulas: boolean): Family {
  const owner = 'defineFamily';
  checkKeys(owner, definition, KEYS);
  checkName(owner, definition.name);
  if (checksFormulas) checkFormulas(owner, definition, ['variance', 'deviance'], ['start', 'saturatedLogLikelihood']);
  const { name, start, estimatesTheta = false } = definition;
  // The formulas are checked at one θ.
  const fixed = withTheta(definition, (t) => t.add(1.7, 0));
  const { includesBounds = true, dispersion = 'estimated', likelihoodSize = 'rows' } = definition;
  const link = resolveLink(name, definition.link);
  const [lower, upper] = checkRange(owner, definition.range);
  if (typeof includesBounds !== 'boolean') {
    throw new GlmError('invalid-argument', `${owner}: includesBounds must be true or false.`);
  }
  const canEstimateTheta = dispersion === 'fixed' && fixed.saturatedLogLikelihood !== undefined;
  if (typeof estimatesTheta !== 'boolean' || (estimatesTheta && !canEstimateTheta)) {
    const needs = "true or false, and needs saturatedLogLikelihood and dispersion: 'fixed'";
    throw new GlmError('invalid-argument', `${owner}: estimatesTheta must be ${needs}.`);
  }
  if (link.range[0] >= upper || link.range[1] <= lower) {
    throw new GlmError(
      'invalid-argument',
      `${name}: the ${link.name} link gives no mean between ${lower} and ${upper}.`,
    );
  }
  const support = Object.freeze({ lower, upper, includesBounds });
  const means = probeMeans(Math.max(lower, link.range[0]), Math.min(upper, link.range[1]));
  if (checksFormulas) checkLinkAgrees(link, means);
  return Object.freeze({
    kind: 'family',
    name,
    link,
    support,
    estimatesDispersion: checkChoice(`${owner}: dispersion`, dispersion, ['fixed', 'estimated']) === 'estimated',
    likelihoodSize: checkChoice(`${owner}: likelihoodSize`, likelihoodSize, ['rows', 'weights']),
    parameters: Object.freeze({ ...definition.parameters }),
    start,
    estimatesTheta,
    ...fixed,
    deviance: checksFormulas ? checkedDeviance(name, fixed, support, means) : fixed.deviance,
    ...(estimatesTheta && withTheta(definition, (t) => (t as Recorder).input('theta'))),
  });
}

/** A family's formulas, without its name and link. */
export type Distribution = Omit<FamilyDefinition, 'name' | 'link'>;

/** The same means and variances with φ free, and so with no likelihood. */
export const quasi = (distribution: Distribution): Distribution => ({
  ...distribution,
  dispersion: 'estimated',
  saturatedLogLikelihood: undefined,
});

/** By link, then by name. Families without parameters are made once, so that their programs are compiled once too. */
const familiesWith = memoize(
  (link: Link) =>
    memoize((name: string, distribution: Distribution, usual: LinkName) =>
      makeFamily({ name, link, ...distribution }, link !== resolveLink(name, usual)),
    ),
  new WeakMap(),
);

/** A built-in family with the link that its user asks for, or else the `usual` one. */
export function builtIn(name: string, distribution: Distribution, usual: LinkName, options: FamilyOptions): Family {
  checkKeys(name, options, ['link', ...Object.keys(distribution.parameters ?? {})]);
  const link = resolveLink(name, options.link ?? usual);
  return distribution.parameters
    ? defineFamily({ name, link, ...distribution })
    : familiesWith(link)(name, distribution, usual);
}
