import * as tf from '@tensorflow/tfjs-core';
import { pick, triangleEntries, type NormalEquations } from './products';

/** The solution of each model's system, with XᵀWX = LLᵀ. A singular system gives NaN or ∞, in its own model only. */
export type BatchSolution = {
  /** (XᵀWX)⁻¹·gradient: [p, B]. */
  step: tf.Tensor;
  /** L⁻¹, packed by rows: [p(p + 1)/2, B]. */
  root: tf.Tensor;
  /** The diagonal of XᵀWX: [p, B]. */
  diagonal: tf.Tensor;
  /** The squares of L's diagonal over that of XᵀWX: [p, B]. */
  pivots: tf.Tensor;
};

/**
 * Solves B systems at once. Elimination turns [A | I | g] into [Lᵀ | L⁻¹ | L⁻¹g] a row at a time, at one shape, so
 * that all columns share their shaders. A column of zeros, as a dropped one is, gets 1 on the diagonal.
 */
export function choleskySolve({ information, gradient }: NormalEquations): BatchSolution {
  const [p, models] = gradient.shape as number[];
  const width = 2 * p + 1;
  return tf.tidy(() => {
    const diagonal = pick(
      information,
      new Int32Array(p).map((_, j) => j * (p + 1)),
    );
    const filled = tf.where(tf.equal(diagonal, 0), tf.onesLike(diagonal), diagonal);
    // The rows of [XᵀWX; its filled diagonal; g; 0; 1] that make up [A | I | g].
    const [diagonals, gradients, zero] = [p * p, p * p + p, p * p + 2 * p];
    const places = new Int32Array(p * width).map((_, at) => {
      const [k, j] = [Math.floor(at / width), at % width];
      if (j < p) return j === k ? diagonals + k : k * p + j;
      return j < 2 * p ? zero + Number(j - p === k) : gradients + k;
    });
    const entries = tf.concat([information, filled, gradient, tf.zeros([1, models]), tf.ones([1, models])]);
    let rest = tf.reshape(pick(entries, places), [p, width, models]);

    const rows: tf.Tensor[] = [];
    for (let j = 0; j < p; j++) {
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

    const reduced = tf.concat(rows);
    const flat = tf.reshape(reduced, [p * width, models]);
    const factorDiagonal = pick(
      flat,
      new Int32Array(p).map((_, j) => j * (width + 1)),
    );
    return {
      step: tf.sum(tf.mul(tf.slice(reduced, [0, p], [p, p]), tf.slice(reduced, [0, 2 * p], [p, 1])), 0),
      root: pick(
        flat,
        triangleEntries(p, (k, j) => k * width + p + j),
      ),
      diagonal,
      pivots: tf.div(tf.square(factorDiagonal), filled),
    };
  });
}
