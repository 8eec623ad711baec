import { memoize } from '../util/memoize';
import type { Family } from './family';
import { rowFormulas, type RowFormulas } from './row-formulas';
import { derivative } from '../expression/derivative';
import { toProgram, type Target, type Program } from '../expression/program';
import type { Expression } from '../expression/expression';
import { Recorder } from '../expression/recorder';
import { traitsOf } from './traits';

/** A row's part in XᵀWX and in Xᵀ(score). */
export type StepOutput = 'weight' | 'score';

/** Those, and the terms of three sums. */
export type FullOutput = StepOutput | 'deviance' | 'pearson' | 'roundingScale';

/** The outputs of the program for θ, which has two sums of its own. */
export type ThetaOutput = StepOutput | 'slope' | 'curvature' | 'roundingScale';

/** The row programs that fitting needs. Their inputs are `eta`, `y`, `weight` and those named here. */
export interface RowPrograms {
  /** The least-squares problem at μ ≈ y, whose `score` is Wz. It reads `offset`, and not `eta`. */
  start: Program<StepOutput>;
  /** A scoring step alone. */
  quick: Program<StepOutput>;
  /** A Newton step alone, in few ops. It may be inexact or NaN far in the tails. */
  steer: Program<StepOutput>;
  /** A scoring step with the sums. */
  fisher: Program<FullOutput>;
  /** As `fisher`, in fewer ops. It is NaN where V(μ) underflows, and in float64 its deviance is split if the traits say so. */
  certify: Program<FullOutput>;
  /** As `fisher`, with the observed information. */
  newton: Program<FullOutput>;
  /** W and the score are both the prior weight, which gives the columns' weighted sums and squares. */
  gram: Program<StepOutput>;
  /** A step for Firth's penalised likelihood, where the family allows it. It reads `leverage`: xᵀ(XᵀWX)⁻¹x. */
  firth?: Program<StepOutput>;
  /**
   * Where θ is estimated, derivatives in log θ: the score's as `score`, and the log-likelihood's first as `slope` and
   * second as `curvature`. W is the observed information. Every program of such a family reads `theta`.
   */
  theta?: Program<ThetaOutput>;
  deviance: Program<'value'>;
  /** The saturated log-likelihood, or 0 if the family has none. It reads `dispersion`, and not `eta`. */
  saturated: Program<'value'>;
  /** Those two in one pass, for η at the null model. */
  baseline: Program<'nullDevianceSum' | 'saturatedSum'>;
  /** As `start`, in fewer ops and with fewer digits. */
  roughStart: Program<StepOutput>;
}

/** What varies between the programs of one family. */
export interface Variant {
  target: Target;
  /** If not, the input `weight` is 1 and is never read. */
  weighted: boolean;
  /** Whether to add `barrier`·log(distance from each end of the valid η) to each row's log-likelihood. */
  barrier?: boolean;
}

/** `formula` with one node replaced by another. */
function substitute(t: Recorder, formula: Expression, from: Expression, to: Expression): Expression {
  const rebuild = memoize((node: Expression): Expression => {
    if (node === from) return to;
    return node.args.length ? t.record(node.op, ...node.args.map((arg) => rebuild(arg))) : node;
  });
  return rebuild(formula);
}

/** A valid mean near y: the family's own choice, or else y, moved off the edges. */
function startingMean(t: Recorder, family: Family, prior: Expression): Expression {
  const y = t.input('y');
  if (family.start) return t.number(family.start(t, y, prior));
  const { lower, upper, includesBounds } = family.support;
  if (!includesBounds) return y;
  if (Number.isFinite(upper - lower)) return t.add(t.mul(0.5, y), (lower + upper) / 4);
  if (Number.isFinite(lower)) return t.where(t.equal(y, lower), lower + 0.1, y);
  return Number.isFinite(upper) ? t.where(t.equal(y, upper), upper - 0.1, y) : y;
}

function startFormulas(t: Recorder, family: Family, prior: Expression): Record<StepOutput, Expression> {
  const eta = t.input('eta');
  const row = rowFormulas(t, family, eta, prior);
  const mu = startingMean(t, family, prior);
  const linked = t.number(family.link.link(t, mu));
  // Under a canonical link μ′ is a multiple of V(μ), so there is no need to go back from η to μ.
  const isCanonical = row.slopeOverVariance.op === 'constant';
  const weight = isCanonical
    ? t.mul(prior, t.mul(t.square(row.slopeOverVariance), family.variance(t, mu)))
    : substitute(t, row.weight, eta, linked);
  // Weights of μ = y + ½ favour the counts that came out high, by ½ each. Doubling the score cancels that bias.
  const anyMean = t.input('mu');
  const hasLinearVariance = derivative(t, t.number(family.variance(t, anyMean)), anyMean).op === 'constant';
  const score = isCanonical
    ? t.mul(prior, t.mul(t.mul(hasLinearVariance ? 2 : 1, row.slopeOverVariance), t.sub(t.input('y'), mu)))
    : substitute(t, row.score, eta, linked);
  // Verbatim, since the recorder would guard μ·log μ against a μ of 0, which no start has.
  const predictor = t.sub(linked, t.input('offset'));
  return {
    weight,
    score: t.add(weight === mu ? t.verbatim('mul', weight, predictor) : t.mul(weight, predictor), score),
  };
}

function steeringFormulas(t: Recorder, family: Family, prior: Expression): Record<StepOutput, Expression> {
  const row = rowFormulas(t, family, t.input('eta'), prior, 'near');
  return { weight: traitsOf(family).isCanonical ? row.weight : row.observedWeight, score: row.score };
}

function certifyingProgram(t: Recorder, family: Family, prior: Expression, target: Target): Program<FullOutput> {
  const eta = t.input('eta');
  const row = rowFormulas(t, family, eta, prior, 'representable');
  const { weight, score, deviance, pearson, roundingScale } = row;
  const formulas = { weight, score, deviance, pearson, roundingScale };
  if (target.bits === 32) return toProgram(t, formulas, { ...target, prefersFewOps: true });
  if (!traitsOf(family).counts.splitsDeviance) return toProgram(t, formulas, target);
  const linear = t.mul(t.mul(2, row.slopeOverVariance), t.mul(t.input('y'), eta));
  formulas.deviance = t.mul(prior, t.sub(family.deviance(t, t.number(0), row.mean), linear));
  return toProgram(t, formulas, { ...target, isRough: true });
}

function withBarrier(
  t: Recorder,
  family: Family,
  formulas: Record<FullOutput, Expression>,
): Record<FullOutput, Expression> {
  let { weight, score, deviance } = formulas;
  const [eta, barrier] = [t.input('eta'), t.input('barrier')];
  for (const end of traitsOf(family).etaRange.filter(Number.isFinite)) {
    const distance = t.sub(eta, end);
    const push = t.div(barrier, distance);
    score = t.add(score, push);
    weight = t.add(weight, t.div(push, distance));
    deviance = t.sub(deviance, t.mul(t.mul(2, barrier), t.log(t.abs(distance))));
  }
  return { ...formulas, weight, score, deviance };
}

/** The penalty ½·log det XᵀWX acts on each row as ½h·log W does, with the row's leverage h held still. */
function firthFormulas(
  t: Recorder,
  family: Family,
  { mean, slopeOverVariance, weight, score }: RowFormulas,
): Record<StepOutput, Expression> {
  const mu = t.input('mu');
  const logSlope = t.mul(
    slopeOverVariance,
    substitute(t, derivative(t, t.number(family.variance(t, mu)), mu), mu, mean),
  );
  const half = t.mul(0.5, t.mul(weight, t.input('leverage')));
  return {
    score: t.add(score, t.mul(half, logSlope)),
    weight: t.sub(weight, t.mul(half, derivative(t, logSlope, t.input('eta')))),
  };
}

function thetaFormulas(t: Recorder, row: RowFormulas, saturated: Expression): Record<ThetaOutput, Expression> {
  const theta = t.input('theta');
  const inLogTheta = (formula: Expression): Expression => t.mul(theta, derivative(t, formula, theta));
  const slope = inLogTheta(t.sub(saturated, t.mul(0.5, row.deviance)));
  return {
    weight: row.observedWeight,
    score: inLogTheta(row.score),
    slope,
    curvature: inLogTheta(slope),
    roundingScale: row.roundingScale,
  };
}

function compile(family: Family, { target, weighted, barrier }: Variant): RowPrograms {
  const t = new Recorder();
  const prior = weighted ? t.input('weight') : t.number(1);
  const row = rowFormulas(t, family, t.input('eta'), prior);
  const { weight, observedWeight, score, deviance, pearson, roundingScale } = row;
  const formulasWith = (weight: Expression): Record<FullOutput, Expression> => {
    const formulas = { weight, score, deviance, pearson, roundingScale };
    return barrier ? withBarrier(t, family, formulas) : formulas;
  };
  const saturated = family.saturatedLogLikelihood?.(t, t.input('y'), prior, t.input('dispersion')) ?? 0;
  const information = formulasWith(observedWeight).weight;
  // Most fits on the CPU need none of these. They are made together, since the order of recording decides the rounding.
  let rare: Pick<RowPrograms, 'quick' | 'fisher' | 'newton' | 'firth' | 'baseline' | 'roughStart'> | undefined;
  const onFirstNeed = (): NonNullable<typeof rare> =>
    (rare ??= {
      quick: toProgram(t, { weight, score }, target),
      fisher: toProgram(t, formulasWith(weight), target),
      newton: toProgram(t, formulasWith(observedWeight), target),
      firth: traitsOf(family).allowsFirth ? toProgram(t, firthFormulas(t, family, row), target) : undefined,
      baseline: toProgram(t, { nullDevianceSum: deviance, saturatedSum: t.number(saturated) }, target),
      roughStart: toProgram(t, startFormulas(t, family, prior), { ...target, isRough: true }),
    });
  return {
    get quick() {
      return onFirstNeed().quick;
    },
    get fisher() {
      return onFirstNeed().fisher;
    },
    get newton() {
      return onFirstNeed().newton;
    },
    get firth() {
      return onFirstNeed().firth;
    },
    get baseline() {
      return onFirstNeed().baseline;
    },
    get roughStart() {
      return onFirstNeed().roughStart;
    },
    start: toProgram(t, startFormulas(t, family, prior), target),
    steer: toProgram(t, steeringFormulas(t, family, prior), { ...target, bits: 32, isRough: true }),
    certify: certifyingProgram(t, family, prior, target),
    gram: toProgram(t, { weight: prior, score: prior }, target),
    theta: traitsOf(family).estimatesTheta
      ? toProgram(t, thetaFormulas(t, { ...row, observedWeight: information }, t.number(saturated)), target)
      : undefined,
    deviance: toProgram(t, { value: deviance }, target),
    saturated: toProgram(t, { value: t.number(saturated) }, target),
  };
}

/** W, and as the score its slope in η times the input `leverage`. Summed, that is the gradient of log det XᵀWX. */
export function weightSlopeProgram(family: Family, { target, weighted }: Variant): Program<StepOutput> {
  const t = new Recorder();
  const eta = t.input('eta');
  const { weight } = rowFormulas(t, family, eta, weighted ? t.input('weight') : t.number(1));
  return toProgram(t, { weight, score: t.mul(derivative(t, weight, eta), t.input('leverage')) }, target);
}

const compiled = new WeakMap<Family, Map<string, RowPrograms>>();

/** A family's row programs, compiled on first use. */
export function programsOf(family: Family, variant: Variant): RowPrograms {
  const variants = compiled.get(family) ?? new Map<string, RowPrograms>();
  const key = JSON.stringify(variant);
  if (!variants.has(key)) compiled.set(family, variants.set(key, compile(family, variant)));
  return variants.get(key) as RowPrograms;
}
