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

/** The names of the built-in links. */
export type LinkName =
  'identity' | 'log' | 'logit' | 'probit' | 'cloglog' | 'loglog' | 'cauchit' | 'inverse' | 'inverseSquare' | 'sqrt';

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
  /** Whether θ is no constant of the formulas. Each model then estimates its own, unless `theta` says otherwise. */
  readonly estimatesTheta: boolean;
  /** `'common'` for one θ that is estimated from the whole batch, or the θ of each model. */
  readonly theta?: 'common' | readonly number[];
  readonly kind: 'family';
  readonly link: Link;
  readonly support: Readonly<Support>;
  readonly estimatesDispersion: boolean;
  readonly likelihoodSize: 'rows' | 'weights';
  readonly parameters: Readonly<Record<string, number>>;
}

/** The responses that a family allows. */
export interface Support {
  lower: number;
  upper: number;
  /** Whether a response may equal a finite bound. */
  includesBounds: boolean;
}

/** Whether `y` is a finite response that the family allows. */
export function isInSupport({ lower, upper, includesBounds }: Support, y: number): boolean {
  return (y > lower && y < upper) || (includesBounds && Number.isFinite(y) && (y === lower || y === upper));
}

/** What formulas are given for an infinite θ. */
export const LARGEST_THETA = 1e18;

/** What every built-in family takes. */
export interface FamilyOptions {
  link?: Link | LinkName;
}
