import { checkKeys } from '../util/arguments';
import { checkFormulas, checkName, checkRange } from './checks';
import type { Operand, Ops, Value } from '../expression/ops';

/** What {@link defineLink} takes. */
export interface LinkDefinition {
  name: string;
  /** η = g(μ). It must be monotone, and infinite at a mean that no finite η reaches. */
  link: (t: Ops, mu: Value) => Operand;
  /** μ = g⁻¹(η). */
  inverse: (t: Ops, eta: Value) => Operand;
  /** dμ/dη. Derived from `inverse` if left out, and where `inverse` is a sigmoid or an exponential. */
  derivative?: (t: Ops, eta: Value) => Operand;
  /** 1 − μ, where subtracting would lose a μ near 1. Not needed after `sigmoid`, `normalCdf`, `exp` or `expm1`. */
  complement?: (t: Ops, eta: Value) => Operand;
  /** The means that the link can give. Default: all numbers. */
  range?: readonly [number, number];
}

/** A link function, from {@link defineLink}. */
export interface Link extends Readonly<LinkDefinition> {
  readonly kind: 'link';
  readonly range: readonly [number, number];
}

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
