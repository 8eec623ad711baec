import { filled, uniforms } from './simulate.js';

/** Poisson models of two alternating groups of rows, as `data`, and the closed form of each fit, as `expected`. */
export function twoGroups(models, rows) {
  const uniform = uniforms(5);
  const x = filled([rows, 2], (i) => (i % 2 ? (i >> 1) % 2 : 1));
  const y = filled(models > 1 ? [models, rows] : [rows], (i) => Math.floor((3 + 4 * (i % 2)) * uniform()));
  const expected = Array.from({ length: models }, (_, model) => {
    const totals = [0, 0];
    for (let row = 0; row < rows; row++) totals[row % 2] += y.data[model * rows + row];
    const [first, second] = totals;
    return {
      status: 'converged',
      coefficients: [Math.log(first / (rows / 2)), Math.log(second / first)],
      standardErrors: [Math.sqrt(1 / first), Math.sqrt(1 / first + 1 / second)],
    };
  });
  return { data: { x, y }, expected };
}
