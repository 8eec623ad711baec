import type { Tensor } from '@tensorflow/tfjs-core';
import type { Family } from '../family/family';
import type { EngineName, Iteration, Status } from '../problem/fits';
import type { KernelName } from '../problem/job';
import { lambdaOf } from '../problem/problem';
import type { Key } from '../input/groups';
import type { NewData } from '../input/new-data';
import { thetaOf } from '../result/objectives';
import { predict, type PredictOptions } from '../result/predict';
import { isFloat64, keyOf, pValueAt, statisticOf, termsOf, type Result, type ResultView } from '../result/result';
import { predictTensor, type PredictTensorOptions } from '../result/tensor-output';
import { waldIntervals, type IntervalOptions, type IntervalRow } from '../inference/confidence-intervals';
import { predictInterval, type PredictInterval, type PredictIntervalOptions } from '../inference/predict-interval';
import type { CovarianceChoice, CovarianceOptions } from '../inference/covariance-options';
import { covarianceMatrix } from '../inference/covariance';
import { cooksDistance, leverage, residuals, type ResidualType } from '../inference/diagnostics';
import { information, score, type InformationOptions } from '../inference/score-information';
import { devianceExplained, leastSquares, scaledDeviance, type LeastSquares } from '../inference/sums-of-squares';
import { waldTest, type Contrasts, type WaldOptions, type WaldTest } from '../inference/wald-test';
import { INSPECT, inspectOrDisplay, JUPYTER_DISPLAY, modelHTML, type Forms } from '../report/html';
import { modelBrief, modelSummary } from '../report/summary';
import { glanceRow, modelTidy, type GlanceRow, type TidyOptions, type TidyRow } from '../report/tidy';
import { modelWarnings } from '../report/warnings';
import type { SavedFit } from '../serialize/format';
import { save } from '../serialize/save';
import { fittedPrior, type FittedPrior } from './prior';
import { VIEW } from './view';

/** One fitted model, from `fit` or from a `Batch`. It holds nothing that needs disposing. */
export class Model {
  /** The family, with its link. */
  readonly family: Family;
  /** [p]: the names of the columns. */
  readonly terms: readonly string[];
  /** [p]. NaN for a collinear term. */
  readonly coefficients: Float64Array;
  /** [p]. NaN for a term that is collinear or runs off. */
  readonly standardErrors: Float64Array;
  /** [p]: z values, or t values where the dispersion is estimated. */
  readonly statistics: Float64Array;
  /** How the fit ended. */
  declare readonly status: Status;
  /** The rows used: those with no missing value and a weight above 0. */
  declare readonly nobs: number;
  /** The number of terms that are not collinear or, under a penalty, that are not 0. */
  declare readonly rank: number;
  /** The residual deviance. */
  declare readonly deviance: number;
  /** The deviance over φ. */
  readonly scaledDeviance: number;
  /** 1 − deviance/nullDeviance. */
  readonly devianceExplained: number;
  /** `nobs` less `rank`. */
  declare readonly dfResidual: number;
  /** The deviance of the intercept and offset, or of the offset alone where x has no constant column. */
  declare readonly nullDeviance: number;
  /** `nobs`, less 1 where x has a constant column. */
  declare readonly dfNull: number;
  /** φ: 1 where the family fixes it, else Pearson's statistic over `dfResidual`, unless the `dispersion` option says otherwise. */
  declare readonly dispersion: number;
  /** NaN where the family has no likelihood, as are `aic` and `bic`. */
  declare readonly logLikelihood: number;
  /** Akaike's criterion. An estimated dispersion or θ counts as a parameter. NaN under a penalty. */
  declare readonly aic: number;
  /** Schwarz's criterion, with the parameters of `aic`. */
  declare readonly bic: number;
  /** The negative binomial's θ, given or estimated: Infinity with no overdispersion. NaN for other families. */
  readonly theta: number;
  /** NaN unless θ is estimated and finite. */
  readonly thetaStandardError: number;
  /** Whether the estimates are Firth's. */
  readonly firth: boolean;
  /** The weight of the penalty, or 0. */
  readonly lambda: number;
  /** Under a prior, the trace of the hat matrix: how many parameters the model's own rows pay for. Otherwise absent. */
  declare readonly effectiveDf?: number;
  /** The steps that the fit took. */
  declare readonly iterations: number;
  /** The engine that produced the final numbers. */
  declare readonly engine: EngineName;
  /** Each iteration's deviance and step, if the fit had `history: true`. */
  readonly history?: readonly Iteration[];
  /** What is amiss, and what to do about it. */
  readonly warnings: readonly string[];

  readonly #result: Result;
  readonly #index: number;
  readonly #isOfBatch: boolean;
  #pValues?: Float64Array;

  /** @internal */
  constructor(result: Result, index: number, isOfBatch = false) {
    this.#isOfBatch = isOfBatch;
    this.#result = result;
    this.#index = index;
    this.family = result.family;
    this.terms = result.terms;
    this.coefficients = termsOf(result, result.fits.coefficients, index);
    this.standardErrors = termsOf(result, result.standardErrors, index);
    this.statistics = this.coefficients.map((estimate, j) =>
      statisticOf(estimate, this.standardErrors[j], result.settings),
    );
    Object.assign(this, glanceRow(result, index));
    this.theta = thetaOf(result, index);
    this.thetaStandardError = result.fits.thetaError[index];
    this.firth = result.fits.isFirth[index] === 1;
    this.lambda = lambdaOf(result.problem, index);
    this.scaledDeviance = scaledDeviance(result, index);
    this.devianceExplained = devianceExplained(result, index);
    this.history = result.fits.history.get(index)?.map((iteration) => ({ ...iteration }));
    this.warnings = [...modelWarnings(result, index), ...(result.problem.size === 1 ? result.engineWarnings : [])];
  }

  /** Its key in its batch. Undefined for a model that was fitted or loaded alone. */
  get key(): Key | undefined {
    return this.#isOfBatch ? keyOf(this.#result, this.#index) : undefined;
  }

  /** The prior, given or estimated. Undefined without one. */
  get prior(): FittedPrior | undefined {
    return fittedPrior(this.#result);
  }

  /** What the `simd` engine ran on. Undefined if it did not fit this model, and for a loaded model. */
  get kernel(): KernelName | undefined {
    return isFloat64(this.#result.fits, this.#index) ? this.#result.kernel : undefined;
  }

  /** [p]: two-sided p-values. */
  get pValues(): Float64Array {
    const first = this.#index * this.terms.length;
    return (this.#pValues ??= Float64Array.from(this.terms, (_, j) => pValueAt(this.#result, first + j)));
  }

  /**
   * One prediction for each row of `data` or, without it, for each input row of the fit. A missing value gives NaN.
   *
   * @example
   * model.predict([{ dose: 0.5, sex: 'f' }]);
   * model.predict([[1, 0.5]]);
   * model.predict({ x, offset }, { type: 'link' });
   */
  predict(data?: NewData, options?: PredictOptions): Float64Array {
    return predict(this.#result, this.#index, data, options);
  }

  /**
   * Predictions with their standard errors, and confidence intervals for the mean.
   *
   * @example
   * const { fit, lower, upper } = model.predictInterval([{ dose: 0.5 }], { level: 0.9 });
   */
  predictInterval(data?: NewData, options?: PredictIntervalOptions): PredictInterval {
    return predictInterval(this.#result, this.#index, data, options);
  }

  /** [n]: differentiable float32 predictions for the design `x` [n, p]. The caller disposes of them. */
  predictTensor(x: Tensor, options?: PredictTensorOptions): Tensor {
    return predictTensor(this.#result, this.#index, x, options);
  }

  /** [n]: residuals, of the deviance by default. NaN for a row that was left out. */
  residuals(type?: ResidualType): Float64Array {
    return residuals(this.#result, this.#index, type);
  }

  /** [n]: the diagonal of the hat matrix. NaN for a row that was left out. */
  leverage(): Float64Array {
    return leverage(this.#result, this.#index);
  }

  /** [n]: Cook's distances. NaN for a row that was left out. */
  cooksDistance(): Float64Array {
    return cooksDistance(this.#result, this.#index);
  }

  /** [p]: the gradient of the log-likelihood at `coefficients`, or at the estimates. */
  score(coefficients?: ArrayLike<number>): Float64Array {
    return score(this.#result, this.#index, coefficients);
  }

  /** [p, p]: the expected information XᵀWX/φ or the observed, at any coefficients. */
  information(options?: InformationOptions): number[][] {
    return information(this.#result, this.#index, options);
  }

  /**
   * [p, p]: the covariance of the estimates. A term with no standard error has NaN in its row and column.
   *
   * @example
   * model.covariance({ type: 'HC3' });
   * model.covariance({ type: 'cluster', cluster: rows.map((row) => row.school) });
   */
  covariance(options?: CovarianceOptions): number[][] {
    return covarianceMatrix(this.#result, this.#index, options);
  }

  /** Wald intervals, one row for each term. They use t or z as the p-values do. */
  confidenceIntervals(options?: IntervalOptions): IntervalRow[] {
    const { estimate, lower, upper } = waldIntervals(this.#result, this.#index, options);
    return this.#result.terms.map((term, j) => ({ term, estimate: estimate[j], lower: lower[j], upper: upper[j] }));
  }

  /**
   * Tests that linear combinations of the coefficients all equal `values`, or 0.
   *
   * @example
   * model.waldTest(['tensionL', 'tensionM']);
   * model.waldTest({ tensionL: 1, tensionM: -1 }, { covariance: 'HC3' });
   */
  waldTest(contrasts: Contrasts, options?: WaldOptions): WaldTest {
    return waldTest(this.#result, this.#index, contrasts, options);
  }

  /** The sums of squares, R² and F test of a Gaussian model with the identity link. */
  leastSquares(): LeastSquares {
    return leastSquares(this.#result, this.#index);
  }

  /** One plain row for each term. */
  tidy(options?: TidyOptions): TidyRow[] {
    return modelTidy(this.#result, this.#index, options);
  }

  /** The model's own numbers, as one plain row. */
  glance(): GlanceRow {
    return glanceRow(this.#result, this.#index);
  }

  /** The model as text, laid out as R's `summary` is. */
  summary(options?: CovarianceChoice): string {
    return modelSummary(this.#result, this.#index, this.warnings, options);
  }

  /** The model as plain data for `JSON.stringify`, without its rows. `loadModel` restores it. */
  toJSON(): SavedFit {
    return save(this.#result, this.#index);
  }

  /** The model in a few lines. */
  toString(): string {
    return modelBrief(this.#result, this.#index, this.warnings);
  }

  /** The model as an HTML table of its first 50 terms, as notebooks show it. Names are escaped. */
  toHTML(): string {
    return modelHTML(this.#result, this.#index, this.warnings);
  }

  /** @internal */
  get [VIEW](): ResultView {
    return { result: this.#result, model: this.#index };
  }

  /** @internal */
  [INSPECT](depth?: number, options?: { depth?: number }): string {
    return inspectOrDisplay(this, depth, options);
  }

  /** @internal */
  [JUPYTER_DISPLAY](): Forms {
    return { 'text/html': this.toHTML(), 'text/plain': this.toString() };
  }
}
