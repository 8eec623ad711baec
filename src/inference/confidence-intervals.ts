import { checkFlag, checkLevel } from '../util/arguments';
import { criticalValue } from '../math/distributions';
import { checkUnpenalised } from '../result/objectives';
import { termsOf, testDf, type Result } from '../result/result';
import { readCovarianceOptions, type CheckedCovariance, type CovarianceChoice } from './covariance-options';
import { allErrors, errorsOf } from './covariance';

/** The options of `confidenceIntervals`. */
export interface IntervalOptions extends CovarianceChoice {
  /** Default: 0.95. */
  level?: number;
  /** Whether to give exp of the estimates and bounds: odds ratios under a logit link, and rate ratios under a log. */
  exponentiate?: boolean;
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

/** Checked {@link IntervalOptions}. */
export interface IntervalSettings {
  choice: CheckedCovariance;
  level: number;
  /** From the scale of the link to the one that is reported. */
  transform: (value: number) => number;
}

/** Checks the options of a call that gives intervals for `model`, or for all. `own` are those that the caller checks. */
export function readIntervalOptions(
  owner: string,
  result: Result,
  model: number | undefined,
  options: IntervalOptions,
  own: readonly string[] = [],
): IntervalSettings {
  const choice = readCovarianceOptions(owner, result, model, options, ['level', 'exponentiate', ...own]);
  const { exponentiate = false, level } = options;
  const transform = checkFlag(`${owner}: exponentiate`, exponentiate) ? Math.exp : (value: number): number => value;
  if (level !== undefined) checkUnpenalised(owner, result, model, 'intervals or p-values');
  return { choice, level: checkLevel(`${owner}: level`, level), transform };
}

/** The Wald intervals of `only` one model [p], or of all [B, p]. */
export function waldIntervals(result: Result, only?: number, options: IntervalOptions = {}): BatchIntervals {
  const { choice, level, transform } = readIntervalOptions('confidenceIntervals', result, only, options);
  const estimates = only === undefined ? result.fits.coefficients : termsOf(result, result.fits.coefficients, only);
  const errors = only === undefined ? allErrors(result, choice) : errorsOf(result, only, choice);
  const widths = errors.map(
    (error, at) => error * criticalValue(level, testDf(result, only ?? Math.floor(at / result.terms.length))),
  );
  return {
    estimate: estimates.map((value) => transform(value)),
    lower: estimates.map((value, at) => transform(value - widths[at])),
    upper: estimates.map((value, at) => transform(value + widths[at])),
  };
}
