import { checkKeys } from '../arguments';
import { triangle } from '../engine/fits';
import { runsOff } from '../results/collinearity';
import { fittedRows } from '../results/fitted-rows';
import { hasFit, statusOf, termsOf, type Result } from '../results/result';
import { dot, largest } from '../vectors';
import { checkCovariance, type Choice, type CovarianceOptions } from './covariance-choice';
import { countOf, labelsAt } from './labels';
import { bilinear, crossProducts, invertPositive } from './matrix';
import { leverageOf, rootOf, Scratch, whiten, type Whitened } from './whiten';

/** Above this, 1 − h magnifies the error of the fit's own M. */
const HIGH_LEVERAGE = 0.9;

/** A covariance as `scale`·MᵀSM. It stays in factors, since xᵀ·Cov·x would cancel for columns far from zero. */
export interface Covariance {
  /** M, packed as in `Fits`. */
  root: Float64Array;
  /** S [p][p]. The identity if absent. */
  middle?: number[][];
  scale: number;
}

function observed({ root, columns, gone, room }: Whitened, weights: Float64Array, dispersion: number): Covariance {
  for (const i of gone) weights[i] = 0;
  const information = crossProducts(columns, weights, room);
  // A dropped column is 0 in M, so any pivot will do for it.
  columns.forEach((column, j) => information[j][j] === 0 && largest(column) === 0 && (information[j][j] = 1));
  return { root, middle: invertPositive(information), scale: dispersion };
}

/** Σ ωuuᵀ, where ω is the squared score, over 1 − h for HC2 and over (1 − h)² for HC3. It overwrites `score`. */
function rowMeat(whitened: Whitened, score: Float64Array, type: Choice['type'], leverage?: Float64Array): number[][] {
  for (let i = 0; i < score.length; i++) {
    const rest = leverage ? 1 - leverage[i] || NaN : 1;
    score[i] *= score[i] / (type === 'HC3' ? rest * rest : rest);
  }
  return crossProducts(whitened.columns, score, whitened.room);
}

/** Σ ssᵀ over the clusters' summed scores s. `own` [nobs] is each row's cluster. It overwrites the columns. */
function clusterMeat({ columns, room }: Whitened, score: Float64Array, own: Int32Array, count: number): number[][] {
  const sums = columns.map((column) => {
    room.fill(0);
    for (let i = 0; i < own.length; i++) room[own[i]] += score[i] * column[i];
    column.set(room);
    return column.subarray(0, count);
  });
  return sums.map((a) => sums.map((b) => dot(a, b)));
}

/** A model's covariance of the chosen type. */
export function covarianceOf(result: Result, model: number, { type, clusters }: Choice, scratch?: Scratch): Covariance {
  const { fits, dispersion, dfResidual } = result;
  if (type === 'expected') return { root: rootOf(result, model), scale: dispersion[model] };
  // With no residual degrees of freedom every score is 0, and a sandwich would claim that the estimates are exact.
  if (
    !hasFit(fits, model) ||
    statusOf(fits, model) === 'boundary' ||
    (type !== 'observed' && dfResidual[model] === 0)
  ) {
    return { root: rootOf(result, model), scale: NaN };
  }
  if (type === 'observed') {
    const fitted = fittedRows(result, model, ['observedWeight']);
    return observed(whiten(result, model, fitted, false, scratch), fitted.values.observedWeight, dispersion[model]);
  }

  const fitted = fittedRows(result, model, ['score']);
  let whitened = whiten(result, model, fitted, false, scratch);
  let leverage = type === 'HC2' || type === 'HC3' ? leverageOf(whitened) : undefined;
  if (leverage && largest(leverage) > HIGH_LEVERAGE) {
    whitened = whiten(result, model, fitted, true, scratch);
    leverage = leverageOf(whitened);
  }
  const { root } = whitened;
  const { score } = fitted.values;
  for (const i of whitened.gone) score[i] = 0;
  if (!clusters) {
    return {
      root,
      middle: rowMeat(whitened, score, type, leverage),
      scale: type === 'HC1' ? score.length / dfResidual[model] : 1,
    };
  }
  const own = labelsAt({ name: 'cluster', codes: clusters }, result.problem, model, fitted.used);
  const count = countOf(own);
  return { root, middle: clusterMeat(whitened, score, own, count), scale: count > 1 ? count / (count - 1) : NaN };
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

/** The standard error of xᵀβ̂, from u = Mx, which it overwrites. */
export function spreadOf({ middle, scale }: Covariance, u: Float64Array): number {
  const size = largest(u) || 1;
  for (let k = 0; k < u.length; k++) u[k] /= size;
  return size * Math.sqrt(scale) * Math.sqrt(Math.max(0, middle ? bilinear(u, middle, u) : dot(u, u)));
}

/** Writes column j of M into `u` [p], or NaN if the term is collinear or runs off. */
function termVector({ fits }: Result, model: number, { root }: Covariance, j: number, u: Float64Array): Float64Array {
  for (let k = 0; k < u.length; k++) u[k] = k < j ? 0 : root[triangle(k) + j];
  const isLost = Number.isNaN(fits.coefficients[model * u.length + j]) || runsOff(fits, model, (k) => Number(k === j));
  return isLost ? u.fill(NaN) : u;
}

/** [p]: a model's standard errors under a choice. */
export function errorsOf(result: Result, model: number, choice: Choice, scratch?: Scratch): Float64Array {
  if (choice.type === 'expected') return termsOf(result, result.standardErrors, model);
  const covariance = covarianceOf(result, model, choice, scratch);
  const u = new Float64Array(result.terms.length);
  return u.map((_, j) => spreadOf(covariance, termVector(result, model, covariance, j, u)));
}

/** [B, p]: every model's standard errors under a choice. */
export function allErrors(result: Result, choice: Choice): Float64Array {
  const errors = result.standardErrors.slice();
  if (choice.type === 'expected') return errors;
  const scratch = new Scratch();
  for (let model = 0; model < result.problem.size; model++) {
    errors.set(errorsOf(result, model, choice, scratch), model * result.terms.length);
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
  return covarianceAmong(
    covariance,
    terms.map((_, j) => termVector(result, model, covariance, j, new Float64Array(terms.length))),
  );
}
