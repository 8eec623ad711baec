import { checkChoice } from '../util/arguments';
import { traitsOf } from '../family/traits';
import { rowCount } from '../problem/problem';
import { checkStillThere } from '../input/input';
import { fittedRows, usedValues, type FittedRows } from '../result/fitted-rows';
import { checkUnpenalised } from '../result/objectives';
import { hasFit, statusOf, type Result } from '../result/result';
import { leverageOf, whiten } from './whiten';

const TYPES = ['deviance', 'pearson', 'response', 'working', 'standardizedDeviance', 'standardizedPearson'] as const;

/** The kinds of R's `residuals`, and those of its `rstandard`. */
export type ResidualType = (typeof TYPES)[number];

/** [n]: what `compute` gives for the used rows, and NaN for the others. */
function byInputRow(result: Result, model: number, compute: (fitted: FittedRows) => Float64Array): Float64Array {
  checkStillThere(result);
  const column = new Float64Array(rowCount(result.problem, model)).fill(NaN);
  if (!hasFit(result.fits, model)) return column;
  const fitted = fittedRows(result, model);
  compute(fitted).forEach((value, i) => (column[fitted.used[i]] = value));
  return column;
}

/**
 * (y − μ)/μ′. For a proportion fitted to within rounding, R takes both as at least 2⁻⁵², and so do we, so that the two
 * agree. Such a row's working weight is about 0.
 */
function workingResidual(residual: number, slope: number, mean: number, isProportion: boolean): number {
  if (!isProportion || !(Math.abs(residual) < Number.EPSILON) || Math.abs(slope) > 1e-8) return residual / slope;
  return ((mean > 0.5 ? 1 : -1) * (slope < 0 ? -1 : 1) * Number.EPSILON) / Math.max(Math.abs(slope), Number.EPSILON);
}

function rawResiduals(
  result: Result,
  fitted: FittedRows,
  type: 'deviance' | 'pearson' | 'response' | 'working',
): Float64Array {
  // On the boundary, rounding can put a mean just outside the valid range.
  const [lowest, highest] = traitsOf(result.family).etaRange;
  const eta = fitted.eta.map((value) => Math.min(Math.max(value, lowest), highest));
  const values = usedValues(result, ['mean', 'residual', 'slope', 'deviance', 'pearson'], { ...fitted, eta });
  if (type === 'response') return values.residual;
  if (type === 'working') {
    const isProportion = result.family.support.upper === 1;
    return values.residual.map((residual, i) =>
      workingResidual(residual, values.slope[i], values.mean[i], isProportion),
    );
  }
  return values[type].map((square, i) => Math.sign(values.residual[i]) * Math.sqrt(Math.max(square, 0)));
}

/** A row has no leverage on the boundary, where W is infinite, nor when it is separated, where W vanishes. */
function usedLeverage(result: Result, model: number, fitted: FittedRows): Float64Array {
  if (statusOf(result.fits, model) === 'boundary') return new Float64Array(fitted.used.length).fill(NaN);
  const whitened = whiten(result, model, fitted, true);
  const values = leverageOf(whitened);
  for (const i of whitened.separated) values[i] = NaN;
  return values;
}

/** Each residual over √(φ(1 − h)). */
function standardize(residuals: Float64Array, leverage: Float64Array, dispersion: number): Float64Array {
  return residuals.map((residual, i) => residual / Math.sqrt(dispersion * (1 - leverage[i]) || NaN));
}

/** [n]: a model's residuals. */
export function residuals(result: Result, model: number, given: ResidualType = 'deviance'): Float64Array {
  const type = checkChoice('residuals: type', given, TYPES);
  if (type.startsWith('standardized')) checkUnpenalised('residuals', result, model, 'leverage to standardize by');
  return byInputRow(result, model, (fitted) => {
    if (type !== 'standardizedDeviance' && type !== 'standardizedPearson') return rawResiduals(result, fitted, type);
    const raw = rawResiduals(result, fitted, type === 'standardizedDeviance' ? 'deviance' : 'pearson');
    return standardize(raw, usedLeverage(result, model, fitted), result.dispersion[model]);
  });
}

/** [n]: the diagonal of the hat matrix W½X(XᵀWX)⁻¹XᵀW½. */
export function leverage(result: Result, model: number): Float64Array {
  checkUnpenalised('leverage', result, model, 'leverage');
  return byInputRow(result, model, (fitted) => usedLeverage(result, model, fitted));
}

/** [n]: r²h/((1 − h)·rank), where r is the standardized Pearson residual. */
export function cooksDistance(result: Result, model: number): Float64Array {
  checkUnpenalised('cooksDistance', result, model, 'leverage');
  return byInputRow(result, model, (fitted) => {
    const h = usedLeverage(result, model, fitted);
    const r = standardize(rawResiduals(result, fitted, 'pearson'), h, result.dispersion[model]);
    return r.map((value, i) => (value * value * h[i]) / ((1 - h[i]) * result.fits.rank[model]));
  });
}
