import * as tf from '@tensorflow/tfjs-core';
import type { NormalEquations } from './products';

/** The solution of each model's system, with XᵀWX = LLᵀ. A singular system gives NaN or ∞, in its own model only. */
export type BatchSolution = {
  /** (XᵀWX)⁻¹·gradient: [B, p]. */
  step: tf.Tensor;
  /** L⁻¹ by rows: [B, p·p]. */
  root: tf.Tensor;
  /** The diagonal of XᵀWX: [B, p]. */
  diagonal: tf.Tensor;
  /** The squares of L's diagonal: [B, p]. */
  pivots: tf.Tensor;
};

/**
 * Solves B systems at once. Elimination turns [A | I | g] into [Lᵀ | L⁻¹ | L⁻¹g] a row at a time, at one shape, so
 * that all columns share their shaders. `dropped` [B, p] marks columns of zeros, which get 1 on the diagonal.
 */
export function choleskySolve({ information, gradient }: NormalEquations, dropped?: tf.Tensor): BatchSolution {
  const [models, p] = gradient.shape as number[];
  return tf.tidy(() => {
    const places = new Int32Array(p).map((_, j) => j * (p + 1));
    const identity = tf.tile(tf.reshape(tf.eye(p), [1, p, p]), [models, 1, 1]);
    const matrix = dropped ? tf.add(information, tf.mul(identity, tf.reshape(dropped, [models, p, 1]))) : information;

    let rest = tf.concat([matrix, identity, tf.reshape(gradient, [models, p, 1])], 2);
    const rows: tf.Tensor[] = [];
    const pivots: tf.Tensor[] = [];
    for (let j = 0; j < p; j++) {
      const before = rest;
      [rows[j], pivots[j], rest] = tf.tidy(() => {
        const unscaled = tf.slice(before, [0, j, 0], [-1, 1, -1]);
        const pivot = tf.slice(unscaled, [0, 0, j], [-1, 1, 1]);
        const row = tf.div(unscaled, tf.sqrt(pivot));
        if (j === p - 1) return [row, pivot, before];
        const column = tf.reshape(tf.slice(row, [0, 0, 0], [-1, 1, p]), [models, p, 1]);
        return [row, pivot, tf.sub(before, tf.mul(column, row))];
      });
      if (rest !== before) before.dispose();
    }

    const reduced = tf.concat(rows, 1);
    const root = tf.slice(reduced, [0, 0, p], [-1, -1, p]);
    return {
      step: tf.sum(tf.mul(root, tf.slice(reduced, [0, 0, 2 * p], [-1, -1, 1])), 1),
      root: tf.reshape(root, [models, p * p]),
      diagonal: tf.gather(tf.reshape(matrix, [models, p * p]), tf.tensor1d(places, 'int32'), 1),
      pivots: tf.reshape(tf.concat(pivots, 1), [models, p]),
    };
  });
}
