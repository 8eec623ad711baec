import { factorise, invertFactor } from '../math/cholesky';
import { triangle } from '../math/matrix';
import type { InspectionTotals } from '../problem/inspection';
import { ROUNDINGS } from '../result/fitted-rows';
import { fittedRoots, runKernelPass, usesKernel } from '../result/kernel-pass';
import type { Result } from '../result/result';
import type { CheckedCovariance } from './covariance-options';
import { HIGH_LEVERAGE, STEP_ERROR } from './whiten';

/** A variance must be this many times what JavaScript would take for 0. */
const MARGIN = 100;

/** Nor may it be below this share of the largest, where factorising would cost it digits. */
const LEAST_SHARE = 1e-6;

/** JavaScript takes one more step before it squares the scores. At worst, that may change an error by this share. */
const MOST_STEP_EFFECT = 1e-5;

/** For Firth's estimates the step only tells whether a variance is 0, so it may do this much. */
const MOST_FIRTH_STEP_EFFECT = 0.7;

/** The covariances RᵀR of `only` one model or of all. */
export interface CovarianceRoots {
  /** Each lower-triangular R, packed as `Fits` packs M. */
  roots: Float64Array;
  /** 1 for each model that has one. */
  isServed: Uint8Array;
}

/** Turns a model's totals into its R, in the memory of the model before. */
class RootFinder {
  private readonly columns: number;
  private readonly factor: Float64Array;
  private readonly bounds: Float64Array;
  /** Where each entry of a packed symmetric matrix lies once its rows and columns are in reverse order. */
  private readonly reversed: Int32Array;

  constructor(
    private readonly result: Result,
    private readonly type: CheckedCovariance['type'],
  ) {
    const columns = (this.columns = result.problem.columns);
    this.factor = new Float64Array(triangle(columns));
    this.bounds = new Float64Array(columns);
    this.reversed = new Int32Array(triangle(columns));
    for (let k = 0, at = 0; k < columns; k++)
      for (let j = 0; j <= k; j++) this.reversed[at++] = triangle(columns - 1 - j) + columns - 1 - k;
  }

  /** Writes R from `roots[first]` on. False if the model needs JavaScript's care. */
  find(model: number, totals: InspectionTotals, roots: Float64Array, first: number): boolean {
    const { columns, factor, reversed, type } = this;
    const { fits, dispersion, dfResidual } = this.result;
    const { sums, nobs } = totals;
    const matrix = totals.products + columns;
    if (fits.rank[model] < columns || dfResidual[model] === 0) return false;
    let largest = type === 'observed' ? 1 : fits.deviance[model] / nobs;
    for (let j = 0; j < columns; j++) largest = Math.max(largest, sums[matrix + triangle(j) + j]);
    const floor = LEAST_SHARE * largest + (type === 'observed' ? 0 : this.sandwichFloor(model, totals));

    // Every variance is above the floor if the matrix is still positive definite without it.
    for (let at = 0; at < factor.length; at++) factor[at] = sums[matrix + at];
    for (let j = 0; j < columns; j++) factor[triangle(j) + j] -= floor;
    factorise(factor, columns);
    for (let j = 0; j < columns; j++) if (!(factor[triangle(j) + j] > 0)) return false;

    // R = CM, where the middle of the covariance is CᵀC and C is lower-triangular.
    let scale = type === 'HC1' ? nobs / dfResidual[model] : 1;
    if (type === 'observed') {
      for (let at = 0; at < factor.length; at++) factor[at] = sums[matrix + at];
      const inverse = invertFactor(factorise(factor, columns), columns);
      for (let at = 0; at < factor.length; at++) factor[reversed[at]] = inverse[at];
      scale = dispersion[model];
    } else {
      for (let at = 0; at < factor.length; at++) factor[reversed[at]] = sums[matrix + at];
      factorise(factor, columns);
    }
    this.multiply(model, Math.sqrt(scale), roots, first);
    return true;
  }

  /** Writes `scale`·CM, where `factor` holds C in reverse order. */
  private multiply(model: number, scale: number, roots: Float64Array, first: number): void {
    const { columns, factor, reversed } = this;
    const { root } = this.result.fits;
    for (let k = 0, row = 0; k < columns; row += ++k) {
      for (let j = 0, top = model * factor.length; j <= k; top += ++j + 1) {
        let sum = 0;
        for (let m = j, at = top; m <= k; at += ++m) sum += factor[reversed[row + m]] * root[at];
        roots[first + row + j] = scale * sum;
      }
    }
  }

  /** The least variance of a unit vector u that neither rounding nor the fit's last step can have much to do with. */
  private sandwichFloor(model: number, { sums, products, roundingScale, mostLeverage }: InspectionTotals): number {
    const power = this.type === 'HC3' ? 2 : this.type === 'HC2' ? 1 : 0;
    if (power > 0 && !(mostLeverage <= HIGH_LEVERAGE)) return Infinity;
    const inflation = power === 0 ? 1 : 1 / (power === 1 ? 1 - mostLeverage : (1 - mostLeverage) * (1 - mostLeverage));
    let squaredStep = 0;
    for (let at = products; at < products + this.columns; at++) squaredStep += sums[at] * sums[at];
    // The terms of η and the offset have magnitudes of at most |η| + 2Σ|xβ|, and `roundingScale` includes Wη².
    const terms = this.mostWeightedTerms(model);
    const rounding = (ROUNDINGS * Number.EPSILON) ** 2 * (3 * roundingScale + 8 * terms * terms);
    const effect = this.result.fits.isFirth[model] ? MOST_FIRTH_STEP_EFFECT : MOST_STEP_EFFECT;
    // A step s moves a row's score by Wuᵀs, and W(uᵀs)² ≤ h‖s‖².
    const moved = (mostLeverage * squaredStep) / (effect * effect);
    return inflation * (moved + MARGIN * (STEP_ERROR * STEP_ERROR * squaredStep + rounding));
  }

  /** A bound on √W·Σ|xβ| over the rows, by substitution in Mx = u, where √W·|u| ≤ 1. */
  private mostWeightedTerms(model: number): number {
    const { columns, bounds } = this;
    const { root, coefficients } = this.result.fits;
    let total = 0;
    for (let k = 0, at = model * triangle(columns); k < columns; k++) {
      let sum = 1;
      for (let j = 0; j < k; j++) sum += Math.abs(root[at++]) * bounds[j];
      bounds[k] = sum / Math.abs(root[at++]);
      total += bounds[k] * Math.abs(coefficients[model * columns + k]);
    }
    return total;
  }
}

/** The covariances that the kernel can vouch for, of `only` one model or of all. Nothing if it has no part in this one. */
export function kernelCovariances(
  result: Result,
  only: number | undefined,
  { type }: CheckedCovariance,
): CovarianceRoots | undefined {
  if (type === 'expected' || type === 'cluster' || !usesKernel(result, only)) return undefined;
  const root = fittedRoots(result, only);
  const roots = new Float64Array(root.length);
  const finder = new RootFinder(result, type);
  const size = triangle(result.problem.columns);
  const isServed = runKernelPass(result, {
    only,
    root,
    quantity: type === 'HC1' ? 'HC0' : type,
    accepts: (position, totals) => finder.find(only ?? position, totals, roots, position * size),
  });
  return { roots, isServed };
}
