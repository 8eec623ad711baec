import { factorise, removeFromFactor, solveFactored } from '../../math/cholesky';
import { triangle, symmetricEntry } from '../../math/matrix';
import { zeros } from '../../math/vectors';

/** The penalty Σ lasso[j]·|βⱼ| + ridge[j]·βⱼ²/2, on the scale of the log-likelihood. Both are [p]. */
export interface PenaltyWeights {
  lasso: number[];
  ridge: number[];
}

/** With more active columns than rows the system is singular. This turns that into a long step, which drops one. */
const DAMPING = 1e-11;

const MOST_ROUNDS = 500;
const SWEEPS_A_ROUND = 5;

/** Twice the penalty, which is what it adds to the deviance. */
export function penaltyAt({ lasso, ridge }: PenaltyWeights, beta: number[]): number {
  return beta.reduce((sum, value, j) => sum + 2 * lasso[j] * Math.abs(value) + ridge[j] * value * value, 0);
}

/** Maximises a likelihood's quadratic model at `beta`, less the penalty. `matrix` is its packed XᵀWX. */
export function solveElasticNet(
  { lasso, ridge }: PenaltyWeights,
  matrix: number[],
  gradient: number[],
  beta: number[],
): number[] {
  const entry = (j: number, k: number): number => symmetricEntry(matrix, j, k);
  const best = beta.slice();
  // The model's gradient at `best`.
  const slopes = gradient.slice();

  function move(j: number, value: number): void {
    const change = value - best[j];
    best[j] = value;
    for (let k = 0; change !== 0 && k < best.length; k++) slopes[k] -= entry(j, k) * change;
  }

  /** One round of coordinate descent. Returns whether any coefficient entered, left or changed sign. */
  function sweep(): boolean {
    let hasChanged = false;
    for (let j = 0; j < best.length; j++) {
      const pull = slopes[j] + entry(j, j) * best[j];
      const excess = Math.abs(pull) - lasso[j];
      const value =
        excess > 1e-13 * lasso[j] && entry(j, j) > 0 ? (Math.sign(pull) * excess) / (entry(j, j) + ridge[j]) : 0;
      hasChanged ||= lasso[j] > 0 && Math.sign(value) !== Math.sign(best[j]);
      move(j, value);
    }
    return hasChanged;
  }

  /** Solves exactly for the present signs, dropping any that fails. Descent alone is slow on correlated columns. */
  function solveActiveSet(): void {
    const active = best.flatMap((value, j) => (value !== 0 || lasso[j] === 0 ? j : []));
    const factor = zeros(triangle(active.length));
    active.forEach((j, a) => {
      for (let b = 0; b <= a; b++)
        factor[triangle(a) + b] = entry(j, active[b]) + (a === b ? ridge[j] + DAMPING * entry(j, j) : 0);
    });
    factorise(factor, active.length);
    const reached = best.slice();
    const pulls = active.map((j) => slopes[j] - ridge[j] * best[j] - lasso[j] * Math.sign(best[j]));
    for (let length = 0; length < 1;) {
      const changes = solveFactored(factor, pulls.slice());
      const limits = active.map((j, a) =>
        lasso[j] > 0 && changes[a] * reached[j] < 0 ? -reached[j] / changes[a] : Infinity,
      );
      length = limits.reduce((least, room) => Math.min(least, room), 1);
      for (let a = active.length - 1; a >= 0; a--) {
        const isDropped = limits[a] === length;
        reached[active[a]] = isDropped ? 0 : reached[active[a]] + length * changes[a];
        pulls[a] *= 1 - length;
        if (!isDropped) continue;
        removeFromFactor(factor, active.length, a);
        active.splice(a, 1);
        pulls.splice(a, 1);
      }
    }
    reached.forEach((value, j) => move(j, value));
  }

  for (let round = 0; round < MOST_ROUNDS; round++) {
    for (let sweeps = 0; sweeps < SWEEPS_A_ROUND && sweep(); sweeps++);
    solveActiveSet();
    if (!sweep()) break;
  }
  return best;
}
