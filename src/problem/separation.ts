import { LEAST_ANGLE, rowTimes, shortestPositiveSum } from '../math/nonnegative-least-squares';
import { fromBasis, type OrthonormalBasis } from '../math/qr';
import { addMultiple, interleave, norm, rescale } from '../math/vectors';
import { evaluate } from '../expression/evaluate';
import type { Edge, Traits } from '../family/traits';
import { linearPredictor, type Sample } from './sample';

/** A separating direction: along it the likelihood of some rows rises for ever, and the η of the others stays as it is. */
export interface Separation {
  /** [r]. */
  direction: Float64Array;
  /** [n]: 1 for each row that it separates. No direction separates any other. */
  isSeparated: Uint8Array;
}

function squaredLength(matrix: Float64Array, i: number, width: number): number {
  let sum = 0;
  for (let at = i * width, end = at + width; at < end; at++) sum += matrix[at] * matrix[at];
  return sum;
}

function scaleRow(matrix: Float64Array, i: number, width: number, factor: number): void {
  for (let at = i * width, end = at + width; at < end; at++) matrix[at] *= factor;
}

/** Takes the span of the rows of sign 0 out of every row. It pivots on the longest, so it updates all rows at each step. */
function projectOutFixedRows(matrix: Float64Array, width: number, signs: Int8Array): void {
  for (let found = 0; found < width; found++) {
    let [longest, most] = [-1, LEAST_ANGLE * LEAST_ANGLE];
    for (let i = 0; i < signs.length; i++) {
      const size = signs[i] === 0 ? squaredLength(matrix, i, width) : 0;
      if (size > most) [longest, most] = [i, size];
    }
    if (longest < 0) return;
    const fixed = rescale(matrix.slice(longest * width, (longest + 1) * width), 1 / Math.sqrt(most));
    for (let i = 0; i < signs.length; i++) {
      const share = rowTimes(matrix, i, fixed);
      for (let j = 0; j < width; j++) matrix[i * width + j] -= share * fixed[j];
    }
  }
}

/**
 * Decides separation exactly, from the design's `columns` [r][n] and `signs` [n]: 1 or −1 if a row's likelihood
 * rises for ever as η goes up or down, 0 if it has a finite best η.
 */
export function findSeparation(columns: readonly Float64Array[], signs: Int8Array): Separation | undefined {
  const width = columns.length;
  const matrix = interleave(columns, signs.length);
  for (let i = 0; i < signs.length; i++) {
    scaleRow(matrix, i, width, (signs[i] || 1) / (Math.sqrt(squaredLength(matrix, i, width)) || 1));
  }
  projectOutFixedRows(matrix, width, signs);
  let undecided: number[] = [];
  for (let i = 0; i < signs.length; i++) {
    const length = Math.sqrt(squaredLength(matrix, i, width));
    if (signs[i] === 0 || length < 10 * LEAST_ANGLE) continue;
    scaleRow(matrix, i, width, 1 / length);
    undecided.push(i);
  }

  // A direction may leave rows in its hyperplane that another direction moves, so the search goes on among those.
  const rounds: { sum: Float64Array; moved: number[] }[] = [];
  while (undecided.length > 0) {
    const { sum, rounding } = shortestPositiveSum(matrix, width, undecided);
    const least = LEAST_ANGLE * norm(sum) + 10 * rounding;
    const moved = undecided.filter((i) => rowTimes(matrix, i, sum) > least);
    if (moved.length === 0) break;
    rounds.push({ sum, moved });
    undecided = undecided.filter((i) => !(rowTimes(matrix, i, sum) > least));
  }
  if (rounds.length === 0) return undefined;

  // Enough of each earlier direction undoes whatever the later ones do to its rows.
  const separation: Separation = { direction: new Float64Array(width), isSeparated: new Uint8Array(signs.length) };
  for (const { sum, moved } of rounds.reverse()) {
    let amount = 0;
    for (const i of moved) {
      amount = Math.max(amount, (1 - rowTimes(matrix, i, separation.direction)) / rowTimes(matrix, i, sum));
      separation.isSeparated[i] = 1;
    }
    addMultiple(separation.direction, amount, sum);
  }
  return separation;
}

/** How near their edge the means of separated rows are put. */
const EDGE_DISTANCE = 1e-13;

/** A link with heavy tails needs a vast η to come that near, which would cost the other rows their digits. */
const FARTHEST_ETA = 1e8;

/** For each response [n]: 1 or −1 if its likelihood rises for ever as η goes up or down, else 0. */
export function edgeSigns({ lowerEdge, upperEdge }: Traits, y: Float64Array): Int8Array {
  const sign = ({ eta }: Edge): number => (Math.abs(eta) === Infinity ? Math.sign(eta) : 0);
  const signs = new Int8Array(y.length);
  const [below, above] = [sign(lowerEdge), sign(upperEdge)];
  for (let i = 0; i < y.length; i++) signs[i] = y[i] <= lowerEdge.mean ? below : y[i] >= upperEdge.mean ? above : 0;
  return signs;
}

/** An η that is as good as infinite, of the given `sign`. */
export function farEta({ lowerEdge, upperEdge, link }: Traits, sign: number): number {
  const mu = lowerEdge.eta === sign * Infinity ? lowerEdge.mean + EDGE_DISTANCE : upperEdge.mean - EDGE_DISTANCE;
  return sign * Math.min(sign * evaluate(link, { mu }), FARTHEST_ETA);
}

/**
 * Where responses can lie beyond an edge, as in a Gaussian with a log link, a group's η diverges when its mean
 * response lies there, though some of its rows have a finite best η. Returns the sign [n] of each η that has diverged.
 */
export function divergedSigns(traits: Traits, sample: Sample, coefficients: Float64Array): Int8Array {
  const { lowerEdge, upperEdge } = traits;
  if (!sample.y.some((y) => y < lowerEdge.mean || y > upperEdge.mean)) return new Int8Array(sample.rows);
  const [below, above] = [farEta(traits, -1), farEta(traits, 1)];
  return Int8Array.from(linearPredictor(sample, coefficients), (eta) => (eta < below ? -1 : eta > above ? 1 : 0));
}

/**
 * Coefficients that put every row strictly inside the valid η, if there are any. With β = b/t, each finite bound c asks
 * that ±(Xb + (offset − c)t) > 0, and t > 0. That is the question of complete separation, in (b, t).
 */
export function feasibleStart(
  traits: Traits,
  { rows, offset }: Sample,
  basis: OrthonormalBasis,
): Float64Array | undefined {
  const bounds = traits.etaRange.flatMap((eta, upper) => (Number.isFinite(eta) ? { eta, side: upper ? -1 : 1 } : []));
  const last = bounds.length * rows;
  const stacked = (value: (row: number, bound: (typeof bounds)[0]) => number): Float64Array =>
    new Float64Array(last + 1).map((_, i) => (i < last ? value(i % rows, bounds[Math.floor(i / rows)]) : 0));
  const gaps = stacked((row, { eta, side }) => side * ((offset?.[row] ?? 0) - eta));
  const size = norm(gaps) || 1;
  gaps[last] = size;
  const columns = basis.vectors.map((vector) => stacked((row, { side }) => side * vector[row]));
  const separation = findSeparation([...columns, rescale(gaps, 1 / size)], new Int8Array(last + 1).fill(1));
  if (!separation || separation.isSeparated.includes(0)) return undefined;
  return rescale(fromBasis(basis, separation.direction), size / separation.direction[columns.length]);
}
