import { evaluate, stepValues } from '../../expression/evaluate';
import type { RowPrograms } from '../../family/programs';
import { isInSupport } from '../../family/family';
import type { RoutineFit, SolverConfig } from '../../solver/requests';
import { likelihoodDispersion } from '../../solver/fit-statistics';
import { isSafe, type StagedModel } from './staging/chunk-data';
import type { CoreOp, InputName } from '../../expression/expression';
import type { Program } from '../../expression/program';

/** The relative error of one float32 rounding. */
const ROUNDING = 2 ** -24;

/** A GPU's `log` may be off by 2⁻²¹ near 1, however small the result. This is the size that rounds by as much. */
const LEAST_LOG_SIZE = 8;

/** The derivatives of each op's result r in its arguments. Conditions have none. */
const SLOPES: Partial<Record<CoreOp, (a: number, b: number, r: number) => number[]>> = {
  add: () => [1, 1],
  sub: () => [1, -1],
  mul: (a, b) => [b, a],
  div: (_, b, r) => [1 / b, -r / b],
  neg: () => [-1],
  abs: (a) => [a < 0 ? -1 : 1],
  sqrt: (_a, _b, r) => [0.5 / r],
  exp: (_a, _b, r) => [r],
  log: (a) => [1 / a],
  tan: (_a, _b, r) => [1 + r * r],
  atan: (a) => [1 / (1 + a * a)],
  where: (condition) => (condition ? [0, 1, 0] : [0, 0, 1]),
};

const EXACT_OPS: readonly string[] = ['neg', 'abs', 'where'];

/** Whether float32 holds a value with room to spare, for the rows that are not probed. */
const isRepresentable = (size: number): boolean => size === 0 || (size > 1e-34 && size < 1e34);

/**
 * A first-order bound on what float32 arithmetic does to one output of a program on one row: the sum, over its steps,
 * of each rounding times the output's slope in that step. It is ∞ if a step that matters overflows or underflows.
 */
export function roundingBound<Output extends string>(
  { steps, outputs }: Program<Output>,
  output: Output,
  inputs: Partial<Record<InputName, number>>,
): number {
  const values = stepValues(steps, inputs);

  const slopes = new Float64Array(steps.length);
  slopes[outputs[output]] = 1;
  let bound = 0;
  for (let i = outputs[output]; i >= 0; i--) {
    const step = steps[i];
    if (slopes[i] === 0 || !('args' in step)) continue;
    const size = Math.abs(values[i]);
    if (!isRepresentable(size)) return Infinity;
    if (!EXACT_OPS.includes(step.op)) {
      bound += Math.abs(slopes[i]) * (step.op === 'log' ? Math.max(size, LEAST_LOG_SIZE) : size);
    }
    const local = SLOPES[step.op as CoreOp]?.(values[step.args[0]], values[step.args[1]], values[i]) ?? [];
    local.forEach((slope, place) => (slopes[step.args[place]] += slope && slopes[i] * slope));
  }
  return ROUNDING * bound;
}

/** How far rounding may move the coefficients, in standard errors. Stopping early takes the rest of the 1e-3. */
const MOST_ROUNDING_ERROR = 5e-4;

/** The relative accuracy promised for the deviances and the log-likelihood. */
const ACCURACY = 1e-3;

/** Rounding is bounded on probe rows whose μ is this multiple of y, since a deviance cancels most near μ = y. */
const CLOSE_FIT = 1 - 2 ** -10;

/** A value cut to four significant bits, so that similar models share their probes. */
function coarse(value: number): number {
  const unit = 2 ** (Math.floor(Math.log2(Math.abs(value))) - 3);
  return unit > 0 ? Math.trunc(value / unit) * unit : value;
}

/** Judges whether a float32 fit has the promised digits. It knows a family only by its programs. */
export class Float32Check {
  private readonly devianceBounds = new Map<string, number>();
  private readonly saturatedBounds = new Map<string, number>();

  constructor(
    private readonly config: SolverConfig,
    private readonly programs: RowPrograms,
  ) {}

  /** Whether a fit can be reported. `roundingScale` is from its last pass. Every test fails on NaN. */
  accepts(fit: RoutineFit, model: StagedModel, roundingScale: number): boolean {
    const { traits, settings, precision } = this.config;
    const { deviance, nullDeviance, pearson, logLikelihood, nobs, rank } = fit;
    // A fit that did not converge in float32 still may in float64.
    if (fit.status !== 'converged' || fit.theta === Infinity) return false;
    const dispersion = traits.estimatesDispersion ? pearson / (nobs - rank) : 1;
    if (![deviance, nullDeviance, pearson, dispersion].every(isSafe)) return false;

    const coefficientError = fit.roundingError + Math.sqrt(model.castError / dispersion);
    if (!(coefficientError <= Math.min(MOST_ROUNDING_ERROR, settings.tolerance ?? Infinity))) return false;

    // The residuals move by a vector of this length, and on top of that the deviance's own terms cancel.
    const shift = 2 * precision.epsilon * Math.sqrt(roundingScale) + Math.sqrt(model.castError);
    const probes = [model.lowestY, model.meanY, model.highestY].map((y) => this.probeNear(y));
    const theta = coarse(fit.theta ?? 1);
    const cancellation = model.totalWeight * Math.max(...probes.map((y) => this.devianceBound(y, theta)));
    const errorOf = (sum: number): number => shift * (2 * Math.sqrt(sum) + shift) + cancellation;
    if (![deviance, nullDeviance].every((sum) => errorOf(sum) <= ACCURACY * sum)) return false;
    if (!traits.hasLikelihood) return true;

    const phi = likelihoodDispersion(traits, model, deviance);
    const [weight, typicalPhi] = [coarse(model.totalWeight / nobs), coarse(phi)];
    const saturatedError = nobs * Math.max(...probes.map((y) => this.saturatedBound(y, weight, typicalPhi, theta)));
    // The log-likelihood or the AIC can lie near 0 by chance. Below 1, the accuracy is absolute.
    const parameters = rank + (traits.estimatesDispersion ? 1 : 0);
    const size = Math.max(Math.min(Math.abs(logLikelihood), Math.abs(logLikelihood - parameters)), 1);
    return Number.isFinite(size) && saturatedError + errorOf(deviance) / (2 * phi) <= ACCURACY * size;
  }

  private probeNear(y: number): number {
    const probe = coarse(y);
    return isInSupport(this.config.traits.support, probe) ? probe : y;
  }

  /** The error in the deviance of a well-fitted row of weight 1; ∞ if any of that row's terms leaves float32's range. */
  private devianceBound(y: number, theta: number): number {
    let bound = this.devianceBounds.get(`${y} ${theta}`);
    if (bound !== undefined) return bound;
    const { link, etaRange } = this.config.traits;
    const row = { y, theta, weight: 1, eta: evaluate(link, { mu: y * CLOSE_FIT }) };
    bound = 0;
    if (row.eta > etaRange[0] && row.eta < etaRange[1]) {
      const { fisher } = this.programs;
      const others = (['weight', 'score', 'pearson'] as const).map((output) => roundingBound(fisher, output, row));
      bound = others.includes(Infinity) ? Infinity : roundingBound(fisher, 'deviance', row);
    }
    this.devianceBounds.set(`${y} ${theta}`, bound);
    return bound;
  }

  /** The error in one row's saturated log-likelihood. */
  private saturatedBound(y: number, weight: number, dispersion: number, theta: number): number {
    const key = `${y} ${weight} ${dispersion} ${theta}`;
    const bound =
      this.saturatedBounds.get(key) ??
      roundingBound(this.programs.saturated, 'value', { y, weight, dispersion, theta });
    this.saturatedBounds.set(key, bound);
    return bound;
  }
}
