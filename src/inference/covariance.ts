import { checkKeys } from '../util/arguments';
import { invertPositive } from '../math/cholesky';
import { bilinear, crossProducts, triangle } from '../math/matrix';
import { addMultiple, dot, largest } from '../math/vectors';
import { diverges } from '../result/collinearity';
import { fittedRows, ROUNDINGS, type FittedRows } from '../result/fitted-rows';
import { objectiveOf } from '../result/objectives';
import { columnLength, hasFit, isAtMaximum, statusOf, termsOf, type Result } from '../result/result';
import { checkCovariance, type CheckedCovariance, type CovarianceOptions } from './covariance-options';
import { kernelCovariances } from './kernel-covariance';
import { countOf, labelsAt } from './row-labels';
import { HIGH_LEVERAGE, leverageOf, rootOf, Scratch, STEP_ERROR, whiten, type Whitened } from './whiten';

/** Why a sandwich gives NaN where the usual covariance gives a number. */
export const NO_ROBUST_ERROR =
  'The data cannot estimate this robust variance: its rows are fitted exactly, or lie in too few clusters. ' +
  'Use more clusters, fewer terms or the usual standard errors.';

/** A covariance as `scale`·MᵀSM. It stays in factors, since xᵀ·Cov·x would cancel for columns far from zero. */
export interface Covariance {
  /** M, packed as in `Fits`. */
  root: Float64Array;
  /** S [p][p]. The identity if absent. */
  middle?: number[][];
  /** [p][p], for a sandwich: S less what rounding and the stopping rule can explain. Where it is not positive, S is 0. */
  excess?: number[][];
  scale: number;
}

function observed({ root, columns, separated, work }: Whitened, weights: Float64Array, dispersion: number): Covariance {
  for (const i of separated) weights[i] = 0;
  const information = crossProducts(columns, weights, work);
  // A dropped column is 0 in M, so any pivot will do for it.
  columns.forEach((column, j) => information[j][j] === 0 && largest(column) === 0 && (information[j][j] = 1));
  return { root, middle: invertPositive(information), scale: dispersion };
}

/** Σ ωuuᵀ, where ω is the squared score times its `inflation` [nobs]. */
function rowMeat({ columns, work }: Whitened, score: Float64Array, inflation?: Float64Array): number[][] {
  const squares = score.map((value, i) => value * value * (inflation ? inflation[i] : 1));
  return crossProducts(columns, squares, work);
}

/** Σ ssᵀ over the clusters' summed scores s. `own` [nobs] is each row's cluster. */
function clusterMeat({ columns }: Whitened, score: Float64Array, own: Int32Array, count: number): number[][] {
  const sums = columns.map((column) => {
    const sum = new Float64Array(count);
    for (let i = 0; i < own.length; i++) sum[own[i]] += score[i] * column[i];
    return sum;
  });
  return sums.map((a) => sums.map((b) => dot(a, b)));
}

/**
 * The scores [nobs] after one more scoring step, which makes them sum to 0, and the squared error that is left in them,
 * in units of the information.
 */
function centreScores(
  { columns, weight, separated, work }: Whitened,
  { values: { score, roundingScale }, magnitude, used }: FittedRows<'score'>,
): { centred: Float64Array; error: number } {
  const step = Float64Array.from(columns, (column) => dot(column, score));
  work.fill(0);
  columns.forEach((column, j) => addMultiple(work, step[j], column));
  for (const i of separated) roundingScale[i] = 0;
  let rounding = 0;
  for (let i = 0; i < used.length; i++)
    rounding = Math.max(rounding, roundingScale[i] + weight[i] * magnitude[used[i]] ** 2 || 0);
  return {
    centred: score.map((value, i) => value - weight[i] * work[i]),
    error: STEP_ERROR ** 2 * dot(step, step) + (ROUNDINGS * Number.EPSILON) ** 2 * rounding,
  };
}

/** A model's covariance of the chosen type, in JavaScript, which can take any model. */
export function carefulCovariance(
  result: Result,
  model: number,
  { type, clusters }: CheckedCovariance,
  scratch?: Scratch,
): Covariance {
  const { fits, dispersion, dfResidual } = result;
  if (type === 'expected') return { root: rootOf(result, model), scale: dispersion[model] };
  // With no residual degrees of freedom every score is 0, and a sandwich would claim that the estimates are exact.
  const isSaturated = type !== 'observed' && dfResidual[model] === 0;
  if (isSaturated || !hasFit(fits, model) || statusOf(fits, model) === 'boundary') {
    return { root: rootOf(result, model), scale: NaN };
  }
  if (type === 'observed') {
    const fitted = fittedRows(result, model, ['observedWeight'], scratch?.checks);
    return observed(whiten(result, model, fitted, false, scratch), fitted.values.observedWeight, dispersion[model]);
  }

  const fitted = fittedRows(result, model, ['score'], scratch?.checks);
  let whitened = whiten(result, model, fitted, false, scratch);
  let leverage = type === 'HC2' || type === 'HC3' ? leverageOf(whitened) : undefined;
  if (leverage && largest(leverage) > HIGH_LEVERAGE) {
    whitened = whiten(result, model, fitted, true, scratch);
    leverage = leverageOf(whitened);
  }
  const { score } = fitted.values;
  for (const i of whitened.separated) score[i] = 0;
  const own = clusters && labelsAt({ name: 'cluster', codes: clusters }, result.problem, model, fitted.used);
  const count = own ? countOf(own) : score.length;
  const inflation = leverage?.map((h) => 1 / ((type === 'HC3' ? (1 - h) * (1 - h) : 1 - h) || NaN));
  const meatOf = (scores: Float64Array): number[][] =>
    own ? clusterMeat(whitened, scores, own, count) : rowMeat(whitened, scores, inflation);

  const { centred, error } = centreScores(whitened, fitted);
  const meat = meatOf(centred);
  const size = Math.max(fits.deviance[model] / score.length, ...meat.map((row, j) => row[j]));
  const floor = error * (inflation ? largest(inflation) : 1) + (ROUNDINGS + count) * Number.EPSILON * size;
  const scoresSumToZero = objectiveOf(result, model).maximisesLikelihood && isAtMaximum(fits, model);
  return {
    root: whitened.root,
    middle: scoresSumToZero ? meat : meatOf(score),
    excess: meat.map((row, j) => row.map((entry, k) => (j === k ? entry - floor : entry))),
    scale: own ? count / (count - 1 || NaN) : type === 'HC1' ? count / dfResidual[model] : 1,
  };
}

/** Gives the covariance of `only` one model, or of each in turn. A large job's come from one pass of the kernel. */
export function eachCovariance(
  result: Result,
  only: number | undefined,
  choice: CheckedCovariance,
): (model: number) => Covariance {
  const [found, scratch] = [kernelCovariances(result, only, choice), new Scratch()];
  const size = triangle(result.problem.columns);
  return (model) => {
    const position = model - (only ?? 0);
    if (!found?.isServed[position]) return carefulCovariance(result, model, choice, scratch);
    return { root: found.roots.subarray(position * size, (position + 1) * size), scale: 1 };
  };
}

/** A model's covariance of the chosen type. */
export function covarianceOf(result: Result, model: number, choice: CheckedCovariance): Covariance {
  return eachCovariance(result, model, choice)(model);
}

/** Writes Mx into `u` [p]. A 0 in x ignores its column, which is NaN for a term with no standard error. */
export function toWhitened({ root }: Covariance, x: ArrayLike<number>, u: Float64Array): Float64Array {
  for (let k = 0, at = 0; k < u.length; k++) {
    let sum = 0;
    for (let j = 0; j <= k; j++, at++) if (x[j] !== 0) sum += root[at] * x[j];
    u[k] = sum;
  }
  return u;
}

/** The standard error of xᵀβ̂, from u = Mx, which it overwrites. NaN where a sandwich is 0 but for rounding. */
export function standardErrorOf({ middle, excess, scale }: Covariance, u: Float64Array): number {
  const size = largest(u) || 1;
  for (let k = 0; k < u.length; k++) u[k] /= size;
  if (excess && largest(u) > 0 && !(bilinear(u, excess, u) > 0)) return NaN;
  return size * Math.sqrt(scale) * Math.sqrt(Math.max(0, middle ? bilinear(u, middle, u) : dot(u, u)));
}

/** Writes column j of M into `u` [p], or NaN if the term is collinear or diverges. */
function termVector({ fits }: Result, model: number, { root }: Covariance, j: number, u: Float64Array): Float64Array {
  for (let k = 0; k < u.length; k++) u[k] = k < j ? 0 : root[triangle(k) + j];
  const isLost = Number.isNaN(fits.coefficients[model * u.length + j]) || diverges(fits, model, (k) => Number(k === j));
  return isLost ? u.fill(NaN) : u;
}

function errorsUnder(result: Result, model: number, covariance: Covariance): Float64Array {
  const u = new Float64Array(result.terms.length);
  return u.map((_, j) => standardErrorOf(covariance, termVector(result, model, covariance, j, u)));
}

/** [p]: a model's standard errors under a choice. */
export function errorsOf(result: Result, model: number, choice: CheckedCovariance): Float64Array {
  if (choice.type === 'expected') return termsOf(result, result.standardErrors, model);
  return errorsUnder(result, model, covarianceOf(result, model, choice));
}

/** Whether a choice is one of the sandwiches. */
export function isRobust({ type }: CheckedCovariance): boolean {
  return type !== 'expected' && type !== 'observed';
}

/** Whether `error`, that of term j under a choice, is NaN for the reason in {@link NO_ROBUST_ERROR}. */
export function lacksRobustError(
  result: Result,
  model: number,
  choice: CheckedCovariance,
  j: number,
  error: number,
): boolean {
  const usual = result.standardErrors[model * result.terms.length + j];
  return isRobust(choice) && Number.isNaN(error) && !Number.isNaN(usual);
}

/** [B, p]: every model's standard errors under a choice. */
export function allErrors(result: Result, choice: CheckedCovariance): Float64Array {
  const errors = result.standardErrors.slice();
  if (choice.type === 'expected') return errors;
  const scratch = new Scratch();
  const { size, columns } = result.problem;
  const found = kernelCovariances(result, undefined, choice);
  for (let model = 0; model < size; model++) {
    if (found?.isServed[model]) {
      for (let j = 0; j < columns; j++)
        errors[model * columns + j] = columnLength(found.roots, model * triangle(columns), columns, j);
    } else errors.set(errorsUnder(result, model, carefulCovariance(result, model, choice, scratch)), model * columns);
  }
  return errors;
}

/** [q][q]: the covariance of q linear combinations, from their vectors u = Mx. */
export function covarianceAmong({ middle, scale }: Covariance, vectors: Float64Array[]): number[][] {
  const images = middle
    ? vectors.map((u) => u.map((_, k) => middle[k].reduce((sum, s, j) => sum + s * u[j], 0)))
    : vectors;
  return vectors.map((_, a) => vectors.map((_, b) => scale * dot(vectors[Math.min(a, b)], images[Math.max(a, b)])));
}

/** [p][p]: the covariance of a model's estimates. */
export function covarianceMatrix(result: Result, model: number, options: CovarianceOptions = {}): number[][] {
  checkKeys('covariance', options, ['type', 'cluster']);
  const covariance = covarianceOf(result, model, checkCovariance('covariance', 'type', result, model, options));
  const { terms } = result;
  const vectors = terms.map((_, j) => termVector(result, model, covariance, j, new Float64Array(terms.length)));
  for (const u of vectors) if (covariance.excess && Number.isNaN(standardErrorOf(covariance, u.slice()))) u.fill(NaN);
  return covarianceAmong(covariance, vectors);
}
