import * as tf from '@tensorflow/tfjs-core';
import { triangle } from '../../../math/matrix';
import { toFloat } from '../device';
import { pick, triangleEntries, type NormalEquations } from './products';

/** The solution of each model's system, with XᵀWX = LLᵀ. A singular system has a pivot that is not positive, or NaN, in its own model only. */
export type BatchSolution = {
  /** (XᵀWX)⁻¹·gradient: [p, B]. */
  step: tf.Tensor;
  /** L⁻¹, packed by rows, if it was asked for: [p(p + 1)/2, B]. */
  root?: tf.Tensor;
  /** The diagonal of XᵀWX: [p, B]. */
  diagonal: tf.Tensor;
  /** The squares of L's diagonal over that of XᵀWX: [p, B]. */
  pivots: tf.Tensor;
};

const indices = (count: number, place: (i: number) => number): Int32Array =>
  new Int32Array(count).map((_, i) => place(i));

/** A GPU compiles a shader for each new shape, which costs more than the work that smaller shapes would spare. */
const keepsShapes = (): boolean => ['webgl', 'webgpu'].includes(tf.getBackend());

/** Row j of an eliminated system, both [any, B]. */
type ReducedRow = {
  /** Its entry in column j: Lⱼⱼ². */
  pivot: tf.Tensor;
  /** The row over minus its pivot. */
  row: tf.Tensor;
};

/** Gaussian elimination of a symmetric system with more columns beside it: [p, any, B]. */
function eliminate(system: tf.Tensor): ReducedRow[] {
  const [p, width, models] = system.shape as number[];
  const reduced: ReducedRow[] = [];
  for (let j = 0, rest = system; j < p; j++) {
    const before = rest;
    // Rows that are done may be dropped. Otherwise they are carried along, and never read again.
    const [first, next] = keepsShapes() ? [0, 0] : [j, j + 1];
    const step = tf.tidy(() => {
      const unscaled = tf.reshape(tf.slice(before, j - first, 1), [width, models]);
      const pivot = tf.slice(unscaled, j, 1);
      const row = tf.div(unscaled, tf.neg(pivot));
      if (j === p - 1) return { pivot, row, rest: before };
      const column = tf.reshape(tf.slice(unscaled, next, p - next), [p - next, 1, models]);
      return { pivot, row, rest: tf.add(tf.slice(before, next - first), tf.mul(column, row)) };
    });
    ({ rest, ...reduced[j] } = step);
    if (rest !== before) before.dispose();
  }
  return reduced;
}

/** [p, B]: the solution, from rows [p + 1, B] that end with the right-hand side. Each sees only the entries after its own. */
function substituteBack(rows: tf.Tensor[]): tf.Tensor {
  const p = rows.length;
  const unit = (j: number, sign = 1): tf.Tensor =>
    tf.tensor2d(new Float32Array(p + 1).fill(sign, j, j + 1), [p + 1, 1]);
  let solved = unit(p, -1);
  for (let j = p - 1; j >= 0; j--) solved = tf.add(solved, tf.mul(unit(j), tf.sum(tf.mul(rows[j], solved), 0, true)));
  return tf.slice(solved, 0, p);
}

/** Solves B systems at once. A column of zeros, as a dropped one is, gets 1 on the diagonal. */
export function choleskySolve({ information, gradient }: NormalEquations, wantsRoot: boolean): BatchSolution {
  const [p, models] = gradient.shape as number[];
  const width = (wantsRoot ? 2 * p : p) + 1;
  return tf.tidy(() => {
    const diagonal = pick(
      information,
      indices(p, (j) => triangle(j) + j),
    );
    // Not by `sign`, which on wasm is 0 below 1e-7.
    const filled = tf.add(diagonal, toFloat(tf.equal(diagonal, 0)));
    // The rows of [XᵀWX; its filled diagonal; g; 0; 1] that make up [A | g], or [A | g | I].
    const constants = wantsRoot ? [tf.zeros([1, models]), tf.ones([1, models])] : [];
    const entries = tf.concat([information, filled, gradient, ...constants]);
    const places = indices(p * width, (at) => {
      const [k, j, after] = [Math.floor(at / width), at % width, triangle(p)];
      if (j < p) return j === k ? after + k : triangle(Math.max(j, k)) + Math.min(j, k);
      return j === p ? after + p + k : after + 2 * p + Number(j - p - 1 === k);
    });
    const reduced = eliminate(tf.reshape(pick(entries, places), [p, width, models]));
    const squares = tf.concat(reduced.map(({ pivot }) => pivot));
    const pivots = tf.div(squares, filled);
    const step = substituteBack(reduced.map(({ row }) => (wantsRoot ? tf.slice(row, 0, p + 1) : row)));
    if (!wantsRoot) return { step, diagonal, pivots };

    // What began as I has become −D^(−½)L⁻¹, where D holds the pivots.
    const inverse = pick(
      tf.concat(reduced.map(({ row }) => tf.slice(row, p + 1))),
      triangleEntries(p, (k, j) => k * p + j),
    );
    const scales = pick(
      tf.neg(tf.sqrt(squares)),
      triangleEntries(p, (k) => k),
    );
    return { step, diagonal, pivots, root: tf.mul(inverse, scales) };
  });
}
