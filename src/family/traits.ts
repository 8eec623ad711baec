import { memoize } from '../util/memoize';
import { evaluate, PLAIN_NUMBERS } from '../expression/evaluate';
import { toProgram, type Program } from '../expression/program';
import { Recorder } from '../expression/recorder';
import type { Family, Support } from './family';
import { rowFormulas, rowValues } from './row-formulas';

/** One end of the valid means. */
export interface Edge {
  mean: number;
  /** g(mean). If it is infinite, responses at this edge can separate; if finite, the maximum can lie on it. */
  eta: number;
}

/** A deviance is linear in y but for a term in y alone, which can be summed once for a model, or looked up. */
export interface CountTraits {
  /** A valid η at which to take that sum. NaN if the responses cannot be 0 and 1, or if θ is estimated. */
  referenceEta: number;
  /** Whether a row's deviance is d(0, μ) − 2yη·μ′/V, less that term: a canonical link with no bound on η. */
  splitsDeviance: boolean;
  /** Whether the saturated log-likelihood of a count is its weight times that of one row. */
  saturatedIsLinear: boolean;
}

/** What the solver knows of a family: facts derived from its formulas, and never its name. Plain data. */
export interface Traits {
  support: Support;
  estimatesDispersion: boolean;
  likelihoodSize: Family['likelihoodSize'];
  hasLikelihood: boolean;
  /** Whether each model estimates its own θ. */
  estimatesTheta: boolean;
  /** Whether Firth's penalty removes the bias and keeps estimates finite: a canonical link to an open edge, with φ fixed. */
  allowsFirth: boolean;
  /** Whether μ′/V(μ) is constant, so that the likelihood is concave and scoring is Newton's method. */
  isCanonical: boolean;
  /** Whether each row's log-likelihood is concave in η, so that a model has no second maximum. */
  isConcave: boolean;
  /** Whether V(μ) is constant, as the Gaussian's is. */
  hasConstantVariance: boolean;
  /** Whether V(μ) = 1 and μ = η, so that the deviance is the sum of squares of a linear model. */
  isLeastSquares: boolean;
  /** Whether W does not depend on η under a canonical link, so that one step reaches the maximum. */
  isLinear: boolean;
  /** Whether some finite mean takes an infinite η, so that responses there can be separated. */
  hasOpenEdge: boolean;
  /** What spares the CPU kernel work where responses may be counts. */
  counts: CountTraits;
  lowerEdge: Edge;
  upperEdge: Edge;
  /** The valid η lie strictly between these. */
  etaRange: [number, number];
  /** The least |y − μ|/|μ′| that a response at an infinitely distant edge can have. */
  leastEdgeResidual: number;
  /** g(μ), from the input `mu`. */
  link: Program<'value'>;
  /** W, from the inputs `eta`, `y` and `weight`. */
  weight: Program<'value'>;
}

/** Values of η, of both signs and every size, at which to probe a link. */
const PROBES = Array.from({ length: 240 }, (_, i) => (i % 2 ? -1 : 1) * 2 ** (Math.floor(i / 2) / 4 - 15));

const isOpen = ({ mean, eta }: Edge): boolean => Number.isFinite(mean) && !Number.isFinite(eta);

function leastEdgeResidual(family: Family, edges: Edge[], eta: number[]): number {
  let least = 1;
  for (const edge of edges.filter(isOpen)) {
    const { residual, slope } = rowValues(family, ['residual', 'slope'], { eta, y: eta.map(() => edge.mean) });
    residual.forEach((value, i) => {
      if (Math.abs(value) > 1e-290 && Math.abs(value / slope[i]) < least) least = Math.abs(value / slope[i]);
    });
  }
  return least;
}

/** The observed information is linear in y, so only the extreme responses need checking. */
function isConcave(family: Family, [lowest, highest]: [number, number]): boolean {
  const eta = PROBES.filter((value) => value > lowest && value < highest && Math.abs(value) <= 4);
  return [Math.max(family.support.lower, -1e6), Math.min(family.support.upper, 1e6)].every((y) => {
    const rows = rowValues(family, ['weight', 'observedWeight'], { eta, y: eta.map(() => y), theta: 1 });
    return rows.observedWeight.every((value, i) => !(value < -1e-6 * rows.weight[i]));
  });
}

function countTraits(family: Family, eta: number, isUnboundedCanonical: boolean): CountTraits {
  const { support, estimatesTheta, estimatesDispersion, saturatedLogLikelihood } = family;
  const hasCounts = support.lower === 0 && support.upper >= 1 && support.includesBounds && !estimatesTheta;
  const t = new Recorder();
  const saturated = saturatedLogLikelihood?.(t, t.input('y'), t.input('weight'), t.number(1)) ?? 0;
  const program = toProgram(t, { value: t.number(saturated) }, PLAIN_NUMBERS);
  const isLinearAt = (y: number): boolean => {
    const [one, few, many] = [1, 2.5, 300].map((weight) => evaluate(program, { y, weight }) / weight);
    return Math.abs(few - one) + Math.abs(many - one) < 1e-12;
  };
  return {
    referenceEta: !hasCounts ? NaN : isUnboundedCanonical ? 0 : eta,
    splitsDeviance: hasCounts && isUnboundedCanonical,
    saturatedIsLinear:
      hasCounts && !estimatesDispersion && [0, 1, 2, 7].filter((y) => y <= support.upper).every(isLinearAt),
  };
}

function deriveTraits(family: Family): Traits {
  const t = new Recorder();
  const link = toProgram(t, { value: t.number(family.link.link(t, t.input('mu'))) }, PLAIN_NUMBERS);
  const edgeAt = (mean: number): Edge => ({ mean, eta: evaluate(link, { mu: mean }) });
  const lowerEdge = edgeAt(Math.max(family.support.lower, family.link.range[0]));
  const upperEdge = edgeAt(Math.min(family.support.upper, family.link.range[1]));
  const ends = [lowerEdge.eta, upperEdge.eta];
  // A formula can be ∞ − ∞ at an edge, and the inverse link on the whole line is 0 at both. Neither bounds η.
  const [lowest, highest] = [Math.min(...ends), Math.max(...ends)];
  const etaRange: [number, number] = lowest < highest ? [lowest, highest] : [-Infinity, Infinity];
  const { slopeOverVariance, weight } = rowFormulas(t, family, t.input('eta'), t.input('weight'));
  const isCanonical = slopeOverVariance.op === 'constant';
  const eta = PROBES.filter((value) => value > etaRange[0] && value < etaRange[1]);
  const { mean, variance } = rowValues(family, ['mean', 'variance'], { eta });
  const variances = variance.filter((_, i) => Number.isFinite(mean[i]));
  const hasConstantVariance = variances.length > 0 && variances.every((value) => value === variances[0]);
  return {
    support: family.support,
    estimatesDispersion: family.estimatesDispersion,
    likelihoodSize: family.likelihoodSize,
    hasLikelihood: family.saturatedLogLikelihood !== undefined,
    isCanonical,
    isConcave: isCanonical || isConcave(family, etaRange),
    hasConstantVariance,
    isLeastSquares: hasConstantVariance && variances[0] === 1 && mean.every((value, i) => value === eta[i]),
    estimatesTheta: family.estimatesTheta && !family.theta,
    allowsFirth:
      isCanonical &&
      !family.estimatesDispersion &&
      !family.estimatesTheta &&
      Number.isFinite(lowerEdge.mean) &&
      !etaRange.some(Number.isFinite),
    isLinear: slopeOverVariance.op === 'constant' && hasConstantVariance,
    counts: countTraits(
      family,
      evaluate(link, { mu: 0.5 }),
      slopeOverVariance.op === 'constant' && !etaRange.some(Number.isFinite),
    ),
    hasOpenEdge: [lowerEdge, upperEdge].some(isOpen),
    lowerEdge,
    upperEdge,
    etaRange,
    leastEdgeResidual: leastEdgeResidual(family, [lowerEdge, upperEdge], eta),
    link,
    weight: toProgram(t, { value: weight }, PLAIN_NUMBERS),
  };
}

/** A family's traits, derived on first use. */
export const traitsOf: (family: Family) => Traits = memoize(deriveTraits, new WeakMap());
