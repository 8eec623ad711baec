import { checkFlag, checkLevel } from '../util/arguments';
import { criticalValue } from '../math/distributions';
import { confoundedTerms, incomparableEstimates } from '../result/collinearity';
import { checkUnpenalised } from '../result/objectives';
import { statusOf, termsOf, testDf, type Result } from '../result/result';
import { adjustPValues, checkAdjustMethod, type AdjustMethod } from './adjust-p-values';
import { readCovarianceOptions, type CheckedCovariance, type CovarianceChoice } from './covariance-options';
import { allErrors, errorsOf, lacksRobustError, NO_ROBUST_ERROR } from './covariance';
import { checkRowCount, tidyRows, withKey, type BatchTidyRow, type TidyRow } from '../report/tidy';

/** The options of `confidenceIntervals`. */
export interface IntervalOptions extends CovarianceChoice {
  /** Default: 0.95. */
  level?: number;
  /** Whether to give exp of the estimates and bounds: odds ratios under a logit link, and rate ratios under a log. */
  exponentiate?: boolean;
}

/** The options of `tidy`. `exponentiate` leaves the standard errors on the scale of the link. */
export interface TidyOptions extends IntervalOptions {
  /** Adds `lower` and `upper`. */
  level?: number;
  /** Adds `adjustedPValue`: across the terms of a model, or for each term across the models of a batch. */
  adjust?: AdjustMethod;
}

/** One term's confidence interval. */
export interface IntervalRow {
  term: string;
  estimate: number;
  lower: number;
  upper: number;
}

/** The intervals of a batch, as flat [B, p] columns. */
export type BatchIntervals = Record<'estimate' | 'lower' | 'upper', Float64Array>;

interface Settings {
  choice: CheckedCovariance;
  level: number;
  /** From the scale of the link to the one that is reported. */
  report: (value: number) => number;
}

function readSettings(
  owner: 'tidy' | 'confidenceIntervals',
  result: Result,
  model: number | undefined,
  options: TidyOptions,
): Settings {
  const choice = readCovarianceOptions(owner, result, model, options, [
    'level',
    'exponentiate',
    ...(owner === 'tidy' ? ['adjust'] : []),
  ]);
  const { exponentiate = false, adjust } = options;
  checkFlag(`${owner}: exponentiate`, exponentiate);
  if (adjust !== undefined || options.level !== undefined)
    checkUnpenalised(owner, result, model, 'intervals or p-values');
  if (adjust !== undefined) checkAdjustMethod(`${owner}: adjust`, adjust);
  return {
    choice,
    level: checkLevel(`${owner}: level`, options.level),
    report: exponentiate ? Math.exp : (value) => value,
  };
}

/** Intervals about `estimates`, which hold p for each model from `first` on, as `errors` do. */
function intervals(
  result: Result,
  first: number,
  estimates: Float64Array,
  errors: Float64Array,
  { level, report }: Settings,
): BatchIntervals {
  const widths = errors.map(
    (error, at) => error * criticalValue(level, testDf(result, first + Math.floor(at / result.terms.length))),
  );
  return {
    estimate: estimates.map((value) => report(value)),
    lower: estimates.map((value, at) => report(value - widths[at])),
    upper: estimates.map((value, at) => report(value + widths[at])),
  };
}

/** A model's Wald intervals. */
export function modelIntervals(result: Result, model: number, options: IntervalOptions = {}): IntervalRow[] {
  const settings = readSettings('confidenceIntervals', result, model, options);
  const [estimates, errors] = [
    termsOf(result, result.fits.coefficients, model),
    errorsOf(result, model, settings.choice),
  ];
  const { estimate, lower, upper } = intervals(result, model, estimates, errors, settings);
  return result.terms.map((term, j) => ({ term, estimate: estimate[j], lower: lower[j], upper: upper[j] }));
}

/** Every model's Wald intervals. */
export function batchIntervals(result: Result, options: IntervalOptions = {}): BatchIntervals {
  const settings = readSettings('confidenceIntervals', result, undefined, options);
  return intervals(result, 0, result.fits.coefficients, allErrors(result, settings.choice), settings);
}

/** [B, p]: every model's standard errors. */
export function batchErrors(result: Result, options: CovarianceChoice = {}): Float64Array {
  return allErrors(result, readCovarianceOptions('standardErrorsWith', result, undefined, options));
}

function termRows(
  result: Result,
  model: number,
  errors: Float64Array,
  { choice, level, report }: Settings,
  hasBounds: boolean,
): TidyRow[] {
  const rows = tidyRows(result, model, errors);
  for (const [j, row] of rows.entries()) {
    if (hasBounds) {
      const width = criticalValue(level, testDf(result, model)) * row.standardError;
      row.lower = report(row.estimate - width);
      row.upper = report(row.estimate + width);
    }
    row.estimate = report(row.estimate);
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
  const settings = readSettings('tidy', result, model, options);
  const rows = termRows(result, model, errorsOf(result, model, settings.choice), settings, options.level !== undefined);
  if (options.adjust) adjustTogether(rows, options.adjust);
  return rows;
}

/** A row for each model and term, or for each model and the term at the position `only`. */
export function batchTidy(result: Result, options: TidyOptions = {}, only?: number): BatchTidyRow[] {
  const { fits, terms, problem } = result;
  const settings = readSettings('tidy', result, undefined, options);
  const shown = only === undefined ? [...terms.keys()] : [only];
  checkRowCount('tidy', problem.size * shown.length);
  const errors = allErrors(result, settings.choice);
  const table: BatchTidyRow[] = [];
  // Its place is held, so that a `by` column cannot take its name.
  const adjusted = options.adjust && { adjustedPValue: NaN };
  for (let model = 0; model < problem.size; model++) {
    const rows = termRows(result, model, termsOf(result, errors, model), settings, options.level !== undefined);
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
