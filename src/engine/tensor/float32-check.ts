import { evaluate } from '../../expression/evaluate';
import type { Expression } from '../../expression/expression';
import type { Program } from '../../expression/program';
import type { Recorder } from '../../expression/recorder';
import type { RowPrograms } from '../../family/programs';
import { likelihoodDispersion } from '../../solver/fit-statistics';
import type { RoutineFit, SolverConfig } from '../../solver/requests';
import { allOf, recordFormulas } from './formulas';
import { probeBoundsOf, type ProbeBounds } from './probe-bounds';
import type { StagedModel } from './staging/chunk-models';
import { FAR } from './staging/screened-part';
import { SAFE_RANGE } from './staging/survey';

/** How far rounding may move the coefficients, in standard errors. Stopping early takes the rest of the 1e-3. */
const MOST_ROUNDING_ERROR = 5e-4;

/** The relative accuracy promised for the deviances and the log-likelihood. */
const ACCURACY = 1e-3;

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

/**
 * Judges whether a float32 fit has the promised digits. It knows a family only by its programs.
 */
export class Float32Check {
  private allowance?: Program<'value'>;

  private readonly deviance: ProbeBounds;
  private readonly saturated: ProbeBounds;

  constructor(
    private readonly config: SolverConfig,
    programs: RowPrograms,
  ) {
    ({ deviance: this.deviance, saturated: this.saturated } = probeBoundsOf(programs, config.traits));
  }

  /** How far a model's deviance may be off because its terms cancel. */
  cancellation(model: StagedModel, theta = 1): number {
    return Math.min(model.totalWeight * this.deviance.of(model, theta, 1, 1), FAR);
  }

  /** Whether the error in a model's saturated log-likelihood is within what {@link allowanceOf} gave. */
  isWithin(allowance: number, model: StagedModel, dispersion: number, theta = 1): boolean {
    if (!(allowance >= 0) || !this.config.traits.hasLikelihood) return allowance >= 0;
    return model.nobs * this.saturated.of(model, theta, model.totalWeight / model.nobs, dispersion) <= allowance;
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
}
