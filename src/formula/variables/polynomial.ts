import type { Numbers } from '../../math/vectors';

/**
 * The recurrence of the polynomials that are orthonormal on `x`: bₖ₊₁pₖ₊₁ = (x − aₖ)pₖ − bₖpₖ₋₁, with p₀ = 1/b₀.
 * It is laid out as b₀, a₀, b₁, a₁, …, [2·degree + 1].
 */
export function learnPolynomial(x: Float64Array, degree: number): number[] {
  const n = x.length;
  // A first pass at the centre keeps the digits of values that lie far from 0.
  const centre = x.reduce((sum, value) => sum + value, 0) / n;
  const recurrence = [Math.sqrt(n)];
  let [previous, current] = [new Float64Array(n), new Float64Array(n).fill(1 / recurrence[0])];
  for (let k = 0; k < degree; k++) {
    let shift = 0;
    for (let i = 0; i < n; i++) shift += (x[i] - centre) * current[i] * current[i];
    const [a, b] = [centre + shift, recurrence[2 * k]];
    let squares = 0;
    for (let i = 0; i < n; i++) {
      previous[i] = (x[i] - a) * current[i] - b * previous[i];
      squares += previous[i] * previous[i];
    }
    const norm = Math.sqrt(squares);
    for (let i = 0; i < n; i++) previous[i] /= norm;
    recurrence.push(a, norm);
    [previous, current] = [current, previous];
  }
  return recurrence;
}

/** The orthonormal polynomials of degree 1 and up at `x`, [degree][n]. */
export function polynomialBasis(x: Numbers, recurrence: readonly number[]): Float64Array[] {
  const columns = [new Float64Array(x.length), new Float64Array(x.length).fill(1 / recurrence[0])];
  for (let k = 0; 2 * k + 2 < recurrence.length; k++) {
    const [b, a, norm] = recurrence.slice(2 * k);
    const [previous, current] = columns.slice(-2);
    const next = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) next[i] = ((x[i] - a) * current[i] - b * previous[i]) / norm;
    columns.push(next);
  }
  return columns.slice(2);
}
