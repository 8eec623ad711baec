import { checkLevel } from '../util/arguments';
import { criticalValue } from '../math/distributions';
import { triangle } from '../math/matrix';
import { rowValues } from '../family/row-formulas';
import { traitsOf, type Traits } from '../family/traits';
import type { Fits } from '../problem/fits';
import { LEAST_KERNEL_ROWS } from '../problem/inspection';
import { rowCount, widthOfX, type Problem } from '../problem/problem';
import type { NewData } from '../input/new-data';
import { diverges } from '../result/collinearity';
import { applyLinkOnKernel, fittedProblem, fittedRoots, runKernelPass } from '../result/kernel-pass';
import { checkScale, meansAt, predictColumns, type Predicted, type PredictOptions } from '../result/predict';
import { testDf, type Result } from '../result/result';
import { readCovarianceOptions, type CovarianceChoice } from './covariance-options';
import { carefulCovariance, standardErrorOf, toWhitened, type Covariance } from './covariance';
import { kernelCovariances, type CovarianceRoots } from './kernel-covariance';
import { Scratch } from './whiten';

/** The share of itself by which rounding alone may put a mean outside its interval. */
const ROUNDING = 1e-9;

/** The kernel's sum of squares may have overflowed or underflowed for an error that is not within this factor of 1. */
const SAFE_ERROR = 1e140;

/** Rows go to the response scale in blocks of this many, which stay in cache. */
const BLOCK_ROWS = 2 ** 15;

const COLUMNS = ['fit', 'standardErrors', 'lower', 'upper'] as const;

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

/** Writes μ or μ′ at each η [n] into `values` [n]. */
type ApplyLink = (quantity: 'mean' | 'slope', eta: Float64Array, values: Float64Array) => void;

function linkOf(result: Result, isLarge: boolean): ApplyLink {
  if (isLarge && result.kernel) return (quantity, eta, values) => applyLinkOnKernel(result, quantity, eta, values);
  return (quantity, eta, values) =>
    values.set(quantity === 'mean' ? meansAt(result, eta) : rowValues(result.family, ['slope'], { eta }).slope);
}

/**
 * Maps the valid part of each interval for η to the means, in place. The standard errors follow by the delta method.
 * `eta` and `work` are room of the same length.
 */
function toResponseScale(
  { etaRange: [lowest, highest], lowerEdge, upperEdge }: Traits,
  applyLink: ApplyLink,
  [fit, standardErrors, lower, upper]: Float64Array[],
  [eta, work]: Float64Array[],
): void {
  eta.set(fit);
  applyLink('mean', eta, fit);
  for (let row = 0; row < eta.length; row++) work[row] = Math.max(lower[row], lowest);
  applyLink('mean', work, lower);
  for (let row = 0; row < eta.length; row++) work[row] = Math.min(upper[row], highest);
  applyLink('mean', work, upper);
  applyLink('slope', eta, work);
  for (let row = 0; row < eta.length; row++) {
    const isValid = eta[row] >= lowest && eta[row] <= highest;
    const least = isValid ? Math.min(lower[row], upper[row]) : NaN;
    const most = isValid ? Math.max(lower[row], upper[row]) : NaN;
    // Only across a pole do the ends fail to enclose the mean. The means then run off on both sides.
    const hasPole = Math.max(least - fit[row], fit[row] - most) > ROUNDING * Math.abs(fit[row]);
    lower[row] = hasPole ? lowerEdge.mean : Math.max(least, lowerEdge.mean);
    upper[row] = hasPole ? upperEdge.mean : Math.min(most, upperEdge.mean);
    standardErrors[row] *= Math.abs(work[row]);
  }
}

/** The usual covariances, whose R is √φ·M. */
function expectedRoots(result: Result, only?: number): CovarianceRoots {
  const roots = fittedRoots(result, only).slice();
  const size = triangle(result.problem.columns);
  const isServed = new Uint8Array(roots.length / size).fill(1);
  for (let position = 0, at = 0; position < isServed.length; position++) {
    const scale = Math.sqrt(result.dispersion[only ?? position]);
    for (const end = at + size; at < end; at++) roots[at] *= scale;
  }
  return { roots, isServed };
}

/** Fills `link` for the models that the kernel can vouch for, and gives 1 for each of those. */
function linkScaleOnKernel(
  result: Result,
  only: number | undefined,
  fresh: Problem | undefined,
  covariances: CovarianceRoots,
  level: number,
  link: PredictInterval,
): Uint8Array {
  const { fit, standardErrors, lower, upper } = link;
  const isServed = runKernelPass(result, { only, fresh, quantity: 'eta', values: fit });
  // As new rows, since a row of weight 0 has an error too.
  const problem = fresh ?? fittedProblem(result, only);
  runKernelPass(result, { only, fresh: problem, quantity: 'error', root: covariances.roots, values: standardErrors });
  const { size, rows, groups } = problem;
  const order = groups?.order;
  for (let position = 0; position < size; position++) {
    if (!(isServed[position] &= covariances.isServed[position])) continue;
    const critical = criticalValue(level, testDf(result, only ?? position));
    const first = groups ? groups.starts[position] : position * rows;
    for (let i = first, end = first + rowCount(problem, position); i < end; i++) {
      const row = order ? order[i] : i;
      const error = standardErrors[row];
      if (!Number.isFinite(fit[row])) standardErrors[row] = NaN;
      else if (!(error < SAFE_ERROR && error > 1 / SAFE_ERROR)) isServed[position] = 0;
      lower[row] = fit[row] - critical * standardErrors[row];
      upper[row] = fit[row] + critical * standardErrors[row];
    }
  }
  return isServed;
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
  // A few new rows of a large fit still need all of its rows for their covariance.
  let sandwiches: CovarianceRoots | undefined;
  const found = (): CovarianceRoots | undefined => (sandwiches ??= kernelCovariances(result, only, choice));
  const size = triangle(result.problem.columns);
  const derive = (model: number, predicted: Predicted): PredictInterval => {
    const [known, position] = [found(), model - (only ?? 0)];
    const covariance = known?.isServed[position]
      ? { root: known.roots.subarray(position * size, (position + 1) * size), scale: 1 }
      : carefulCovariance(result, model, choice, scratch);
    return onLinkScale(result.fits, model, predicted, covariance, criticalValue(level, testDf(result, model)));
  };
  const columns = predictColumns(result, only, data, COLUMNS, derive, (link, fresh) => {
    const covariances = choice.type === 'expected' ? expectedRoots(result, only) : found();
    return covariances && linkScaleOnKernel(result, only, fresh, covariances, level, link);
  });
  const { length } = columns.fit;
  const applyLink = linkOf(result, length >= LEAST_KERNEL_ROWS);
  for (let first = 0; scale === 'response' && first < length; first += BLOCK_ROWS) {
    const block = COLUMNS.map((name) => columns[name].subarray(first, first + BLOCK_ROWS));
    toResponseScale(traitsOf(result.family), applyLink, block, scratch.vectors(2, block[0].length));
  }
  return columns;
}
