import { addMultiple, interleave, norm, rescale } from '../../math/vectors';
import { FLAT, rowTimes, shortestPositiveSum } from '../../math/nonnegative-least-squares';

/** A direction in which some rows move the way that they want for ever, and no row moves any other way. */
export interface Escape {
  /** [r]. */
  direction: Float64Array;
  /** [n]: 1 for each row that moves. No such direction moves any other. */
  moves: Uint8Array;
}

function squaredLength(matrix: Float64Array, i: number, width: number): number {
  let sum = 0;
  for (let at = i * width, end = at + width; at < end; at++) sum += matrix[at] * matrix[at];
  return sum;
}

function scaleRow(matrix: Float64Array, i: number, width: number, factor: number): void {
  for (let at = i * width, end = at + width; at < end; at++) matrix[at] *= factor;
}

/** Takes the span of the rows that must not move out of every row, the longest of them first. */
function projectOutFixedRows(matrix: Float64Array, width: number, wants: Int8Array): void {
  for (let found = 0; found < width; found++) {
    let [longest, most] = [-1, FLAT * FLAT];
    for (let i = 0; i < wants.length; i++) {
      const size = wants[i] === 0 ? squaredLength(matrix, i, width) : 0;
      if (size > most) [longest, most] = [i, size];
    }
    if (longest < 0) return;
    const fixed = rescale(matrix.slice(longest * width, (longest + 1) * width), 1 / Math.sqrt(most));
    for (let i = 0; i < wants.length; i++) {
      const share = rowTimes(matrix, i, fixed);
      for (let j = 0; j < width; j++) matrix[i * width + j] -= share * fixed[j];
    }
  }
}

/**
 * Decides separation exactly, from the design's `columns` [r][n] and what each row `wants` [n]: 1 or −1 if its likelihood
 * rises for ever as η goes up or down, 0 if it has a finite best η.
 */
export function findEscape(columns: readonly Float64Array[], wants: Int8Array): Escape | undefined {
  const width = columns.length;
  const matrix = interleave(columns, wants.length);
  for (let i = 0; i < wants.length; i++) {
    scaleRow(matrix, i, width, (wants[i] || 1) / (Math.sqrt(squaredLength(matrix, i, width)) || 1));
  }
  projectOutFixedRows(matrix, width, wants);
  let undecided: number[] = [];
  for (let i = 0; i < wants.length; i++) {
    const length = Math.sqrt(squaredLength(matrix, i, width));
    if (wants[i] === 0 || length < 10 * FLAT) continue;
    scaleRow(matrix, i, width, 1 / length);
    undecided.push(i);
  }

  // A direction may leave rows in its hyperplane that another direction moves, so the search goes on among those.
  const rounds: { sum: Float64Array; moved: number[] }[] = [];
  while (undecided.length > 0) {
    const { sum, noise } = shortestPositiveSum(matrix, width, undecided);
    const least = FLAT * norm(sum) + 10 * noise;
    const moved = undecided.filter((i) => rowTimes(matrix, i, sum) > least);
    if (moved.length === 0) break;
    rounds.push({ sum, moved });
    undecided = undecided.filter((i) => !(rowTimes(matrix, i, sum) > least));
  }
  if (rounds.length === 0) return undefined;

  // Enough of each earlier direction undoes whatever the later ones do to its rows.
  const escape: Escape = { direction: new Float64Array(width), moves: new Uint8Array(wants.length) };
  for (const { sum, moved } of rounds.reverse()) {
    let amount = 0;
    for (const i of moved) {
      amount = Math.max(amount, (1 - rowTimes(matrix, i, escape.direction)) / rowTimes(matrix, i, sum));
      escape.moves[i] = 1;
    }
    addMultiple(escape.direction, amount, sum);
  }
  return escape;
}
