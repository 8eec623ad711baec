import type { NewData } from '../batch/new-data';
import type { EngineName, Iteration, Status } from '../engine/fits';
import type { Family } from '../family/define';
import { INSPECT } from '../results/format';
import { predictModel, type PredictOptions } from '../results/predict';
import { pValueAt, termsOf, type Result } from '../results/result';
import type { SavedFit } from '../results/saved/format';
import { save } from '../results/saved/save';
import { modelBrief, modelSummary } from '../results/summary';
import { glanceRow, tidyRows, type GlanceRow, type TidyRow } from '../results/tables';
import { modelWarnings } from '../results/warnings';
import { VIEW, type View } from './internals';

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
  /** The number of terms that are not collinear. */
  declare readonly rank: number;
  /** The residual deviance. */
  declare readonly deviance: number;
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
  /** Akaike's criterion. An estimated dispersion counts as a parameter. */
  declare readonly aic: number;
  /** Schwarz's criterion. An estimated dispersion counts as a parameter. */
  declare readonly bic: number;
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
  #pValues?: Float64Array;

  /** @internal */
  constructor(result: Result, index: number) {
    this.#result = result;
    this.#index = index;
    this.family = result.family;
    this.terms = result.terms;
    this.coefficients = termsOf(result, result.fits.coefficients, index);
    this.standardErrors = termsOf(result, result.standardErrors, index);
    this.statistics = this.coefficients.map((estimate, j) => estimate / this.standardErrors[j]);
    Object.assign(this, glanceRow(result, index));
    this.history = result.fits.history.get(index)?.map((iteration) => ({ ...iteration }));
    this.warnings = [...modelWarnings(result, index), ...(result.problem.size === 1 ? result.engineWarnings : [])];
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
    return predictModel(this.#result, this.#index, data, options);
  }

  /** One plain row for each term. */
  tidy(): TidyRow[] {
    return tidyRows(this.#result, this.#index);
  }

  /** The model's own numbers, as one plain row. */
  glance(): GlanceRow {
    return glanceRow(this.#result, this.#index);
  }

  /** The model as text, laid out as R's `summary` is. */
  summary(): string {
    return modelSummary(this.#result, this.#index, this.warnings);
  }

  /** The model as plain data for `JSON.stringify`, without its rows. `loadModel` restores it. */
  toJSON(): SavedFit {
    return save(this.#result, this.#index);
  }

  /** The model in a few lines. */
  toString(): string {
    return modelBrief(this.#result, this.#index, this.warnings);
  }

  /** @internal */
  get [VIEW](): View {
    return { result: this.#result, model: this.#index };
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
