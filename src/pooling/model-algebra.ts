import { factorise } from '../math/cholesky';
import { triangle } from '../math/matrix';

/**
 * The small matrices of one model after another, where β = m + Zᵀu and u is standard normal times √φ. `basis` is Z, as
 * [r, p]. Nothing is allocated for a model, since this runs for each of them in each pass.
 */
export class ModelAlgebra {
  /** [r, p]: ZH. */
  readonly image: Float64Array;
  /** The packed L of A = I + ZHZᵀ. */
  private readonly factor: Float64Array;

  constructor(
    readonly basis: Float64Array,
    readonly varying: number,
    readonly columns: number,
  ) {
    this.image = new Float64Array(varying * columns);
    this.factor = new Float64Array(triangle(varying));
  }

  /** Writes Hv from `to[first]` on, for the packed H at `matrices[at]` and the v at `vector[from]`. */
  matrixTimes(
    matrices: Float64Array,
    at: number,
    vector: Float64Array,
    from: number,
    to: Float64Array,
    first = 0,
  ): void {
    for (let k = 0; k < this.columns; k++) {
      const value = vector[from + k];
      let sum = 0;
      for (let j = 0; j < k; j++, at++) {
        sum += matrices[at] * vector[from + j];
        to[first + j] += matrices[at] * value;
      }
      to[first + k] = sum + matrices[at++] * value;
    }
  }

  /** Takes the packed H at `matrices[at]`, and returns log det A. That is not finite unless A is positive definite. */
  load(matrices: Float64Array, at: number): number {
    const { basis, image, factor, varying, columns } = this;
    for (let k = 0, entry = 0; k < varying; k++) {
      this.matrixTimes(matrices, at, basis, k * columns, image, k * columns);
      for (let i = 0; i <= k; i++) {
        let sum = i === k ? 1 : 0;
        for (let j = 0; j < columns; j++) sum += image[k * columns + j] * basis[i * columns + j];
        factor[entry++] = sum;
      }
    }
    factorise(factor, varying, Number.EPSILON);
    let logDeterminant = 0;
    for (let k = 0, diagonal = 0; k < varying; diagonal += ++k + 1) logDeterminant += 2 * Math.log(factor[diagonal]);
    return logDeterminant;
  }

  /** Writes Zv [r] to `to`, for the v [p] at `vector[from]`. */
  project(vector: Float64Array, from: number, to: Float64Array): void {
    const { basis, columns } = this;
    for (let k = 0; k < this.varying; k++) {
      let sum = 0;
      for (let j = 0; j < columns; j++) sum += basis[k * columns + j] * vector[from + j];
      to[k] = sum;
    }
  }

  /** Adds `sign` times Σ u[k]·rows[k] to the vector [p] at `to[first]`, for `rows` [r, p] and the u at `factors[from]`. */
  addRows(rows: Float64Array, factors: Float64Array, from: number, sign: number, to: Float64Array, first = 0): void {
    const { columns } = this;
    for (let k = 0; k < this.varying; k++) {
      const factor = sign * factors[from + k];
      for (let j = 0; j < columns; j++) to[first + j] += factor * rows[k * columns + j];
    }
  }

  /** Multiplies `rows` [r, width] by L⁻¹, in place. */
  forward(rows: Float64Array, width: number): void {
    const { factor } = this;
    for (let k = 0, at = 0; k < this.varying; k++, at++) {
      for (let i = 0; i < k; i++, at++)
        for (let j = 0; j < width; j++) rows[k * width + j] -= factor[at] * rows[i * width + j];
      for (let j = 0; j < width; j++) rows[k * width + j] /= factor[at];
    }
  }

  /** Multiplies `rows` [r, width] by L⁻ᵀ, in place. */
  backward(rows: Float64Array, width: number): void {
    const { factor } = this;
    for (let k = this.varying - 1; k >= 0; k--) {
      const row = triangle(k);
      for (let j = 0; j < width; j++) rows[k * width + j] /= factor[row + k];
      for (let i = 0; i < k; i++)
        for (let j = 0; j < width; j++) rows[i * width + j] -= factor[row + i] * rows[k * width + j];
    }
  }

  /** Multiplies a vector [r] by A⁻¹, in place. Returns vᵀA⁻¹v. */
  solve(vector: Float64Array): number {
    this.forward(vector, 1);
    let squares = 0;
    for (let k = 0; k < this.varying; k++) squares += vector[k] * vector[k];
    this.backward(vector, 1);
    return squares;
  }
}
