import { addMultiple, dot, norm, rescale } from './vectors';

/** A row closer than this angle to a hyperplane lies in it. */
export const FLAT = 1e-10;

/** The rounding in a sum of unit vectors, for each vector in it. */
const ROUNDING = 1e-14;

/** Least squares on a changing set of vectors, by a QR factorisation that grows a vector at a time. */
class ActiveSet {
  readonly members: { row: number; vector: Float64Array; amount: number }[] = [];
  private readonly orthonormal: Float64Array[] = [];
  /** The columns of R. */
  private readonly shares: number[][] = [];

  /** Returns false, and adds nothing, if the vector is in the span of the others. */
  add(row: number, vector: Float64Array, amount = 0): boolean {
    const rest = vector.slice();
    const shares = this.project(rest);
    const length = norm(rest);
    if (!(length > ROUNDING)) return false;
    this.members.push({ row, vector, amount });
    this.orthonormal.push(rescale(rest, 1 / length));
    this.shares.push([...shares, length]);
    return true;
  }

  remove(index: number): void {
    const later = this.members.splice(index).slice(1);
    this.orthonormal.length = this.shares.length = index;
    for (const { row, vector, amount } of later) this.add(row, vector, amount);
  }

  /** Takes the members' span out of `vector`, in place, and returns how much of each direction it held. */
  project(vector: Float64Array): number[] {
    const shares = this.orthonormal.map(() => 0);
    for (let sweep = 0; sweep < 2; sweep++) {
      this.orthonormal.forEach((direction, k) => {
        const share = dot(direction, vector);
        addMultiple(vector, -share, direction);
        shares[k] += share;
      });
    }
    return shares;
  }

  /** The amounts v that minimise ‖start + Σ vₖ·memberₖ‖, and that least sum. */
  solve(start: Float64Array): { amounts: number[]; sum: Float64Array } {
    const sum = start.slice();
    const amounts = this.project(sum).map((share) => -share);
    for (let k = amounts.length - 1; k >= 0; k--) {
      amounts[k] /= this.shares[k][k];
      for (let m = 0; m < k; m++) amounts[m] -= amounts[k] * this.shares[k][m];
    }
    return { amounts, sum };
  }
}

/** Solves for the active set, dropping members until every amount is positive. Returns the sum. */
function settle(active: ActiveSet, start: Float64Array): Float64Array {
  for (;;) {
    const { amounts, sum } = active.solve(start);
    let [blocker, length] = [-1, 1];
    active.members.forEach(({ amount }, k) => {
      const room = amount / (amount - amounts[k]) || 0;
      if (amounts[k] <= 0 && room <= length) [blocker, length] = [k, room];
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
 * is such a direction. `noise` is the rounding in its products with the rows.
 */
export function shortestPositiveSum(
  matrix: Float64Array,
  width: number,
  rows: readonly number[],
): { sum: Float64Array; noise: number } {
  const start = new Float64Array(width);
  for (const i of rows) for (let j = 0; j < width; j++) start[j] += matrix[i * width + j];
  const active = new ActiveSet();
  let sum: Float64Array = start;
  for (let iteration = 0; ; iteration++) {
    const noise = ROUNDING * active.members.reduce((total, { amount }) => total + amount, rows.length);
    let [worst, least] = [-1, -noise - FLAT * norm(sum)];
    for (const i of rows) {
      const product = rowTimes(matrix, i, sum);
      if (product < least) [worst, least] = [i, product];
    }
    if (worst < 0) return { sum, noise };
    // Only rounding can make the method repeat itself. The worst product then measures that rounding.
    const isStuck =
      iteration > 100 * (width + 1) || !active.add(worst, matrix.slice(worst * width, (worst + 1) * width));
    if (isStuck) return { sum, noise: -least };
    sum = settle(active, start);
  }
}
