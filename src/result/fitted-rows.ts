import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { rowValues, type RowFormulas } from '../family/row-formulas';
import { FLOAT32, FLOAT64, type Precision } from '../problem/job';
import { gatherRows, modelRows, type ModelRows } from '../problem/problem';
import { screenRows } from '../problem/screening';
import { showKey } from '../input/groups';
import { checkStillThere, hasSameChecksums, type SharedChecks } from '../input/input';
import { isFloat64, keyOf, statusOf, type Result } from './result';

/** How many roundings a number may have been through. */
export const ROUNDINGS = 16;

/** The row values needed to check that the rows are those of the fit. */
const CHECKED = ['deviance', 'residual', 'weight', 'roundingScale'] as const;

type Checked = (typeof CHECKED)[number];

/** η = Xβ + offset, and the sum of its terms' magnitudes, which bounds its rounding. Both are [n]. */
interface LinearPredictor {
  eta: Float64Array;
  magnitude: Float64Array;
}

/** A model's rows, and those of them that it uses. */
export interface UsedRows {
  rows: ModelRows;
  /** [nobs]: indices into the rows. */
  used: Int32Array;
}

/** A fitted model's rows, with their values at the estimates. */
export interface FittedRows<Name extends keyof RowFormulas = never> extends UsedRows, LinearPredictor {
  /** The model's θ, where the family estimates one. */
  theta: number;
  /** [nobs] each. */
  values: Record<Checked | Name, Float64Array>;
}

/** Reads a model's rows, without checking that they are still those of the fit. */
export function usedRows({ problem, family }: Pick<Result, 'problem' | 'family'>, model: number): UsedRows {
  const rows = modelRows(problem, model);
  return { rows, used: screenRows(rows, family.support).used };
}

/** A model's linear predictor on any rows. A collinear term counts as 0, and a missing value gives NaN. */
export function linearPredictor(result: Result, model: number, rows: ModelRows): LinearPredictor {
  const beta = result.terms.map((_, j, { length }) => result.fits.coefficients[model * length + j] || 0);
  return predictorAt(beta, rows);
}

/** The linear predictor at any coefficients [p]. */
export function predictorAt(beta: readonly number[], { rows, x, offset, scan }: ModelRows): LinearPredictor {
  const width = scan ? beta.length - 1 : beta.length;
  const [eta, magnitude] = [new Float64Array(rows), new Float64Array(rows)];
  for (let row = 0, at = 0; row < rows; row++) {
    const shift = offset ? offset[row] : 0;
    const scanned = scan ? scan[row] * beta[width] : 0;
    let sum = shift + scanned;
    let size = Math.abs(shift) + Math.abs(scanned);
    for (let j = 0; j < width; j++) {
      const term = x[at++] * beta[j];
      sum += term;
      size += Math.abs(term);
    }
    eta[row] = sum;
    magnitude[row] = size;
  }
  return { eta, magnitude };
}

/** The named quantities of the `used` rows, where `eta` is [n]. */
export function usedValues<Name extends keyof RowFormulas>(
  { family }: Result,
  names: readonly Name[],
  { rows, eta, used, theta }: Pick<FittedRows, 'rows' | 'eta' | 'used' | 'theta'>,
): Record<Name, Float64Array> {
  const take = (column: Numbers): Numbers => (used.length === rows.rows ? column : gatherRows(column, 1, used));
  return rowValues(family, names, {
    eta: take(eta),
    y: take(rows.y),
    weight: rows.weights && take(rows.weights),
    theta,
  });
}

/** How far a model's deviance may be from that of its rows, for the stopping rule and for the rounding of a sum. */
export function devianceSlack(result: Result, model: number, { resolution, tolerance }: Precision): number {
  const { family, fits, settings } = result;
  const dispersion = family.estimatesDispersion ? fits.pearson[model] / Math.max(result.dfResidual[model], 1) || 0 : 1;
  const step = Math.max(settings.tolerance ?? 0, tolerance);
  // The deviance is flat at its minimum, but not at Firth's estimates.
  const lastStep = 4 * step * (step * dispersion + fits.isFirth[model] * fits.rank[model]);
  return resolution * (fits.deviance[model] + dispersion) + lastStep;
}

/** Whether the rows still give the model's deviance, to within what rounding and the stopping rule explain. */
function givesSameDeviance(
  result: Result,
  model: number,
  { rows: { y }, used, values, magnitude }: FittedRows,
): boolean {
  const { family, fits } = result;
  const status = statusOf(fits, model);
  const { lower, upper } = family.support;
  let deviance = 0;
  let roundingScale = 0;
  let cancellation = 0;
  for (let i = 0; i < used.length; i++) {
    // On the boundary, rounding can put a mean just outside the valid range.
    if (status === 'boundary' && Number.isNaN(values.deviance[i])) continue;
    // A separated row adds nothing in the limit, which some deviances approach very slowly.
    if (
      status === 'separation' &&
      (y[used[i]] === lower || y[used[i]] === upper) &&
      Math.abs(values.residual[i]) < 1e-12
    )
      continue;
    deviance += values.deviance[i];
    // The information of a row at an edge is not finite, and says nothing of rounding.
    if (status !== 'converged' && (status === 'boundary' || !Number.isFinite(values.roundingScale[i]))) continue;
    roundingScale += values.roundingScale[i];
    cancellation += values.weight[i] * (FLOAT64.epsilon * magnitude[used[i]]) ** 2;
  }

  const fitted = fits.deviance[model];
  const isExact = isFloat64(fits, model) && status === 'converged';
  const precision = isExact ? FLOAT64 : FLOAT32;
  const { epsilon } = precision;
  const squaredError = ROUNDINGS ** 2 * (epsilon ** 2 * roundingScale + cancellation);
  const rounding = squaredError + 2 * Math.sqrt(squaredError) * Math.sqrt(Math.abs(fitted));
  // Where the means are bounded, a unit deviance is a difference of larger terms.
  const inDeviance = Number.isFinite(family.support.lower) ? epsilon * roundingScale : 0;
  const allowed = devianceSlack(result, model, precision) + rounding + inDeviance;
  return Number.isFinite(deviance) && Math.abs(deviance - fitted) <= allowed;
}

/** Reads a fitted model's rows again, with the quantities in `also` too. Throws if they are gone, or no longer those of the fit. */
export function fittedRows<Name extends keyof RowFormulas = never>(
  result: Result,
  model: number,
  also: readonly Name[] = [],
  checks?: SharedChecks,
): FittedRows<Name> {
  checkStillThere(result);
  const rows = modelRows(result.problem, model);
  const { used, invalid } = screenRows(rows, result.family.support);
  const { eta, magnitude } = linearPredictor(result, model, rows);
  const point = { rows, eta, magnitude, used, theta: result.fits.theta[model] };
  const fitted = { ...point, values: usedValues(result, [...CHECKED, ...also], point) };
  const isSame = !invalid && used.length === result.fits.nobs[model] && hasSameChecksums(result, model, checks);
  if (!isSame || !givesSameDeviance(result, model, fitted)) {
    const which = result.problem.size > 1 ? ` of model ${showKey(keyOf(result, model))}` : '';
    throw new GlmError(
      'unavailable',
      `The rows${which} have changed since the fit, in value or in order. Typed arrays are read in place: fit a copy, or pass the rows as new data.`,
    );
  }
  return fitted;
}
