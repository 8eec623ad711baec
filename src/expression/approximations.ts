import { memoize } from '../util/memoize';
import type { Expression, ExpressionBuilder } from './expression';
import type { Operand } from './ops';

/** Records c₀ + c₁x + c₂x² + … by Horner's rule. */
export function polynomial(t: ExpressionBuilder, x: Operand, coefficients: readonly number[]): Expression {
  return coefficients.reduceRight((sum, coefficient) => t.add(t.mul(sum, x), coefficient), t.number(0));
}

/** The coefficients, lowest power first, of the polynomial that meets `f` at the Chebyshev points of [−1, 1]. */
function interpolate(f: (x: number) => number, terms: number): number[] {
  const angles = Array.from({ length: terms }, (_, i) => (Math.PI * (i + 0.5)) / terms);
  const values = angles.map((angle) => f(Math.cos(angle)));
  const coefficients = new Array<number>(terms).fill(0);
  let [previous, chebyshev] = [[0, 1], [1]];
  for (let k = 0; k < terms; k++) {
    const weight = values.reduce((sum, value, i) => sum + value * Math.cos(k * angles[i]), 0) * ((k ? 2 : 1) / terms);
    chebyshev.forEach((coefficient, power) => (coefficients[power] += weight * coefficient));
    const next = [0, ...chebyshev].map((coefficient, power) => 2 * coefficient - (previous[power] ?? 0));
    [previous, chebyshev] = [chebyshev, next];
  }
  return coefficients;
}

const DENSITY_AT_ZERO = 1 / Math.sqrt(2 * Math.PI);

/** The a that 1 − 2K/(a + K) maps to the middle of [−1, 1]. The tail's polynomial is shortest near this K. */
const K = 4;

/** Φ(−a)/φ(a) for a ≥ 0, slowly but to full precision: by the power series near 0, else by the continued fraction. */
function millsRatio(a: number): number {
  let sum = 0;
  if (a < 1) {
    for (let k = 1, term = a; k < 50; k += 2, term *= (a * a) / k) sum += term;
    return Math.exp((a * a) / 2) / (2 * DENSITY_AT_ZERO) - sum;
  }
  for (let k = 600; k > 0; k--) sum = k / (a + sum);
  return 1 / (a + sum);
}

const tailPolynomial = memoize((terms: number) =>
  interpolate((u) => ((2 * K) / (1 - u)) * millsRatio((2 * K) / (1 - u) - K), terms),
);

/** Records φ(x). */
export function normalDensity(t: ExpressionBuilder, x: Operand): Expression {
  return t.mul(DENSITY_AT_ZERO, t.exp(t.mul(-0.5, t.square(t.abs(x)))));
}

/** Records Φ(−|x|) as φ(x) times a polynomial of `terms` terms, so that its relative error is the same for all x. */
export function normalTail(t: ExpressionBuilder, x: Operand, terms: number): Expression {
  const coefficients = tailPolynomial(terms);
  const shrink = t.div(1, t.add(t.abs(x), K));
  return t.mul(normalDensity(t, x), t.mul(shrink, polynomial(t, t.sub(1, t.mul(2 * K, shrink)), coefficients)));
}

/** Records Φ⁻¹(p): Hastings' three-digit approximation (Abramowitz and Stegun 26.2.22), then two Halley steps. */
export function normalQuantile(t: ExpressionBuilder, p: Operand): Expression {
  const tail = t.minimum(p, t.sub(1, p));
  const root = t.sqrt(t.mul(-2, t.log(tail)));
  let x = t.sub(t.div(polynomial(t, root, [2.30753, 0.27061]), polynomial(t, root, [1, 0.99229, 0.04481])), root);
  for (let step = 0; step < 2; step++) {
    const newton = t.div(t.sub(t.normalCdf(x), tail), normalDensity(t, x));
    x = t.sub(x, t.div(newton, t.add(1, t.mul(0.5, t.mul(x, newton)))));
  }
  const lower = t.where(t.equal(tail, 0), -Infinity, x);
  return t.where(t.less(p, 0.5), lower, t.neg(lower));
}
