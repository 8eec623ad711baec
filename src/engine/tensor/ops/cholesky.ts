import * as tf from '@tensorflow/tfjs-core';
import { pick, triangleEntries, type NormalEquations } from './products';

/** The solution of each model's system, with XᵀWX = LLᵀ. A singular system gives NaN or ∞, in its own model only. */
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

/** Elimination, which turns [A | C] into [Lᵀ | L⁻¹C], both [p, any, B]. It keeps one shape, so that all columns share shaders. */
function eliminate(system: tf.Tensor): tf.Tensor {
  const [p, , models] = system.shape as number[];
  const rows: tf.Tensor[] = [];
  for (let j = 0, rest = system; j < p; j++) {
    const before = rest;
    [rows[j], rest] = tf.tidy(() => {
      const unscaled = tf.slice(before, j, 1);
      const row = tf.div(unscaled, tf.sqrt(tf.slice(unscaled, [0, j], [1, 1])));
      if (j === p - 1) return [row, before];
      const column = tf.reshape(tf.slice(row, [0, 0], [1, p]), [p, 1, models]);
      return [row, tf.sub(before, tf.mul(column, row))];
    });
    if (rest !== before) before.dispose();
  }
  return tf.concat(rows);
}

/** Solves Lᵀs = z, from [Lᵀ | z] as [p·(p + 1), B]. What lies below the diagonal only reaches entries that are solved. */
function substituteBack(reduced: tf.Tensor, factorDiagonal: tf.Tensor): tf.Tensor {
  const p = factorDiagonal.shape[0];
  const column = (j: number): tf.Tensor =>
    pick(
      reduced,
      indices(p, (k) => k * (p + 1) + j),
    );
  const solved: tf.Tensor[] = [];
  for (let j = p - 1, rest = column(p); j >= 0; j--) {
    solved[j] = tf.slice(tf.div(rest, factorDiagonal), j, 1);
    if (j > 0) rest = tf.sub(rest, tf.mul(column(j), solved[j]));
  }
  return tf.concat(solved);
}

/** Solves B systems at once. A column of zeros, as a dropped one is, gets 1 on the diagonal. */
export function choleskySolve({ information, gradient }: NormalEquations, wantsRoot: boolean): BatchSolution {
  const [p, models] = gradient.shape as number[];
  const width = (wantsRoot ? 2 * p : p) + 1;
  return tf.tidy(() => {
    const diagonal = pick(
      information,
      indices(p, (j) => j * (p + 1)),
    );
    // Not by `sign`, which on wasm is 0 below 1e-7.
    const filled = tf.where(tf.equal(diagonal, 0), tf.onesLike(diagonal), diagonal);
    // The rows of [XᵀWX; its filled diagonal; g; 0; 1] that make up [A | g], or [A | g | I].
    const entries = tf.concat([information, filled, gradient, tf.zeros([1, models]), tf.ones([1, models])]);
    const places = indices(p * width, (at) => {
      const [k, j] = [Math.floor(at / width), at % width];
      if (j < p) return j === k ? p * p + k : k * p + j;
      return j === p ? p * p + p + k : p * p + 2 * p + Number(j - p - 1 === k);
    });
    const reduced = eliminate(tf.reshape(pick(entries, places), [p, width, models]));
    const flat = tf.reshape(reduced, [p * width, models]);
    const factorDiagonal = pick(
      flat,
      indices(p, (j) => j * (width + 1)),
    );
    const pivots = tf.div(tf.square(factorDiagonal), filled);
    if (!wantsRoot) return { step: substituteBack(flat, factorDiagonal), diagonal, pivots };

    const step = tf.sum(tf.mul(tf.slice(reduced, [0, p + 1]), tf.slice(reduced, [0, p], [p, 1])), 0);
    return {
      step,
      diagonal,
      pivots,
      root: pick(
        flat,
        triangleEntries(p, (k, j) => k * width + p + 1 + j),
      ),
    };
  });
}
