/*
 * What the routine tier makes of each pass, as formulas. Tensor ops and shaders both run these recordings. A model goes
 * through the stages in order, and its numbers never depend on how far the others are.
 */

import type { Expression } from '../../../expression/expression';
import type { Operand } from '../../../expression/ops';
import type { Program } from '../../../expression/program';
import type { Recorder } from '../../../expression/recorder';
import type { RowPrograms } from '../../../family/programs';
import type { Traits } from '../../../family/traits';
import { LAST_NEWTON_STEP, toleranceOf } from '../../../solver/convergence';
import type { SolverConfig } from '../../../solver/requests';
import { allOf, recordFormulas } from '../formulas';
import { FAR } from '../staging/screened-part';

/** How far a model is. */
export const PHASE = { stopped: 0, starting: 1, steering: 2, deciding: 3, converged: 4 };

/** The numbers that each model carries from pass to pass, beside β and the step that led there. All but `phase` start at 0. */
// prettier-ignore
export const STATE = [
  'phase', 'iterations', 'decrement', 'deviance', 'firstDeviance', 'pearson', 'roundingScale', 'roundingError', 'dispersion',
] as const;

/**
 * What the host knows of each model. `castError` and `cancellation` are for the float32 check. The last two are from the
 * tables of counts, unless `nullDeviance` is 0.
 */
// prettier-ignore
export const FACTS = [
  'nobs', 'rank', 'canSeparate', 'sampleSize', 'castError', 'cancellation', 'nullDeviance', 'saturated',
] as const;

/** What a pass and its solve find. The sums of the row program have `Sum` after their names. */
export type Finding =
  | 'pivot' // the least, as a share of its diagonal entry
  | 'columnsFound' // how many have a diagonal entry other than 0
  | 'nextDecrement' // gradient·(next step)
  | 'slope' // gradient·(last step)
  | 'etaChange' // Σ|next step|, which bounds what it does to any η
  | 'betaSize' // Σ|β|
  | 'betaScale' // Σ(XᵀWX)ⱼⱼβⱼ²
  | 'devianceSum'
  | 'pearsonSum'
  | 'roundingScaleSum'
  | 'lowestEta'
  | 'highestEta';

type StateName = (typeof STATE)[number];
type Known = Record<StateName | (typeof FACTS)[number] | Finding, Expression>;

/** The state that a pass changes, and whether to take its step. A model that does not goes halfway back along its last. */
type Verdict = Partial<Record<StateName, Operand>> & { takesStep: Operand };

/** Passes of one kind, for the models in one phase. */
export interface Stage {
  phase: number;
  /** The row program. */
  program: Program;
  /** From the state, the facts and the findings, to the new state, `takesStep` and `halvesStep`. */
  rule: Program;
  mostPasses: number;
}

/** A concave likelihood takes about four steering passes and one deciding pass. Another is only ever scored. */
const MOST_PASSES = { steering: 14, deciding: 4, scoring: 30 };

/** How far the nearest row is from the end of the valid η. */
function etaMargin(t: Recorder, { etaRange: [lowest, highest] }: Traits, known: Known): Operand {
  const below = lowest > -Infinity ? t.sub(known.lowestEta, lowest) : FAR;
  if (highest === Infinity) return below;
  return t.minimum(below, t.sub(highest, known.highestEta));
}

/** Whether a pass has valid means and a step with digits enough. */
function isValid(t: Recorder, { precision }: SolverConfig, known: Known, margin: Operand = FAR): Expression {
  return allOf(t, t.greater(known.pivot, precision.leastPivot), t.less(known.nextDecrement, FAR), t.greater(margin, 0));
}

/** The change in η over which W changes by about its own size. `otherwise` stands for a family that has none. */
function etaScale(t: Recorder, traits: Traits, margin: Operand, otherwise: Operand): Operand {
  const scale = traits.isCanonical && traits.hasOpenEdge ? traits.leastEdgeResidual : otherwise;
  return margin === FAR ? scale : t.minimum(scale, t.div(margin, 4));
}

/** One least-squares step from μ ≈ y. */
function start(t: Recorder, config: SolverConfig, known: Known): Verdict {
  const isFound = isValid(t, config, known);
  return { takesStep: isFound, phase: t.where(isFound, firstPhase(config.traits), PHASE.stopped), iterations: 1 };
}

/** Newton's method with step halving, on a concave likelihood. The slopes control the steps, so no deviance is needed. */
function steer(t: Recorder, config: SolverConfig, known: Known): Verdict {
  const { traits } = config;
  const { decrement, nextDecrement } = known;
  const margin = etaMargin(t, traits, known);
  const half = t.mul(0.5, decrement);
  const isNearer = t.logicalOr(t.greater(known.slope, t.neg(half)), t.less(nextDecrement, half));
  const isBetter = allOf(t, isValid(t, config, known, margin), t.logicalOr(t.equal(decrement, 0), isNearer));

  // A Newton step leaves its length times a small share of its change in η. Without φ, the length is unknown.
  const change = t.div(known.etaChange, etaScale(t, traits, margin, 1));
  const left = t.mul(t.mul(change, change), nextDecrement);
  const allowed = 20 * (traits.isCanonical ? LAST_NEWTON_STEP : toleranceOf(config));
  const isShort = !traits.estimatesDispersion && allOf(t, t.less(change, 0.2), t.less(left, allowed ** 2));
  const isNear = t.logicalAnd(isBetter, t.logicalOr(t.less(change, 3e-3), isShort || 0));
  return {
    takesStep: isBetter,
    phase: t.where(isNear, PHASE.deciding, PHASE.steering),
    iterations: t.add(known.iterations, isBetter),
    decrement: t.where(isBetter, nextDecrement, half),
  };
}

/** Whether a likelihood that is not concave has not just levelled off, far from its maximum. */
function isOffPlateau(t: Recorder, config: SolverConfig, known: Known): Operand {
  if (config.traits.isCanonical) return 1;
  const longest = t.add(t.mul(Math.max(toleranceOf(config), 1e-4), known.betaSize), 1000 * config.precision.epsilon);
  return t.logicalAnd(
    t.greater(known.pearsonSum, t.mul(1e-9, known.devianceSum)),
    t.lessEqual(known.etaChange, longest),
  );
}

/** Whether a step of `distance` standard errors is short enough to be the last, or as short as rounding allows. */
function isShortStep(
  t: Recorder,
  config: SolverConfig,
  known: Known,
  step: Record<'distance' | 'roundingError' | 'scale', Operand>,
): Expression {
  const { distance, roundingError, scale } = step;
  const [{ traits, precision }, tolerance] = [config, toleranceOf(config)];
  // Steps are also short in standard errors while a row fades into a tail or a boundary, with far still to go.
  // XᵀWX is from before the step, and one row can set a standard error, so this is stricter than the careful tier.
  const hasSettled = t.lessEqual(known.etaChange, t.mul(Math.min(precision.etaTolerances * tolerance, 0.5) / 2, scale));
  // Where steps shrink by a steady rate, those still to come add up to step/(1 − rate).
  const { decrement, nextDecrement } = known;
  const rate = t.where(t.equal(decrement, 0), 0, t.minimum(t.sqrt(t.abs(t.div(nextDecrement, decrement))), 0.9));
  const isNewton = traits.isCanonical ? t.less(scale, FAR) : 0;
  const longest = t.where(isNewton, Math.max(tolerance, LAST_NEWTON_STEP), t.mul(tolerance, t.sub(1, rate)));
  return t.logicalAnd(hasSettled, t.lessEqual(distance, t.maximum(longest, roundingError)));
}

/** Whole scoring steps, as R takes, until a pass proves the maximum by the tests of src/solver/convergence.ts. */
function decide(t: Recorder, config: SolverConfig, known: Known): Verdict {
  const { traits, precision } = config;
  const { devianceSum: deviance, pearsonSum: pearson, nextDecrement, etaChange, rank } = known;
  const margin = etaMargin(t, traits, known);
  const isFirst = t.equal(known.firstDeviance, 0);
  const ceiling = t.where(isFirst, FAR, t.mul(t.add(known.deviance, known.decrement), 1 + precision.resolution));
  const isSound = allOf(
    t,
    isValid(t, config, known, margin),
    t.equal(known.columnsFound, rank),
    t.less(deviance, ceiling),
  );

  // One row far in the wrong tail makes Pearson's sum vast, which must not pass for a wide standard error.
  const spread = t.div(t.minimum(pearson, t.mul(100, t.abs(deviance))), t.maximum(t.sub(known.nobs, rank), 1));
  const dispersion = traits.estimatesDispersion ? spread : 1;
  const distance = t.sqrt(t.div(t.abs(nextDecrement), dispersion));
  const roundingScale = t.add(known.roundingScaleSum, known.betaScale);
  const roundings = t.add(t.div(roundingScale, dispersion), t.div(t.mul(64, rank), known.pivot));
  const roundingError = t.mul(2 * precision.epsilon, t.sqrt(roundings));
  const scale = etaScale(t, traits, margin, t.where(known.canSeparate, 1, FAR));
  const isLast = allOf(
    t,
    isShortStep(t, config, known, { distance, roundingError, scale }),
    isOffPlateau(t, config, known),
    margin === FAR ? 1 : t.less(t.add(etaChange, t.mul(precision.epsilon, known.betaSize)), t.mul(0.01, margin)),
    // A step that moves no row by half its working residual proves that there is no separation.
    t.logicalOr(t.logicalNot(known.canSeparate), t.less(etaChange, traits.leastEdgeResidual / 2)),
  );

  // The last step is taken too, and under a canonical link what it does to the deviance is known.
  const finalDeviance = traits.isCanonical ? t.sub(deviance, nextDecrement) : deviance;
  return {
    takesStep: isSound,
    phase: t.where(isSound, t.where(isLast, PHASE.converged, PHASE.deciding), PHASE.stopped),
    iterations: t.add(known.iterations, t.logicalNot(isLast)),
    decrement: nextDecrement,
    deviance: finalDeviance,
    firstDeviance: t.where(isFirst, deviance, known.firstDeviance),
    pearson,
    roundingScale,
    roundingError,
    // R takes the likelihood at the deviance over the size of the sample, and not at Pearson's φ.
    dispersion: traits.estimatesDispersion ? t.div(finalDeviance, known.sampleSize) : 1,
  };
}

/** The phase of a model that has its start. */
export function firstPhase({ isConcave, isLinear }: Traits): number {
  return isConcave && !isLinear ? PHASE.steering : PHASE.deciding;
}

/** The stages of a fit, in order. */
export function stagesOf(config: SolverConfig, programs: RowPrograms): Stage[] {
  const stage = (phase: number, program: Program, judge: typeof start, mostPasses: number): Stage => {
    const rule = recordFormulas((t, known: Known) => {
      const isActive = t.equal(known.phase, phase);
      const { takesStep, ...changes } = judge(t, config, known);
      const state = Object.entries(changes).map(([name, value]) => [
        name,
        t.where(isActive, value, known[name as StateName]),
      ]);
      const moves = {
        takesStep: t.logicalAnd(isActive, takesStep),
        halvesStep: t.logicalAnd(isActive, t.logicalNot(takesStep)),
      };
      return { ...Object.fromEntries(state), ...moves };
    });
    return { phase, program, rule, mostPasses };
  };
  // The start's score is W(z − offset). With η in the offset's place, its solve is a step from β like any other.
  const steps = programs.roughStart.steps.map((step) =>
    step.op === 'input' && step.input === 'offset' ? { ...step, input: 'eta' as const } : step,
  );
  const isSteered = firstPhase(config.traits) === PHASE.steering;
  return [
    stage(PHASE.starting, { ...programs.roughStart, steps }, start, 1),
    ...(isSteered ? [stage(PHASE.steering, programs.steer, steer, MOST_PASSES.steering)] : []),
    stage(
      PHASE.deciding,
      programs.certify,
      decide,
      config.traits.isConcave ? MOST_PASSES.deciding : MOST_PASSES.scoring,
    ),
  ];
}
