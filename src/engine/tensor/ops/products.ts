import * as tf from '@tensorflow/tfjs-core';
import { sumBlocks, sumRows, type Blocks } from '../blocks';
import { triangle } from '../../../math/matrix';

/*
 * Every `matMul` here has rank 2, or rank 3 with equal batches. Broadcast batches are silently wrong on cpu and wasm,
 * and throw on WebGL.
 */

/** Each model's linear system. */
export interface NormalEquations {
  /** XᵀWX: [B, p, p]. */
  information: tf.Tensor;
  /** Xᵀ(score): [B, p]. */
  gradient: tf.Tensor;
}

/** The designs of B models, however they are stored. Call its methods inside `tidy`. */
export interface DeviceDesign {
  /** Xβ: [B, p] to [B, n]. */
  times(beta: tf.Tensor): tf.Tensor;
  /** The weighted products, from W and the score, both [B, n]. */
  products(weight: tf.Tensor, score: tf.Tensor): NormalEquations;
}

/** A shared design on the device. */
export type SharedTensors = {
  /** [k, m, q]. */
  x: tf.Tensor;
  /** [k, m, q(q + 1)/2]: the rows' outer products, if there is room for them. */
  outer?: tf.Tensor;
};

/** The outer product of each row of `x` [k, m, q], as a packed triangle: [k, m, q(q + 1)/2]. */
export function outerProducts(x: tf.Tensor): tf.Tensor {
  const [left, right]: number[][] = [[], []];
  for (let k = 0; k < (x.shape[2] as number); k++) for (let j = 0; j <= k; j++) right[left.push(k) - 1] = j;
  const columns = (places: number[]): tf.Tensor => tf.gather(x, tf.tensor1d(places, 'int32'), 2);
  return tf.tidy(() => tf.mul(columns(left), columns(right)));
}

/** One column of ones. */
export function interceptDesign(blocks: Blocks): DeviceDesign {
  return {
    times: (beta) => tf.add(tf.zeros([beta.shape[0], blocks.rows]), beta),
    products: (weight, score) => ({
      information: tf.reshape(sumRows(weight, blocks), [-1, 1, 1]),
      gradient: sumRows(score, blocks),
    }),
  };
}

/** A design for each model. `x` is [B, k, m, p]. */
export function stackedDesign(x: tf.Tensor, blocks: Blocks): DeviceDesign {
  const [models, count, length, p] = x.shape as number[];
  const parts = tf.reshape(x, [models * count, length, p]);
  return {
    times(beta) {
      const repeated = count > 1 ? tf.tile(beta, [1, count]) : beta;
      return tf.reshape(tf.matMul(parts, tf.reshape(repeated, [-1, p, 1])), [models, blocks.rows]);
    },
    products(weight, score) {
      const weighted = tf.mul(parts, tf.reshape(weight, [-1, length, 1]));
      const information = sumBlocks(tf.matMul(parts, weighted, true), models, blocks);
      return {
        information: tf.reshape(information, [models, p, p]),
        gradient: sumBlocks(tf.matMul(tf.reshape(score, [-1, 1, length]), parts), models, blocks),
      };
    },
  };
}

/** `values` [B, n] times a shared matrix [k, m, c]. Returns [B, c]. */
export function timesShared(values: tf.Tensor, matrix: tf.Tensor, blocks: Blocks): tf.Tensor {
  const models = values.shape[0];
  if (blocks.count === 1) return tf.matMul(values, tf.reshape(matrix, [blocks.rows, -1]));
  const parts = tf.transpose(tf.reshape(values, [models, blocks.count, blocks.length]), [1, 0, 2]);
  return tf.reshape(sumBlocks(tf.matMul(parts, matrix), 1, blocks), [models, -1]);
}

/** Symmetric matrices [B, p, p], from packed triangles. */
function unpackSymmetric(packed: tf.Tensor, p: number): tf.Tensor {
  const places = new Int32Array(p * p).map((_, at) => {
    const [k, j] = [Math.floor(at / p), at % p];
    return triangle(Math.max(k, j)) + Math.min(k, j);
  });
  return tf.reshape(tf.gather(packed, tf.tensor1d(places, 'int32'), 1), [-1, p, p]);
}

/** One design for all models, never copied, and perhaps a last column `scan` [B, n] for each. */
export function sharedDesign({ x, outer }: SharedTensors, scan: tf.Tensor | undefined, blocks: Blocks): DeviceDesign {
  const q = x.shape[2] as number;
  const matrix = tf.reshape(x, [blocks.rows, q]);

  /** XᵀWX as packed triangles, a row at a time, with no temporary above [B, n]. */
  function rowByRow(weight: tf.Tensor): tf.Tensor {
    const rows = Array.from({ length: q }, (_, k) =>
      tf.tidy(() => {
        // On wasm, `slice` would copy the whole design for each column.
        const column = tf.reshape(tf.gather(matrix, tf.tensor1d([k], 'int32'), 1), [1, -1]);
        return tf.slice(timesShared(tf.mul(weight, column), x, blocks), [0, 0], [-1, k + 1]);
      }),
    );
    return tf.concat(rows, 1);
  }

  return {
    times(beta) {
      if (!scan) return tf.matMul(beta, matrix, false, true);
      const [common, own] = tf.split(beta, [q, 1], 1);
      return tf.add(tf.matMul(common, matrix, false, true), tf.mul(scan, own));
    },
    products(weight, score) {
      const packed = outer ? timesShared(weight, outer, blocks) : rowByRow(weight);
      const gradient = timesShared(score, x, blocks);
      if (!scan) return { information: unpackSymmetric(packed, q), gradient };
      const weighted = tf.mul(weight, scan);
      const lastRow = [timesShared(weighted, x, blocks), sumRows(tf.mul(weighted, scan), blocks)];
      return {
        information: unpackSymmetric(tf.concat([packed, ...lastRow], 1), q + 1),
        gradient: tf.concat([gradient, sumRows(tf.mul(score, scan), blocks)], 1),
      };
    },
  };
}
