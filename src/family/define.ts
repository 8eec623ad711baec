import { checkChoice, checkKeys } from '../util/arguments';
import { GlmError } from '../util/errors';
import { checkFormulas, checkName, checkRange } from './checks';
import type { Link } from './link';
import { resolveLink, type LinkName } from './links';
import type { Operand, Ops, Value } from '../expression/ops';
import type { Recorder } from '../expression/recorder';
import { checkLinkAgrees, checkedDeviance, probeMeans } from './probe';
import type { Support } from './support';

export { defineLink, type Link, type LinkDefinition } from './link';

/** What {@link defineFamily} takes. */
export interface FamilyDefinition {
  name: string;
  link: Link | LinkName;
  /** V(μ). */
  variance: (t: Ops, mu: Value, theta: Value) => Operand;
  /** The unit deviance d(y, μ), before weights. */
  deviance: (t: Ops, y: Value, mu: Value, theta: Value) => Operand;
  /** The bounds of the response. Means lie strictly between them. Default: all numbers. */
  range?: readonly [number, number];
  /** Whether a response may equal a bound, as a count of 0 may. Default: true. */
  includesBounds?: boolean;
  /** Whether φ is 1 (z tests) or comes from the data (t tests). Default: `'estimated'`. */
  dispersion?: 'fixed' | 'estimated';
  /** A valid mean near y, to start from. Default: y, moved off the bounds. */
  start?: (t: Ops, y: Value, weight: Value) => Operand;
  /**
   * A row's weighted log-likelihood at μ = y. The fit's log-likelihood is the sum of these less deviance/2φ.
   * Without it, AIC is NaN.
   */
  saturatedLogLikelihood?: (t: Ops, y: Value, weight: Value, dispersion: Value, theta: Value) => Operand;
  /**
   * Where the likelihood takes an estimated φ, it is the deviance over the number of `'rows'` or over the sum of the
   * `'weights'`. Default: `'rows'`.
   */
  likelihoodSize?: 'rows' | 'weights';
  /**
   * Whether the formulas take a last argument θ > 0, to be estimated for each model by maximum likelihood. They must hold
   * as θ grows without bound. It needs `saturatedLogLikelihood` and a fixed dispersion.
   */
  estimatesTheta?: boolean;
  /** Constants of the family, shown in summaries. */
  parameters?: Readonly<Record<string, number>>;
}

/** A response distribution with its link, from {@link defineFamily} or a function such as `poisson()`. */
export interface Family extends Readonly<Pick<FamilyDefinition, 'name' | 'start'>> {
  readonly variance: (t: Ops, mu: Value) => Operand;
  readonly deviance: (t: Ops, y: Value, mu: Value) => Operand;
  readonly saturatedLogLikelihood?: (t: Ops, y: Value, weight: Value, dispersion: Value) => Operand;
  readonly estimatesTheta: boolean;
  readonly kind: 'family';
  readonly link: Link;
  readonly support: Readonly<Support>;
  readonly estimatesDispersion: boolean;
  readonly likelihoodSize: 'rows' | 'weights';
  readonly parameters: Readonly<Record<string, number>>;
}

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
function withTheta(
  { variance, deviance, saturatedLogLikelihood: saturated }: FamilyDefinition,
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
  const owner = 'defineFamily';
  checkKeys(owner, definition, KEYS);
  checkName(owner, definition.name);
  checkFormulas(owner, definition, ['variance', 'deviance'], ['start', 'saturatedLogLikelihood']);
  const { name, start, estimatesTheta = false } = definition;
  // The formulas are checked at one θ.
  const fixed = withTheta(definition, (t) => t.add(1.7, 0));
  const { includesBounds = true, dispersion = 'estimated', likelihoodSize = 'rows' } = definition;
  const link = resolveLink(name, definition.link);
  const [lower, upper] = checkRange(owner, definition.range);
  if (typeof includesBounds !== 'boolean') {
    throw new GlmError('invalid-argument', `${owner}: includesBounds must be true or false.`);
  }
  if (
    estimatesTheta !== false &&
    (estimatesTheta !== true || dispersion !== 'fixed' || !fixed.saturatedLogLikelihood)
  ) {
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
  checkLinkAgrees(link, means);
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
    deviance: checkedDeviance(name, fixed, support, means),
    ...(estimatesTheta && withTheta(definition, (t) => (t as Recorder).input('theta'))),
  });
}
