import { factorise, semidefiniteRoot, solveFactored } from '../math/cholesky';
import { symmetricEntry, symmetricTimes, triangle, unpack } from '../math/matrix';
import type { Slope } from '../math/quasi-newton';
import { smallDot } from '../math/vectors';
import { alongRows } from '../problem/prior-basis';
import type { Laplace, LaplaceSums } from './laplace';

const UNDEFINED: Slope = { value: Infinity, gradient: new Float64Array(0), precondition: () => {} };

/**
 * Minus twice the marginal log-likelihood, less a constant. A point is the mean m [p] and then a packed lower-triangular
 * Λ, with Z = ΛE for fixed `directions` E [r][p]. Every Λ gives a valid covariance, and a singular one is no boundary.
 */
export class MarginalLikelihood {
  /** φ. Without one, each point has the φ that suits it best. */
  dispersion?: number;
  /** Those of the last point that had any. */
  sums!: LaplaceSums;

  constructor(
    private readonly laplace: Laplace,
    private readonly directions: number[][],
    private readonly counts: Record<'models' | 'rows' | 'columns', number>,
  ) {}

  /** The φ of the last point. */
  get lastDispersion(): number {
    return this.dispersion ?? this.sums.penalised / this.counts.rows;
  }

  /** Whether φ is free, and the last point left no residuals but rounding's. */
  get isExact(): boolean {
    const { deviance, rounding, penalised } = this.sums;
    return this.dispersion === undefined && deviance <= rounding + 1e-9 * penalised;
  }

  /** How far rounding may move the value, near the last point. */
  get noise(): number {
    const { rounding, penalised } = this.sums;
    return 1e-8 + 1e-11 * this.counts.rows + Math.sqrt(rounding * penalised) / this.lastDispersion;
  }

  /** [r][r]: a point's Λ. */
  factorAt(point: Float64Array): number[][] {
    return unpack(point.subarray(this.counts.columns), this.directions.length);
  }

  /** [r][p]: a point's Z. */
  basisAt(point: Float64Array): number[][] {
    const origin = this.directions[0].map(() => 0);
    return this.factorAt(point).map((row) => alongRows(this.directions, row, origin));
  }

  /** The value and the slope at a point. */
  async at(point: Float64Array): Promise<Slope> {
    const { columns, rows } = this.counts;
    const basis = Float64Array.from(this.basisAt(point).flat());
    const sums = await this.laplace.at(point.subarray(0, columns), basis, this.dispersion);
    if (!sums) return UNDEFINED;
    this.sums = sums;
    const dispersion = this.lastDispersion;
    const slopes = Array.from(sums.slopes.penalised, (slope, i) => slope / dispersion + sums.slopes.logDeterminant[i]);
    const inFactor = this.directions.flatMap((_, k) => {
      const row = slopes.slice((k + 1) * columns, (k + 2) * columns);
      return this.directions.slice(0, k + 1).map((direction) => smallDot(direction, row));
    });
    const misfit = this.dispersion ? sums.penalised / dispersion : rows * Math.log(dispersion);
    const ofMean = factorise(
      Array.from(sums.information, (entry) => (2 * entry) / dispersion),
      columns,
      0,
    );
    const ofFactor = factorise(this.factorCurvature(this.factorAt(point), inFactor), inFactor.length, 0);
    return {
      value: misfit + sums.logDeterminant,
      gradient: Float64Array.from([...slopes.slice(0, columns), ...inFactor]),
      precondition(vector) {
        solveFactored(ofMean, vector.subarray(0, columns));
        solveFactored(ofFactor, vector.subarray(columns));
      },
    };
  }

  /** One step of EM from the last point, and by how much it changed the most changed variance. */
  expectationStep(point: Float64Array): { point: Float64Array; change: number } {
    const { models, columns } = this.counts;
    const basis = this.basisAt(point);
    const { coordinates, squares, information } = this.sums;
    const shift = Array.from(coordinates, (sum) => sum / models);
    // The mean of uuᵀ/φ about the new m, and of the posterior's covariance A⁻¹.
    const spread = basis.map((row, k) => {
      const image = symmetricTimes([...information], row);
      return basis.map((other, i) => {
        const scatter = symmetricEntry([...squares], k, i) / models - shift[k] * shift[i];
        return scatter / this.lastDispersion + Number(i === k) - smallDot(other, image) / models;
      });
    });
    const root = semidefiniteRoot(spread);
    if (!root) return { point, change: 0 };
    const factor = this.factorAt(point);
    const scaled = unpack(root, basis.length).flatMap((row, k) => alongRows(factor, row).slice(0, k + 1));
    return {
      point: Float64Array.from([...alongRows(basis, shift, [...point.subarray(0, columns)]), ...scaled]),
      change: Math.max(...spread.map((row, k) => Math.abs(Math.log(row[k])))),
    };
  }

  /** A packed guess at the Hessian in Λ: twice Fisher's information, as if all models were the mean one. */
  private factorCurvature(factor: number[][], gradient: number[]): number[] {
    const { models } = this.counts;
    const { directions } = this;
    const mean = Array.from(this.sums.information, (entry) => entry / models);
    const inner = directions.map((direction) => {
      const image = symmetricTimes(mean, direction);
      return directions.map((other) => smallDot(other, image));
    });
    const images = factor.map((row) => inner.map((entries) => smallDot(entries, row)));
    const shrinkage = images.map((image) => factor.map((row) => smallDot(row, image)));
    const meanDf = shrinkage.reduce((sum, row, k) => sum + row[k], 0);
    const weight = 2 * Math.max(this.sums.squaredDf / (meanDf * meanDf) || 0, models);
    const entries = factor.flatMap((_, k) => Array.from({ length: k + 1 }, (_, j) => [k, j]));
    return entries.flatMap(([k, j], a) =>
      entries.slice(0, a + 1).map(([i, l], b) => {
        const fisher = weight * (inner[j][l] * shrinkage[k][i] + images[k][l] * images[i][j]);
        if (a !== b) return fisher;
        // The information vanishes with a row of Λ. The function is then a parabola in that row, through its slope.
        const slopes = gradient.slice(triangle(k), triangle(k + 1));
        const parabola = Math.hypot(...slopes) / Math.hypot(...factor[k]) || 0;
        return fisher + parabola + 1e-3 * inner[j][j];
      }),
    );
  }
}
