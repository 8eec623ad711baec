import type { Tensor } from '@tensorflow/tfjs-core';
import { checkNumber } from '../util/arguments';
import { GlmError } from '../util/errors';
import { counted } from '../util/text';
import type { Family } from '../family/family';
import { ENGINES, STATUSES, type EngineName, type Status } from '../problem/fits';
import type { KernelName } from '../problem/job';
import { showKey, type Key } from '../input/groups';
import type { NewData } from '../input/new-data';
import { forNewGroups } from '../result/new-groups';
import { thetaOf } from '../result/objectives';
import { predict, type PredictOptions } from '../result/predict';
import { findModel, keyOf, pValueAt, statisticAt, type Result, type ResultView } from '../result/result';
import { predictTensor, toTensors, type BatchTensors, type PredictTensorOptions } from '../result/tensor-output';
import { waldIntervals, type BatchIntervals, type IntervalOptions } from '../inference/confidence-intervals';
import { predictInterval, type PredictInterval, type PredictIntervalOptions } from '../inference/predict-interval';
import { readCovarianceOptions, type CovarianceChoice } from '../inference/covariance-options';
import { allErrors } from '../inference/covariance';
import { leverage, residuals, type ResidualType } from '../inference/diagnostics';
import { batchLeastSquares, type BatchLeastSquares } from '../inference/sums-of-squares';
import { batchWaldTest, type BatchWaldTest, type Contrasts, type WaldOptions } from '../inference/wald-test';
import { batchHTML, INSPECT, inspectOrDisplay, JUPYTER_DISPLAY, type Forms } from '../report/html';
import { batchBrief, batchSummary } from '../report/summary';
import {
  batchTidy,
  checkRowCount,
  glanceRow,
  withKey,
  type BatchGlanceRow,
  type BatchTidyRow,
  type TidyOptions,
} from '../report/tidy';
import { batchWarnings } from '../report/warnings';
import { writeBinary } from '../serialize/binary';
import type { SavedFit } from '../serialize/format';
import { save } from '../serialize/save';
import { derivedColumns, labelled, lambdaColumn } from './columns';
import { Model } from './model';
import { fittedPrior, type FittedPrior } from './prior';
import { VIEW } from './view';

/**
 * B fitted models of p terms, as columns. Each field means what it does on a {@link Model}. In a [B, p] column, term j of
 * model i is at `i * terms.length + j`. It holds nothing that needs disposing.
 */
export class Batch implements Iterable<Model> {
  /** B. */
  readonly size: number;
  /** The family, with its link. */
  readonly family: Family;
  /** [B]: each model's group or λ, or else its position. */
  readonly keys: readonly Key[];
  /** [p]. */
  readonly terms: readonly string[];
  /** [B, p]. */
  readonly coefficients: Float64Array;
  /** [B, p]. */
  readonly standardErrors: Float64Array;
  /** [B]. */
  readonly status: readonly Status[];
  /** [B]. */
  readonly engine: readonly EngineName[];
  /** [B]. */
  readonly nobs: Int32Array;
  /** [B]. */
  readonly rank: Int32Array;
  /** [B]. */
  readonly deviance: Float64Array;
  /** [B]. */
  readonly scaledDeviance: Float64Array;
  /** [B]. */
  readonly devianceExplained: Float64Array;
  /** [B]. */
  readonly dfResidual: Int32Array;
  /** [B]. */
  readonly nullDeviance: Float64Array;
  /** [B]. */
  readonly dfNull: Int32Array;
  /** [B]. */
  readonly dispersion: Float64Array;
  /** [B]. */
  readonly logLikelihood: Float64Array;
  /** [B]. */
  readonly aic: Float64Array;
  /** [B]. */
  readonly bic: Float64Array;
  /** [B]. */
  readonly iterations: Int32Array;
  /** [B]. */
  readonly theta: Float64Array;
  /** [B]. */
  readonly thetaStandardError: Float64Array;
  /** [B]. */
  readonly firth: readonly boolean[];
  /** [B]. */
  readonly lambda: Float64Array;
  /** [B], under a prior. */
  readonly effectiveDf?: Float64Array;
  /** The prior that was given, or that pooling estimated. */
  readonly prior?: FittedPrior;
  /** One line for each kind of trouble, with a count. Each model has its own, fuller warnings. */
  readonly warnings: readonly string[];

  readonly #result: Result;
  #statistics?: Float64Array;
  #pValues?: Float64Array;

  /** @internal */
  constructor(result: Result) {
    const { fits } = result;
    this.#result = result;
    this.size = result.problem.size;
    this.family = result.family;
    const derived = derivedColumns(result);
    this.keys = derived.keys;
    this.terms = result.terms;
    this.coefficients = fits.coefficients.slice();
    this.standardErrors = result.standardErrors.slice();
    this.status = labelled(fits.status, STATUSES);
    this.engine = labelled(fits.engine, ENGINES);
    this.nobs = fits.nobs.slice();
    this.rank = fits.rank.slice();
    this.deviance = fits.deviance.slice();
    this.scaledDeviance = derived.scaledDeviance;
    this.devianceExplained = derived.devianceExplained;
    this.dfResidual = result.dfResidual.slice();
    this.nullDeviance = fits.nullDeviance.slice();
    this.dfNull = result.dfNull.slice();
    this.dispersion = result.dispersion.slice();
    this.logLikelihood = fits.logLikelihood.slice();
    this.aic = result.aic.slice();
    this.bic = result.bic.slice();
    this.iterations = fits.iterations.slice();
    this.theta = result.family.estimatesTheta
      ? fits.theta.slice()
      : new Float64Array(this.size).fill(thetaOf(result, 0));
    this.thetaStandardError = fits.thetaError.slice();
    this.firth = labelled(fits.isFirth, [false, true]);
    this.lambda = lambdaColumn(result.problem);
    this.prior = fittedPrior(result);
    this.effectiveDf = this.prior && fits.effectiveDf.slice();
    this.warnings = batchWarnings(result);
  }

  /** What the `simd` engine ran on. Undefined if it fitted nothing, for a loaded batch, and for a concatenation of both. */
  get kernel(): KernelName | undefined {
    return this.#result.kernel;
  }

  /** [B, p], computed when first read. */
  get statistics(): Float64Array {
    return (this.#statistics ??= this.#result.standardErrors.map((_, at) => statisticAt(this.#result, at)));
  }

  /** [B, p], computed when first read. */
  get pValues(): Float64Array {
    return (this.#pValues ??= this.#result.standardErrors.map((_, at) => pValueAt(this.#result, at)));
  }

  /** The model at a position. A negative one counts from the end. Throws if there is none. */
  at(index: number): Model {
    const { size } = this;
    const wanted = `a position in a batch of ${counted(size, 'model')}`;
    checkNumber('at: the index', index, wanted, (i) => Number.isInteger(i) && i >= -size && i < size);
    return new Model(this.#result, index < 0 ? index + size : index, true);
  }

  /** Whether a key has a model. */
  has(key: Key | Readonly<Record<string, unknown>>): boolean {
    return findModel(this.#result, key) !== undefined;
  }

  /** The model of a key or, after `by`, of any row that has the key columns. Throws if there is none. */
  get(key: Key | Readonly<Record<string, unknown>>): Model {
    const model = findModel(this.#result, key);
    if (model !== undefined) return new Model(this.#result, model, true);
    const known = this.size > 0 ? `The first key is ${showKey(keyOf(this.#result, 0))}.` : 'The batch is empty.';
    const hint = this.#result.index?.whyAbsent(key) || ` ${known}`;
    throw new GlmError('invalid-argument', `get: no model has the key ${showKey(key)}.${hint}`);
  }

  /** Each model in turn. */
  *[Symbol.iterator](): IterableIterator<Model> {
    for (let model = 0; model < this.size; model++) yield new Model(this.#result, model, true);
  }

  /** Each key with its model, as a `Map` gives them. */
  *entries(): IterableIterator<[Key, Model]> {
    for (const model of this) yield [model.key as Key, model];
  }

  /**
   * Every model's predictions on `data` or, without it, on the input rows of the fit: flat [B, n]. Where the rows have
   * groups, each row goes to its own model, and the result is [n] in the order of the rows. After pooling, a row of a new
   * group is predicted from the prior's mean.
   */
  predict(data?: NewData, options?: PredictOptions): Float64Array {
    return predict(forNewGroups(this.#result, data), undefined, data, options);
  }

  /** [B, n]: differentiable float32 predictions for the design `x`, [n, p] or [B, n, p]. The caller disposes of them. */
  predictTensor(x: Tensor, options?: PredictTensorOptions): Tensor {
    return predictTensor(this.#result, undefined, x, options);
  }

  /** The coefficients and standard errors [B, p], and the deviance and dispersion [B]. The caller disposes of them. */
  toTensors(): BatchTensors {
    return toTensors(this.#result);
  }

  /** Predictions with their standard errors and confidence intervals, each laid out as by `predict`. */
  predictInterval(data?: NewData, options?: PredictIntervalOptions): PredictInterval {
    return predictInterval(forNewGroups(this.#result, data), undefined, data, options);
  }

  /**
   * [B, p]: the standard errors under another covariance.
   *
   * @example
   * batch.standardErrorsWith({ covariance: 'HC3' });
   */
  standardErrorsWith(options: CovarianceChoice): Float64Array {
    return allErrors(this.#result, readCovarianceOptions('standardErrorsWith', this.#result, undefined, options));
  }

  /** Wald intervals, as flat [B, p] columns. */
  confidenceIntervals(options?: IntervalOptions): BatchIntervals {
    return waldIntervals(this.#result, undefined, options);
  }

  /**
   * Each model's test that linear combinations of its coefficients all equal `values`, or 0, as columns.
   *
   * @example
   * const { pValues } = batch.waldTest(['tensionL', 'tensionM']);
   */
  waldTest(contrasts: Contrasts, options?: WaldOptions): BatchWaldTest {
    return batchWaldTest(this.#result, contrasts, options);
  }

  /** Every model's residuals, of the deviance by default, laid out as by `predict()`. NaN for a row that was left out. */
  residuals(type?: ResidualType): Float64Array {
    return residuals(this.#result, undefined, type);
  }

  /** The diagonal of every model's hat matrix, laid out as by `predict()`. NaN for a row that was left out. */
  leverage(): Float64Array {
    return leverage(this.#result);
  }

  /** The sums of squares, R² and F tests of Gaussian models with the identity link, as [B] columns. */
  leastSquares(): BatchLeastSquares {
    return batchLeastSquares(this.#result);
  }

  /** One plain row for each model and term. `adjust` corrects each term's p-values across the models. */
  tidy(options?: TidyOptions): BatchTidyRow[] {
    return batchTidy(this.#result, options);
  }

  /** One plain row for each model. */
  glance(): BatchGlanceRow[] {
    checkRowCount('glance', this.size);
    return Array.from({ length: this.size }, (_, model) =>
      withKey(this.#result, model, glanceRow(this.#result, model)),
    );
  }

  /** The batch as text: the count of each status, the spread of each term's estimates, and the warnings. */
  summary(): string {
    return batchSummary(this.#result, this.warnings);
  }

  /**
   * The batch as plain data for `JSON.stringify`, without its rows. `loadBatch` restores it. Throws if the text would be
   * too long for a string: use `toBinary`.
   */
  toJSON(): SavedFit {
    return save(this.#result);
  }

  /**
   * The batch as `Uint8Array` chunks, each made when it is asked for, so that a batch of any size can be written.
   * `loadBatchStream` or `loadBatch` restores it.
   *
   * @example
   * await writeFile('fits.glm', batch.toBinary());
   * const blob = new Blob([...batch.toBinary()]);
   */
  // The type is `Uint8Array<ArrayBuffer>`, which `Blob` needs, in words that TypeScript before 5.7 can also read.
  toBinary(): IterableIterator<ReturnType<Uint8Array['slice']>> {
    return writeBinary(this.#result);
  }

  /** The batch in a few lines. */
  toString(): string {
    return batchBrief(this.#result);
  }

  /** The first 10 models and 6 terms as an HTML table, as notebooks show them. Names and keys are escaped. */
  toHTML(): string {
    return batchHTML(this.#result, this.warnings);
  }

  /** @internal */
  get [VIEW](): ResultView {
    return { result: this.#result };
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
