import { checkFlag, checkLevel } from '../util/arguments';
import { criticalValue } from '../math/distributions';
import { rowValues } from '../family/row-formulas';
import { traitsOf } from '../family/traits';
import type { Fits } from '../problem/fits';
import { widthOfX } from '../problem/problem';
import type { NewData } from '../input/new-data';
import { diverges } from '../result/collinearity';
import { checkUnpenalised } from '../result/objectives';
import { checkScale, meansAt, predictColumns, type Predicted, type PredictOptions } from '../result/predict';
import { termsOf, testDf, type Result } from '../result/result';
import { readCovarianceOptions, type CheckedCovariance, type CovarianceChoice } from './covariance-options';
import { allErrors, covarianceOf, errorsOf, standardErrorOf, toWhitened, type Covariance } from './covariance';
import { Scratch } from './whiten';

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

/** The share of itself by which rounding alone may put a mean outside its interval. */
const ROUNDING = 1e-9;

/** The options of `predictInterval`. */
export interface PredictIntervalOptions extends PredictOptions, CovarianceChoice {
  /** Default: 0.95. */
  level?: number;
}

/** Predictions, with their standard errors and the ends of their confidence intervals. */
export interface PredictInterval {
  fit: Float64Array;
  standardErrors: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

function onLinkScale(
  fits: Fits,
  model: number,
  { rows, eta }: Predicted,
  covariance: Covariance,
  critical: number,
): PredictInterval {
  const { x, scan, columns } = rows;
  const width = widthOfX(rows);
  const [point, u] = [new Float64Array(columns), new Float64Array(columns)];
  const valueAt = (j: number): number => point[j];
  const standardErrors = eta.map((value, row) => {
    if (!Number.isFinite(value)) return NaN;
    for (let j = 0; j < width; j++) point[j] = x[row * width + j];
    if (scan) point[width] = scan[row];
    return diverges(fits, model, valueAt) ? NaN : standardErrorOf(covariance, toWhitened(covariance, point, u));
  });
  const bound = (sign: number): Float64Array => eta.map((value, row) => value + sign * critical * standardErrors[row]);
  return { fit: eta, standardErrors, lower: bound(-1), upper: bound(1) };
}

/** Maps the valid part of each interval for η to the means. The standard errors follow by the delta method. */
function onResponseScale(result: Result, link: PredictInterval): PredictInterval {
  const { etaRange, lowerEdge, upperEdge } = traitsOf(result.family);
  const [lowest, highest] = etaRange;
  const eta = link.fit;
  const fit = meansAt(result, eta);
  const { slope } = rowValues(result.family, ['slope'], { eta });
  const clamped = [link.lower.map((end) => Math.max(end, lowest)), link.upper.map((end) => Math.min(end, highest))];
  const [lower, upper] = clamped.map((ends) => meansAt(result, ends));
  for (let row = 0; row < eta.length; row++) {
    const isValid = eta[row] >= lowest && eta[row] <= highest;
    const least = isValid ? Math.min(lower[row], upper[row]) : NaN;
    const most = isValid ? Math.max(lower[row], upper[row]) : NaN;
    // Only across a pole do the ends fail to enclose the mean. The means then run off on both sides.
    const hasPole = Math.max(least - fit[row], fit[row] - most) > ROUNDING * Math.abs(fit[row]);
    lower[row] = hasPole ? lowerEdge.mean : Math.max(least, lowerEdge.mean);
    upper[row] = hasPole ? upperEdge.mean : Math.min(most, upperEdge.mean);
  }
  return { fit, standardErrors: link.standardErrors.map((error, row) => error * Math.abs(slope[row])), lower, upper };
}

/** The confidence intervals of the predictions of `only` one model, or of all. */
export function predictInterval(
  result: Result,
  only?: number,
  data?: NewData,
  options: PredictIntervalOptions = {},
): PredictInterval {
  const choice = readCovarianceOptions('predictInterval', result, only, options, ['type', 'level']);
  const scale = checkScale('predictInterval', options.type);
  const level = checkLevel('predictInterval: level', options.level);
  const scratch = new Scratch();
  return predictColumns(result, only, data, ['fit', 'standardErrors', 'lower', 'upper'], (model, predicted) => {
    const covariance = covarianceOf(result, model, choice, scratch);
    const link = onLinkScale(result.fits, model, predicted, covariance, criticalValue(level, testDf(result, model)));
    return scale === 'link' ? link : onResponseScale(result, link);
  });
}
