import { rotateRows, triangle, triangularRoot, unpack } from '../math/matrix';
import { absoluteSum, smallDot, zeros } from '../math/vectors';
import type { GaussianPrior } from './job';
import { standardisedCoefficients, type Scaling } from './scaling';

/**
 * Coordinates v in which a prior is a ridge: β = origin + Σ vₖ·rows[k], with the penalty Σ ridge[k]·vₖ² on the deviance.
 * They need no inverse of its covariance, which may be singular. As for standardised columns, no row's η changes by more
 * than Σ|Δv|.
 */
export interface PriorBasis {
  /** [p], on standardised columns, as are `rows`. */
  origin: number[];
  /** [p][p]. */
  rows: number[][];
  /** The same rows in the units of the input. */
  inputRows: number[][];
  /** [p]: the column in which each row is the last that is not 0. */
  pivots: number[];
  /** [p]. */
  ridge: number[];
}

/** A row that moves η by less than this many √φ is not scaled up further, which keeps its ridge within float32's range. */
const LEAST_SIZE = 1e-6;

/** The basis for a model's `scaling`, with the prior weighed by φ. Its rows are rotated until they are far from parallel. */
export function priorBasis({ mean, root }: GaussianPrior, weight: number, scaling: Scaling): PriorBasis {
  const p = mean.length;
  const both = unpack(root, p).map((row) => [...standardisedCoefficients(scaling, row), ...row]);
  const left = [...mean.keys()];
  const pivots = both.map((pivotRow, k) => {
    const sizes = left.map((j) => both.reduce((most, row, i) => (i < k ? 0 : Math.max(most, Math.abs(row[j]))), 0));
    const [pivot] = left.splice(sizes.indexOf(Math.max(...sizes)), 1);
    for (let i = k + 1; i < p; i++) rotateRows(pivotRow, both[i], pivot);
    return pivot;
  });
  const sizes = both.map((row) => Math.max(absoluteSum(row.slice(0, p)), LEAST_SIZE * Math.sqrt(weight)));
  const scaled = both.map((row, k) => row.map((entry) => entry / sizes[k]));
  return {
    origin: standardisedCoefficients(scaling, mean),
    rows: scaled.map((row) => row.slice(0, p)),
    inputRows: scaled.map((row) => row.slice(p)),
    pivots,
    ridge: sizes.map((size) => weight / size / size),
  };
}

/** `origin` + Σ factors[k]·rows[k]. */
export function alongRows(rows: number[][], factors: ArrayLike<number>, origin = zeros(rows.length)): number[] {
  return origin.map((value, j) => rows.reduce((sum, row, k) => sum + factors[k] * row[j], value));
}

/** Coordinates that come near to coefficients of the standardised columns, as far as the prior lets them vary. */
export function coordinatesOf({ origin, rows, pivots }: PriorBasis, beta: number[]): number[] {
  const rest = beta.map((value, j) => value - origin[j]);
  return rows.map((row, k) => {
    const coordinate = absoluteSum(row) > 0.5 ? rest[pivots[k]] / row[pivots[k]] : 0;
    row.forEach((entry, j) => (rest[j] -= coordinate * entry));
    return coordinate;
  });
}

/** The prior's share of the penalised deviance. */
export function penaltyOf({ ridge }: PriorBasis, coordinates: number[]): number {
  return smallDot(
    ridge,
    coordinates.map((value) => value * value),
  );
}

/** A posterior in the units of the input, from its mode and the packed `root` of its covariance in the basis. */
export function posteriorOf(
  { mean }: GaussianPrior,
  { inputRows, ridge }: PriorBasis,
  coordinates: number[],
  root: ArrayLike<number>,
): { coefficients: number[]; root: number[]; effectiveDf: number } {
  const p = mean.length;
  let effectiveDf = p;
  for (let k = 0; k < p; k++) for (let j = 0; j <= k; j++) effectiveDf -= ridge[j] * root[triangle(k) + j] ** 2;
  const rows = unpack(root, p).map((row) => alongRows(inputRows, row));
  return {
    coefficients: alongRows(inputRows, coordinates, mean),
    root: triangularRoot(rows, p),
    effectiveDf: Math.max(effectiveDf, 0),
  };
}
