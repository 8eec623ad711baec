import { checkChoice } from '../util/arguments';
import { traitsOf } from '../family/traits';
import type { Quantity } from '../problem/inspection';
import { allocate } from '../problem/limits';
import { inputRow, rowCount } from '../problem/problem';
import { checkStillThere, type SharedChecks } from '../input/input';
import { fittedRows, usedValues, type FittedRows } from '../result/fitted-rows';
import { fittedRoots, runKernelPass, usesKernel, type KernelPass } from '../result/kernel-pass';
import { checkUnpenalised } from '../result/objectives';
import { hasFit, statusOf, type Result } from '../result/result';
import { HIGH_LEVERAGE, leverageOf, whiten } from './whiten';

const TYPES = ['deviance', 'pearson', 'response', 'working', 'standardizedDeviance', 'standardizedPearson'] as const;

/** The kinds of R's `residuals`, and those of its `rstandard`. */
export type ResidualType = (typeof TYPES)[number];

/** Gives a number for each used row of a model. */
type Diagnostic = (model: number, fitted: FittedRows) => Float64Array;

/** The kinds that the kernel can work out. */
const ON_KERNEL: Partial<Record<ResidualType, Quantity>> = {
  deviance: 'devianceResidual',
  pearson: 'pearsonResidual',
  response: 'residual',
};

/** [n]: what `compute` gives for the used rows, and NaN for the others. */
function byInputRow(result: Result, model: number, compute: Diagnostic, checks?: SharedChecks): Float64Array {
  checkStillThere(result);
  const column = new Float64Array(rowCount(result.problem, model)).fill(NaN);
  if (!hasFit(result.fits, model)) return column;
  const fitted = fittedRows(result, model, [], checks);
  compute(model, fitted).forEach((value, i) => (column[fitted.used[i]] = value));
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

/** A diagnostic of `only` one model or of all, laid out as by `predict`. In a large batch the kernel makes `pass` first. */
function diagnose(result: Result, only: number | undefined, compute: Diagnostic, pass?: KernelPass): Float64Array {
  if (only !== undefined) return byInputRow(result, only, compute);
  checkStillThere(result);
  const { problem } = result;
  const values = allocate('the diagnostics', problem.groups ? problem.rows : problem.size * problem.rows).fill(NaN);
  const isServed = pass && usesKernel(result) ? runKernelPass(result, { ...pass, values }) : undefined;
  const checks: SharedChecks = new Map();
  for (let model = 0; model < problem.size; model++) {
    if (isServed?.[model]) continue;
    const first = problem.groups ? 0 : model * problem.rows;
    byInputRow(result, model, compute, checks).forEach(
      (value, row) => (values[first + inputRow(problem, model, row)] = value),
    );
  }
  return values;
}

/** The residuals of `only` one model, or of all. */
export function residuals(result: Result, only?: number, given: ResidualType = 'deviance'): Float64Array {
  const type = checkChoice('residuals: type', given, TYPES);
  if (type.startsWith('standardized')) checkUnpenalised('residuals', result, only, 'leverage to standardize by');
  const compute: Diagnostic = (model, fitted) => {
    if (type !== 'standardizedDeviance' && type !== 'standardizedPearson') return rawResiduals(result, fitted, type);
    const raw = rawResiduals(result, fitted, type === 'standardizedDeviance' ? 'deviance' : 'pearson');
    return standardize(raw, usedLeverage(result, model, fitted), result.dispersion[model]);
  };
  const quantity = ON_KERNEL[type];
  return diagnose(result, only, compute, quantity && { quantity });
}

/** The diagonal of the hat matrix W½X(XᵀWX)⁻¹XᵀW½, of `only` one model or of all. */
export function leverage(result: Result, only?: number): Float64Array {
  checkUnpenalised('leverage', result, only, 'leverage');
  return diagnose(result, only, (model, fitted) => usedLeverage(result, model, fitted), {
    quantity: 'leverage',
    root: fittedRoots(result),
    accepts: (_, { mostLeverage }) => mostLeverage <= HIGH_LEVERAGE,
  });
}

/** [n]: r²h/((1 − h)·rank), where r is the standardized Pearson residual. Under a prior, the rank is the effective one. */
export function cooksDistance(result: Result, model: number): Float64Array {
  checkUnpenalised('cooksDistance', result, model, 'leverage');
  const rank = (result.settings.prior ? result.fits.effectiveDf : result.fits.rank)[model];
  return byInputRow(result, model, (_, fitted) => {
    const h = usedLeverage(result, model, fitted);
    const r = standardize(rawResiduals(result, fitted, 'pearson'), h, result.dispersion[model]);
    return r.map((value, i) => (value * value * h[i]) / ((1 - h[i]) * rank));
  });
}
