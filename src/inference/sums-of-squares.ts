import { GlmError } from '../util/errors';
import { fTail } from '../math/distributions';
import { showFamily } from '../family/identity';
import { traitsOf } from '../family/traits';
import { checkNoPrior, checkUnpenalised } from '../result/objectives';
import { hasFit, type Result } from '../result/result';

/** What R's `summary.lm` says of a whole fit. Sums are weighted, and are about the mean where there is an intercept. */
export interface LeastSquares {
  totalSumOfSquares: number;
  modelSumOfSquares: number;
  residualSumOfSquares: number;
  rSquared: number;
  adjustedRSquared: number;
  /** The test against the null model, on `dfModel` and `dfResidual` degrees of freedom. */
  fStatistic: number;
  dfModel: number;
  dfResidual: number;
  pValue: number;
  /** The unbiased σ²: the residual sum of squares over `dfResidual`. */
  variance: number;
  /** The residual sum of squares over `nobs`. */
  maximumLikelihoodVariance: number;
}

/** {@link LeastSquares} as [B] columns. */
export type BatchLeastSquares = Record<keyof LeastSquares, Float64Array>;

/** The deviance over φ. */
export function scaledDeviance({ fits, dispersion }: Result, model: number): number {
  return fits.deviance[model] / dispersion[model];
}

/** The share of the null deviance that the model removes. NaN if there is none. */
export function devianceExplained({ fits }: Result, model: number): number {
  return 1 - fits.deviance[model] / (fits.nullDeviance[model] || NaN);
}

function checkLeastSquares(result: Result, model?: number): void {
  checkUnpenalised('leastSquares', result, model, 'F test or adjusted R²');
  checkNoPrior('leastSquares', result, 'F test or adjusted R²');
  if (traitsOf(result.family).isLeastSquares) return;
  const got = `this is ${showFamily(result.family)}`;
  throw new GlmError(
    'unavailable',
    `leastSquares needs a Gaussian model with the identity link, so that V(μ) = 1 and μ = η, and ${got}. See devianceExplained.`,
  );
}

function sumsOfSquares(result: Result, model: number): LeastSquares {
  const { fits } = result;
  const [total, residual] = [fits.nullDeviance[model], fits.deviance[model]];
  const [dfNull, dfResidual] = [result.dfNull[model], result.dfResidual[model]];
  const dfModel = dfNull - dfResidual;
  const explained = dfModel === 0 && hasFit(fits, model) ? 0 : Math.max(total - residual, 0);
  const rSquared = explained / (total || NaN);
  const variance = residual / (dfResidual || NaN);
  const fStatistic = total > 0 ? explained / dfModel / variance : NaN;
  return {
    totalSumOfSquares: total,
    modelSumOfSquares: explained,
    residualSumOfSquares: residual,
    rSquared,
    adjustedRSquared: 1 - ((1 - rSquared) * dfNull) / (dfResidual || NaN),
    fStatistic,
    dfModel,
    dfResidual,
    pValue: fTail(fStatistic, dfModel, dfResidual),
    variance,
    maximumLikelihoodVariance: residual / fits.nobs[model],
  };
}

/** One model's sums of squares. */
export function leastSquares(result: Result, model: number): LeastSquares {
  checkLeastSquares(result, model);
  return sumsOfSquares(result, model);
}

/** Every model's sums of squares. */
export function batchLeastSquares(result: Result): BatchLeastSquares {
  checkLeastSquares(result);
  const { size } = result.problem;
  const names = Object.keys(sumsOfSquares(result, 0)) as (keyof LeastSquares)[];
  const columns = Object.fromEntries(names.map((name) => [name, new Float64Array(size)])) as BatchLeastSquares;
  for (let model = 0; model < size; model++) {
    const sums = sumsOfSquares(result, model);
    for (const name of names) columns[name][model] = sums[name];
  }
  return columns;
}
