import { memoize } from '../util/memoize';
import { derivative } from '../expression/derivative';
import { evaluateRows, PLAIN_NUMBERS } from '../expression/evaluate';
import type { Expression } from '../expression/expression';
import { toProgram, type Program } from '../expression/program';
import { Recorder } from '../expression/recorder';
import { cancel } from '../expression/simplify';
import { LARGEST_THETA, type Family } from './family';

/** What a GLM needs of a row, as formulas of η, y and the prior weight w. */
export interface RowFormulas {
  /** μ. */
  mean: Expression;
  /** μ′ = dμ/dη. */
  slope: Expression;
  /** V(μ). */
  variance: Expression;
  /** y − μ. */
  residual: Expression;
  /** μ′/V(μ): a constant under a canonical link. */
  slopeOverVariance: Expression;
  /** w·d(y, μ). */
  deviance: Expression;
  /** w(y − μ)²/V(μ). */
  pearson: Expression;
  /** W = wμ′²/V(μ): the row's expected information. */
  weight: Expression;
  /** −d(score)/dη: the row's observed information. */
  observedWeight: Expression;
  /** w(y − μ)μ′/V(μ): the slope of the row's log-likelihood in η, times φ. */
  score: Expression;
  /** The squared Pearson residual that rounding η and μ by a relative error of 1 would cause. */
  roundingScale: Expression;
}

/** Whether a mean's derived slope shares factors with it, which cancel where those of a hand-written one might not. */
function hasFactoredSlope({ op, args }: Expression): boolean {
  return op === 'sigmoid' || op === 'exp' || (op === 'neg' && args[0].op === 'expm1');
}

/** (y − μ)²/V(μ). A power of μ is split, since it underflows while the quotient is still of ordinary size. */
function squaredPearson(t: Recorder, residual: Expression, mean: Expression, variance: Expression): Expression {
  const [base, exponent] = variance.args;
  if (variance.op !== 'power' || base !== mean) return t.mul(residual, t.div(residual, variance));
  return t.mul(t.square(t.div(residual, mean)), t.pow(mean, 2 - exponent.value));
}

/**
 * How far into the tails formulas must hold: where V(μ) has underflowed, only where it has not, or only where μ is not
 * within rounding of 1. Each needs fewer ops than the one before.
 */
export type Tails = 'all' | 'representable' | 'near';

/** Derives all of a row's formulas from the family's variance and deviance and the link's inverse. */
export function rowFormulas(
  t: Recorder,
  family: Family,
  eta: Expression,
  prior: Expression,
  tails: Tails = 'all',
): RowFormulas {
  const { link } = family;
  const y = t.input('y');
  const mean = t.number(link.inverse(t, eta));
  if (link.complement) {
    const complement = t.number(link.complement(t, eta));
    t.complements.set(mean, complement).set(complement, mean);
  }
  const slope =
    link.derivative && !hasFactoredSlope(mean) ? t.number(link.derivative(t, eta)) : derivative(t, mean, eta);
  const variance = t.number(family.variance(t, mean));

  // For proportions, y − μ is taken as y(1 − μ) − (1 − y)μ, which keeps its digits in both tails.
  const oneMinusMean = family.support.upper === 1 ? t.sub(1, mean) : undefined;
  const residual =
    oneMinusMean && tails !== 'near' ? t.sub(t.mul(y, oneMinusMean), t.mul(t.sub(1, y), mean)) : t.sub(y, mean);

  // Far in a tail μ rounds to y and V(μ) to 0. Such a row adds nothing, where the formulas would give 0/0.
  const isUnderflow = t.logicalAnd(t.equal(variance, 0), t.equal(residual, 0));
  const unlessUnderflow = (formula: Expression): Expression =>
    tails !== 'all' || formula.op === 'constant' ? formula : t.where(isUnderflow, 0, formula);

  const slopeOverVariance = cancel(t, slope, variance);
  const quotient = cancel(t, t.square(slope), variance);
  // If a division is left after cancelling, μ′² would underflow long before the quotient does.
  const information =
    quotient.op === 'div' && quotient.args[0].op !== 'constant' ? t.mul(slopeOverVariance, slope) : quotient;
  const weight = t.mul(prior, slopeOverVariance.op === 'constant' ? information : unlessUnderflow(information));
  const curvature = t.mul(residual, derivative(t, slopeOverVariance, eta));
  const meanRounding = unlessUnderflow(cancel(t, t.square(t.mul(mean, oneMinusMean ?? 1)), variance));
  return {
    mean,
    slope,
    variance,
    residual,
    slopeOverVariance,
    weight,
    deviance: t.mul(prior, family.deviance(t, y, mean)),
    pearson: t.mul(prior, unlessUnderflow(squaredPearson(t, residual, mean, variance))),
    observedWeight: t.sub(weight, t.mul(prior, unlessUnderflow(curvature))),
    score: t.mul(prior, t.mul(residual, unlessUnderflow(slopeOverVariance))),
    roundingScale: t.add(t.mul(t.mul(weight, eta), eta), t.mul(prior, meanRounding)),
  };
}

/** By family, then by the names of the outputs with commas between. */
const programsFor = memoize(
  (family: Family) =>
    memoize((names: string): Program => {
      const t = new Recorder();
      const formulas = rowFormulas(t, family, t.input('eta'), t.input('weight'));
      const chosen = names.split(',').map((name) => [name, formulas[name as keyof RowFormulas]]);
      return toProgram(t, Object.fromEntries(chosen), PLAIN_NUMBERS);
    }),
  new WeakMap(),
);

/** The named quantities of each row, in float64. `eta`, `y` and `weight` are [n]; the weights default to 1. */
export function rowValues<Name extends keyof RowFormulas>(
  family: Family,
  names: readonly Name[],
  rows: { eta: ArrayLike<number>; y?: ArrayLike<number>; weight?: ArrayLike<number>; theta?: number },
): Record<Name, Float64Array> {
  const { eta, y, weight = 1, theta = NaN } = rows;
  const program = programsFor(family)(names.join()) as Program<Name>;
  return evaluateRows(program, { eta, y, weight, theta: Math.min(theta, LARGEST_THETA) }, eta.length);
}
