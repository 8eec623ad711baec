import type { Expression } from './expression';
import type { Operand } from './ops';
import type { Recorder } from './recorder';

/** Records c₀ + c₁x + c₂x² + … by Horner's rule. */
export function polynomial(t: Recorder, x: Operand, coefficients: readonly number[]): Expression {
  return coefficients.reduceRight((sum, coefficient) => t.add(t.mul(sum, x), coefficient), t.number(0));
}

/** The coefficients, lowest power first, of the polynomial that meets `f` at the Chebyshev points of [−1, 1]. */
export function interpolate(f: (x: number) => number, terms: number): number[] {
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
