import * as tf from '@tensorflow/tfjs-core';
import { triangle } from '../../../math/matrix';
import { sumBlocks, sumRows, type Blocks } from '../blocks';

/*
 * What each model has a few of lies along the first axis, and the models along the last, where backends broadcast fastest.
 *
 * Every `matMul` here has rank 2, or rank 3 with equal batches. Broadcast batches are silently wrong on cpu and wasm,
 * and throw on WebGL.
 */

/** Each model's linear system. */
export type NormalEquations = {
  /** XᵀWX, packed by the rows of its lower triangle: [p(p + 1)/2, B]. */
  information: tf.Tensor;
  /** Xᵀ(score): [p, B]. */
  gradient: tf.Tensor;
};

/** The designs of B models, however they are stored. Call its methods inside `tidy`. */
export interface DeviceDesign {
  /** Xβ: [p, B] to [B, n]. */
  times(beta: tf.Tensor): tf.Tensor;
  /** The weighted products, from W and the score, both [B, n]. */
  products(weight: tf.Tensor, score: tf.Tensor): NormalEquations;
}

/** A shared design on the device. */
export type SharedTensors = {
  /** [1, n, q]. */
  x: tf.Tensor;
  /** [1, n, q(q + 1)/2]: the rows' outer products, if there is room for them. */
  outer?: tf.Tensor;
};

/** The listed entries along the first axis. On tfjs-node, a gather along any other takes fifty times as long. */
export function pick(values: tf.Tensor, places: Int32Array): tf.Tensor {
  return tf.gather(values, tf.tensor1d(places, 'int32'));
}

/** For each entry of a packed lower triangle of order p, `place(k, j)` of its row and column. */
export function triangleEntries(p: number, place: (k: number, j: number) => number): Int32Array {
  const places = new Int32Array(triangle(p));
  for (let k = 0; k < p; k++) for (let j = 0; j <= k; j++) places[triangle(k) + j] = place(k, j);
  return places;
}

/** The outer product of each row of `x` [1, n, q], as a packed triangle: [1, n, q(q + 1)/2]. */
export function outerProducts(x: tf.Tensor): tf.Tensor {
  return tf.tidy(() => {
    const columns = tf.transpose(x);
    const [left, right] = [0, 1].map((side) =>
      pick(
        columns,
        triangleEntries(columns.shape[0], (...at) => at[side]),
      ),
    );
    return tf.transpose(tf.mul(left, right));
  });
}

/** One column of ones. */
export function interceptDesign(blocks: Blocks): DeviceDesign {
  return {
    times: (beta) => tf.add(tf.zeros([beta.size, blocks.rows]), tf.reshape(beta, [-1, 1])),
    products: (weight, score) => ({ information: sumRows(weight, blocks), gradient: sumRows(score, blocks) }),
  };
}

/** A design for each model. `x` is [B, n, p]. */
export function stackedDesign(x: tf.Tensor, blocks: Blocks): DeviceDesign {
  const [models, , p] = x.shape as number[];
  return {
    times: (beta) => tf.reshape(tf.matMul(x, tf.reshape(tf.transpose(beta), [models, p, 1])), [models, blocks.rows]),
    products(weight, score) {
      const parts = tf.reshape(x, [-1, blocks.length, p]);
      const weighted = tf.mul(parts, tf.reshape(weight, [-1, blocks.length, 1]));
      const information = tf.matMul(parts, weighted, true);
      const gradient = tf.matMul(tf.reshape(score, [-1, 1, blocks.length]), parts);
      const total = (products: tf.Tensor): tf.Tensor => tf.transpose(sumBlocks(products, models, blocks));
      const lower = triangleEntries(p, (k, j) => k * p + j);
      return { information: pick(total(information), lower), gradient: total(gradient) };
    },
  };
}

/** Each model's `values` [B, n] times a shared matrix [1, n, c], as one product. Returns [c, B]. */
export function timesShared(values: tf.Tensor, matrix: tf.Tensor, blocks: Blocks): tf.Tensor {
  const [models, { count, length }] = [values.shape[0], blocks];
  if (count === 1) {
    const right = tf.reshape(matrix, [length, -1]);
    // On tfjs-node, a product with few rows takes longer than one with few columns and a transpose.
    return right.shape[1]! < 16 ? tf.transpose(tf.matMul(values, right)) : tf.matMul(right, values, true, true);
  }
  const parts = tf.transpose(tf.reshape(values, [models, count, length]), [1, 0, 2]);
  const products = tf.matMul(parts, tf.reshape(matrix, [count, length, -1]));
  return tf.transpose(tf.reshape(sumBlocks(products, 1, blocks), [models, -1]));
}

/** One design for all models, never copied, and perhaps a last column `scan` [B, n] for each. */
export function sharedDesign({ x, outer }: SharedTensors, scan: tf.Tensor | undefined, blocks: Blocks): DeviceDesign {
  const q = x.shape[2] as number;
  const matrix = tf.reshape(x, [blocks.rows, q]);

  /** XᵀWX as packed triangles, a row at a time, with no temporary above [B, n]. */
  function rowByRow(weight: tf.Tensor): tf.Tensor {
    const columns = tf.transpose(matrix);
    const rows = Array.from({ length: q }, (_, k) =>
      // On wasm, `slice` would copy the whole design for each column.
      tf.tidy(() => tf.slice(timesShared(tf.mul(weight, pick(columns, Int32Array.of(k))), x, blocks), 0, k + 1)),
    );
    return tf.concat(rows);
  }

  return {
    times(beta) {
      if (!scan) return tf.matMul(beta, matrix, true, true);
      const [common, own] = tf.split(beta, [q, 1]);
      return tf.add(tf.matMul(common, matrix, true, true), tf.mul(scan, tf.reshape(own, [-1, 1])));
    },
    products(weight, score) {
      const packed = outer ? timesShared(weight, outer, blocks) : rowByRow(weight);
      const gradient = timesShared(score, x, blocks);
      if (!scan) return { information: packed, gradient };
      const weighted = tf.mul(weight, scan);
      const lastRow = [timesShared(weighted, x, blocks), sumRows(tf.mul(weighted, scan), blocks)];
      return {
        information: tf.concat([packed, ...lastRow]),
        gradient: tf.concat([gradient, sumRows(tf.mul(score, scan), blocks)]),
      };
    },
  };
}
