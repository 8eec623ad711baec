import { counted } from '../util/text';
import { criticalValue, twoSidedPValue } from '../math/distributions';
import { ENGINES, type EngineName, type Status } from '../problem/fits';
import { checkObjectBytes } from '../problem/limits';
import type { Key } from '../input/groups';
import { confoundedTerms, incomparableEstimates } from '../result/collinearity';
import { checkUnpenalised, objectiveOf, type Marks } from '../result/objectives';
import { keyOf, statisticOf, statusOf, termsOf, testDf, type Result } from '../result/result';
import { adjustPValues, checkAdjustMethod, type AdjustMethod } from '../inference/adjust-p-values';
import { readIntervalOptions, type IntervalOptions, type IntervalSettings } from '../inference/confidence-intervals';
import { allErrors, errorsOf, lacksRobustError, NO_ROBUST_ERROR } from '../inference/covariance';

/** About the most that a row of a table takes. */
const ROW_BYTES = 300;

/** The options of `tidy`. `exponentiate` leaves the standard errors on the scale of the link. */
export interface TidyOptions extends IntervalOptions {
  /** Adds `lower` and `upper`. */
  level?: number;
  /** Adds `adjustedPValue`: across the terms of a model, or for each term across the models of a batch. */
  adjust?: AdjustMethod;
}

/** One term of a model. */
export interface TidyRow extends Marks {
  term: string;
  estimate: number;
  standardError: number;
  /** z, or t where the dispersion is estimated. */
  statistic: number;
  pValue: number;
  /** With `level`: the ends of the Wald interval. */
  lower?: number;
  upper?: number;
  /** With `adjust`. NaN in a batch for a confounded estimate that means something else than the others do. */
  adjustedPValue?: number;
  /** Why a term that has a usual standard error has no robust one. */
  warning?: string;
}

/** One model. The fields mean what they do on a `Model`. */
export interface GlanceRow extends Marks {
  status: Status;
  nobs: number;
  rank: number;
  deviance: number;
  dfResidual: number;
  nullDeviance: number;
  dfNull: number;
  dispersion: number;
  logLikelihood: number;
  aic: number;
  bic: number;
  iterations: number;
  engine: EngineName;
  /** Beside `theta`. */
  thetaStandardError?: number;
  /** Under a prior. */
  effectiveDf?: number;
}

/** What names a model in a batch's rows. */
export interface KeyColumns {
  key: Key;
  /** From `glmBatch`: each `by` column, or else `response` or `scan`. A name that the row has already gets `by.` before it. */
  [column: string]: unknown;
}

/** One term of one model of a batch. */
export interface BatchTidyRow extends TidyRow, KeyColumns {
  status: Status;
  /** Whether the estimate takes in the effect of a term that this model had to drop, or of a level that it lacks, and so has another meaning. */
  confounded: boolean;
}

/** One model of a batch. */
export interface BatchGlanceRow extends GlanceRow, KeyColumns {}

/** Throws if a batch's table would have too many rows to hold. */
export function checkRowCount(owner: string, rows: number): void {
  const advice = "Read the batch's columns, such as coefficients, pValues and deviance, or loop over its models.";
  checkObjectBytes(`${owner}: ${counted(rows, 'row')}`, ROW_BYTES * rows, advice);
}

/** `fields`, after the columns that name their model. */
export function withKey<Fields extends object>(result: Result, model: number, fields: Fields): Fields & KeyColumns {
  const key = keyOf(result, model);
  const { source } = result;
  if (!source) return { key, ...fields };
  const names = source.by.length > 0 ? source.by : source.responses ? ['response'] : source.scans ? ['scan'] : [];
  const values = names.length > 1 ? (key as readonly Key[]) : [key];
  // A lone column named `key` holds the key anyway.
  const isTaken = (name: string): boolean => Object.hasOwn(fields, name) || (name === 'key' && names.length > 1);
  const columns = Object.fromEntries(names.map((name, i) => [isTaken(name) ? `by.${name}` : name, values[i]]));
  // After a spread of `columns`, each row would have a hidden class of its own, at several times its size.
  return Object.assign(columns, { key }, fields);
}

/** A row for each term of a model, with its usual standard errors or with other `errors` [p]. */
export function tidyRows(
  result: Result,
  model: number,
  errors: Float64Array = termsOf(result, result.standardErrors, model),
): TidyRow[] {
  const marks = objectiveOf(result).marks?.(result, model);
  return result.terms.map((term, j) => {
    const estimate = result.fits.coefficients[model * result.terms.length + j];
    const statistic = statisticOf(estimate, errors[j], result.settings);
    const pValue = twoSidedPValue(statistic, testDf(result, model));
    return { term, estimate, standardError: errors[j], statistic, pValue, ...marks };
  });
}

/** A model's own numbers. */
export function glanceRow(result: Result, model: number): GlanceRow {
  const { fits } = result;
  const objective = objectiveOf(result);
  return {
    status: statusOf(fits, model),
    nobs: fits.nobs[model],
    rank: fits.rank[model],
    deviance: fits.deviance[model],
    dfResidual: result.dfResidual[model],
    nullDeviance: fits.nullDeviance[model],
    dfNull: result.dfNull[model],
    dispersion: result.dispersion[model],
    logLikelihood: fits.logLikelihood[model],
    aic: result.aic[model],
    bic: result.bic[model],
    iterations: fits.iterations[model],
    engine: ENGINES[fits.engine[model]],
    ...objective.marks?.(result, model),
    ...objective.glance?.(result, model),
  };
}

type TidySettings = IntervalSettings & { hasBounds: boolean };

function readTidyOptions(result: Result, model: number | undefined, options: TidyOptions): TidySettings {
  const settings = readIntervalOptions('tidy', result, model, options, ['adjust']);
  if (options.adjust !== undefined) {
    checkUnpenalised('tidy', result, model, 'intervals or p-values');
    checkAdjustMethod('tidy: adjust', options.adjust);
  }
  return { ...settings, hasBounds: options.level !== undefined };
}

/** {@link tidyRows} with the bounds, scale and warnings that the options ask for. */
function termRows(result: Result, model: number, errors: Float64Array, settings: TidySettings): TidyRow[] {
  const { choice, level, transform, hasBounds } = settings;
  const rows = tidyRows(result, model, errors);
  for (const [j, row] of rows.entries()) {
    if (hasBounds) {
      const width = criticalValue(level, testDf(result, model)) * row.standardError;
      row.lower = transform(row.estimate - width);
      row.upper = transform(row.estimate + width);
    }
    row.estimate = transform(row.estimate);
    if (lacksRobustError(result, model, choice, j, errors[j])) row.warning = NO_ROBUST_ERROR;
  }
  return rows;
}

/** A row that is left out gets NaN, and does not count as a test. */
function adjustTogether(rows: TidyRow[], method: AdjustMethod, isLeftOut?: (row: number) => boolean): void {
  adjustPValues(
    rows.map((row, i) => (isLeftOut?.(i) ? NaN : row.pValue)),
    method,
  ).forEach((value, i) => (rows[i].adjustedPValue = value));
}

/** A row for each term of a model. */
export function modelTidy(result: Result, model: number, options: TidyOptions = {}): TidyRow[] {
  const settings = readTidyOptions(result, model, options);
  const rows = termRows(result, model, errorsOf(result, model, settings.choice), settings);
  if (options.adjust) adjustTogether(rows, options.adjust);
  return rows;
}

/** A row for each model and term, or for each model and the term at the position `only`. */
export function batchTidy(result: Result, options: TidyOptions = {}, only?: number): BatchTidyRow[] {
  const { fits, terms, problem } = result;
  const settings = readTidyOptions(result, undefined, options);
  const shown = only === undefined ? [...terms.keys()] : [only];
  checkRowCount('tidy', problem.size * shown.length);
  const errors = allErrors(result, settings.choice);
  const table: BatchTidyRow[] = [];
  // Its place is held, so that a `by` column cannot take its name.
  const adjusted = options.adjust && { adjustedPValue: NaN };
  for (let model = 0; model < problem.size; model++) {
    const rows = termRows(result, model, termsOf(result, errors, model), settings);
    const [status, confounded] = [statusOf(fits, model), confoundedTerms(fits, model)];
    for (const j of shown) {
      table.push(withKey(result, model, Object.assign(rows[j], adjusted, { status, confounded: confounded.has(j) })));
    }
  }
  if (!options.adjust) return table;
  const incomparable = incomparableEstimates(result);
  for (const [k, j] of shown.entries()) {
    const rows = Array.from({ length: problem.size }, (_, model) => table[model * shown.length + k]);
    adjustTogether(rows, options.adjust, (model) => incomparable[model * terms.length + j] === 1);
  }
  return table;
}
