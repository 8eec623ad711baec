import { GramSchmidt, ROUNDING_SHARE } from './qr';
import { norm } from './vectors';

/** A row closer than this angle to a hyperplane lies in it. */
export const LEAST_ANGLE = 1e-10;

/** Least squares on a changing set of vectors, by a QR factorisation that grows a vector at a time. */
class ActiveSet {
  readonly members: { row: number; vector: Float64Array; amount: number }[] = [];
  private readonly span = new GramSchmidt();
  /** The columns of R. */
  private readonly triangular: number[][] = [];

  /** Returns false, and adds nothing, if the vector is in the span of the others. */
  add(row: number, vector: Float64Array, amount = 0): boolean {
    const rest = vector.slice();
    const column = this.members.map(() => 0);
    const length = this.span.projectOut(rest, (multiple, k) => (column[k] += multiple));
    if (!(length > ROUNDING_SHARE)) return false;
    this.members.push({ row, vector, amount });
    this.span.add(rest, length);
    this.triangular.push([...column, length]);
    return true;
  }

  remove(index: number): void {
    const later = this.members.splice(index).slice(1);
    this.span.vectors.length = this.triangular.length = index;
    for (const { row, vector, amount } of later) this.add(row, vector, amount);
  }

  /** The amounts v that minimise ‖start + Σ vₖ·memberₖ‖, and that least sum. */
  solve(start: Float64Array): { amounts: number[]; sum: Float64Array } {
    const sum = start.slice();
    const amounts = this.members.map(() => 0);
    this.span.projectOut(sum, (multiple, k) => (amounts[k] -= multiple));
    for (let k = amounts.length - 1; k >= 0; k--) {
      amounts[k] /= this.triangular[k][k];
      for (let m = 0; m < k; m++) amounts[m] -= amounts[k] * this.triangular[k][m];
    }
    return { amounts, sum };
  }
}

/** Solves for the active set, dropping members until every amount is positive. Returns the sum. */
function solveNonnegative(active: ActiveSet, start: Float64Array): Float64Array {
  for (;;) {
    const { amounts, sum } = active.solve(start);
    let [blocker, length] = [-1, 1];
    active.members.forEach(({ amount }, k) => {
      const limit = amount / (amount - amounts[k]) || 0;
      if (amounts[k] <= 0 && limit <= length) [blocker, length] = [k, limit];
    });
    active.members.forEach((member, k) => (member.amount += length * (amounts[k] - member.amount)));
    if (blocker < 0) return sum;
    active.remove(blocker);
  }
}

/** The product of row i of `matrix` [n, r] with `vector` [r]. */
export function rowTimes(matrix: Float64Array, i: number, vector: Float64Array): number {
  let sum = 0;
  for (let j = 0, at = i * vector.length; j < vector.length; j++, at++) sum += matrix[at] * vector[j];
  return sum;
}

/**
 * The shortest Σ uᵢaᵢ with every uᵢ ≥ 1, over the listed unit rows of `matrix` [n, width], by Lawson and Hanson's method
 * for non-negative least squares. It is zero if no direction has aᵢ·d ≥ 0 for all rows and > 0 for some. Otherwise it
 * is such a direction. `rounding` is the rounding in its products with the rows.
 */
export function shortestPositiveSum(
  matrix: Float64Array,
  width: number,
  rows: readonly number[],
): { sum: Float64Array; rounding: number } {
  const start = new Float64Array(width);
  for (const i of rows) for (let j = 0; j < width; j++) start[j] += matrix[i * width + j];
  const active = new ActiveSet();
  let sum: Float64Array = start;
  for (let iteration = 0; ; iteration++) {
    const rounding = ROUNDING_SHARE * active.members.reduce((total, { amount }) => total + amount, rows.length);
    let [worst, least] = [-1, -rounding - LEAST_ANGLE * norm(sum)];
    for (const i of rows) {
      const product = rowTimes(matrix, i, sum);
      if (product < least) [worst, least] = [i, product];
    }
    if (worst < 0) return { sum, rounding };
    // Only rounding can make the method repeat itself. The worst product then measures that rounding.
    const isStuck =
      iteration > 100 * (width + 1) || !active.add(worst, matrix.slice(worst * width, (worst + 1) * width));
    if (isStuck) return { sum, rounding: -least };
    sum = solveNonnegative(active, start);
  }
}
