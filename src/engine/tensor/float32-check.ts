import { evaluate } from '../../expression/evaluate';
import type { Expression } from '../../expression/expression';
import type { Program } from '../../expression/program';
import type { Recorder } from '../../expression/recorder';
import { isInSupport } from '../../family/family';
import type { RowPrograms } from '../../family/programs';
import { likelihoodDispersion } from '../../solver/fit-statistics';
import type { RoutineFit, SolverConfig } from '../../solver/requests';
import { memoize } from '../../util/memoize';
import { allOf, recordFormulas } from './formulas';
import { roundingBound } from './rounding-bound';
import type { StagedModel } from './staging/chunk-models';
import { FAR } from './staging/screened-part';
import { SAFE_RANGE } from './staging/survey';

/** How far rounding may move the coefficients, in standard errors. Stopping early takes the rest of the 1e-3. */
const MOST_ROUNDING_ERROR = 5e-4;

/** The relative accuracy promised for the deviances and the log-likelihood. */
const ACCURACY = 1e-3;

/** Rounding is bounded on probe rows whose μ is this multiple of y, since a deviance cancels most near μ = y. */
const CLOSE_FIT = 1 - 2 ** -10;

/** What the check reads of a fit. `dispersion` is the φ of its likelihood, and `roundingScale` is from its last pass. */
// prettier-ignore
type Checked = Record<
  'deviance' | 'pearson' | 'dispersion' | 'nobs' | 'rank' | 'roundingScale' | 'roundingError' |
  'castError' | 'cancellation',
  Expression
>;

type Baseline = Record<'nullDeviance' | 'logLikelihood', Expression>;

/**
 * The float32 check, as a formula: how much error the saturated log-likelihood may have, and the fit still have the
 * promised digits. It is negative where the fit lacks them anyway. Every test fails on NaN.
 */
export function allowanceOf(
  t: Recorder,
  config: SolverConfig,
  fit: Checked,
  { nullDeviance, logLikelihood }: Baseline,
): Expression {
  const { traits, settings, precision } = config;
  const { deviance, pearson, castError, rank } = fit;
  const phi = traits.estimatesDispersion ? t.div(pearson, t.sub(fit.nobs, rank)) : t.number(1);
  const coefficientError = t.add(fit.roundingError, t.sqrt(t.div(castError, phi)));
  // The residuals move by a vector of this length, and on top of that the deviance's own terms cancel.
  const shift = t.add(t.mul(2 * precision.epsilon, t.sqrt(fit.roundingScale)), t.sqrt(castError));
  const errorOf = (sum: Expression): Expression =>
    t.add(t.mul(shift, t.add(t.mul(2, t.sqrt(sum)), shift)), fit.cancellation);
  const isAccurate = allOf(
    t,
    ...[deviance, nullDeviance, pearson, phi].flatMap((size) => [
      t.lessEqual(SAFE_RANGE.least, size),
      t.lessEqual(size, SAFE_RANGE.most),
    ]),
    t.lessEqual(coefficientError, Math.min(MOST_ROUNDING_ERROR, settings.tolerance ?? Infinity)),
    ...[deviance, nullDeviance].map((sum) => t.lessEqual(errorOf(sum), t.mul(ACCURACY, sum))),
  );
  if (!traits.hasLikelihood) return t.where(isAccurate, 0, -1);

  // The log-likelihood or the AIC can lie near 0 by chance. Below 1, the accuracy is absolute.
  const parameters = t.add(rank, traits.estimatesDispersion ? 1 : 0);
  const size = t.maximum(t.minimum(t.abs(logLikelihood), t.abs(t.sub(logLikelihood, parameters))), 1);
  const allowance = t.sub(t.mul(ACCURACY, size), t.div(errorOf(deviance), t.mul(2, fit.dispersion)));
  return t.where(t.logicalAnd(isAccurate, t.less(size, FAR)), allowance, -1);
}

const single = new Float32Array(1);
const bitsOfSingle = new Uint32Array(single.buffer);

/** A value's sign, exponent and first four significant bits, so that similar models share their probes. */
function coarseCode(value: number): number {
  single[0] = value;
  return bitsOfSingle[0] >>> 20;
}

/** The value that a code stands for. */
function fromCode(code: number): number {
  bitsOfSingle[0] = code << 20;
  return single[0];
}

/** How many codes there are. */
const CODES = 2 ** 12;

/**
 * Judges whether a float32 fit has the promised digits. It knows a family only by its programs, whose rounding it bounds
 * in float64, once for each size of response.
 */
export class Float32Check {
  private allowance?: Program<'value'>;

  /** By the code of θ, then by y: the error in the deviance of a well-fitted row of weight 1. */
  private readonly devianceBounds = memoize((code: number) =>
    this.byProbe((y) => this.devianceBound(y, fromCode(code))),
  );

  /** By the code of θ, then by those of the weight and φ, then by y: the error in one row's saturated log-likelihood. */
  private readonly saturatedBounds = memoize((thetaCode: number) =>
    memoize((codes: number) => {
      const [weight, dispersion, theta] = [codes % CODES, Math.floor(codes / CODES), thetaCode].map(fromCode);
      return this.byProbe((y) => roundingBound(this.programs.saturated, 'value', { y, weight, dispersion, theta }));
    }),
  );

  constructor(
    private readonly config: SolverConfig,
    private readonly programs: RowPrograms,
  ) {}

  /** How far a model's deviance may be off because its terms cancel. */
  cancellation(model: StagedModel, theta = 1): number {
    return Math.min(model.totalWeight * this.devianceBounds(coarseCode(theta))(model), FAR);
  }

  /** Whether the error in a model's saturated log-likelihood is within what {@link allowanceOf} gave. */
  isWithin(allowance: number, model: StagedModel, dispersion: number, theta = 1): boolean {
    if (!(allowance >= 0) || !this.config.traits.hasLikelihood) return allowance >= 0;
    const bounds = this.saturatedBounds(coarseCode(theta))(
      coarseCode(model.totalWeight / model.nobs) + CODES * coarseCode(dispersion),
    );
    return model.nobs * bounds(model) <= allowance;
  }

  /** The whole check, on the host, for a fit of the careful tier. `roundingScale` is from its last pass. */
  accepts(fit: RoutineFit, model: StagedModel, roundingScale: number): boolean {
    // A fit that did not converge in float32 still may in float64.
    if (fit.status !== 'converged' || fit.theta === Infinity) return false;
    this.allowance ??= recordFormulas((t, known: Checked & Baseline) => ({
      value: allowanceOf(t, this.config, known, known),
    }));
    const dispersion = likelihoodDispersion(this.config.traits, model, fit.deviance);
    const [{ castError }, cancellation] = [model, this.cancellation(model, fit.theta)];
    const allowance = evaluate(this.allowance, {
      ...fit,
      dispersion,
      roundingScale,
      castError,
      cancellation,
    } as object);
    return this.isWithin(allowance, model, dispersion, fit.theta);
  }

  /** The greatest `bound` over a model's least, mean and greatest response, each made coarse if the family allows it. */
  private byProbe(bound: (y: number) => number): (model: StagedModel) => number {
    const { support } = this.config.traits;
    const byCode = new Map<number, number>();
    const at = (y: number): number => {
      const code = coarseCode(y);
      const known = byCode.get(code);
      if (known !== undefined) return known;
      if (!isInSupport(support, fromCode(code))) return bound(y);
      return byCode.set(code, bound(fromCode(code))).get(code)!;
    };
    return ({ lowestY, meanY, highestY }) => Math.max(at(lowestY), at(meanY), at(highestY));
  }

  /** ∞ if any of the row's terms leaves float32's range. */
  private devianceBound(y: number, theta: number): number {
    const { link, etaRange } = this.config.traits;
    const row = { y, theta, weight: 1, eta: evaluate(link, { mu: y * CLOSE_FIT }) };
    if (!(row.eta > etaRange[0] && row.eta < etaRange[1])) return 0;
    const { fisher } = this.programs;
    const others = (['weight', 'score', 'pearson'] as const).map((output) => roundingBound(fisher, output, row));
    return others.includes(Infinity) ? Infinity : roundingBound(fisher, 'deviance', row);
  }
}
