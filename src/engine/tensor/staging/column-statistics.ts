// What `screenRows` and `stageRows` learn on the host, as tensor ops. Call these inside `tidy`.
import * as tf from '@tensorflow/tfjs-core';
import type { FieldName } from '../../../input/shapes';
import type { Support } from '../../../family/family';
import { sumRows, type Blocks } from '../blocks';

/** Fields on the device, each [B or 1, n]. `x` holds one number a row, which is NaN or ∞ if any of its entries is. */
export type RowFields = Partial<Record<FieldName, tf.Tensor>>;

/** Past every value that this engine accepts. Not ∞, which a shader need not honour. */
const FAR = 3e38;

/** `values` in float32. WebGPU's `cast` only renames the integers in a buffer, and not every shader converts them. */
export function toFloat(values: tf.Tensor): tf.Tensor {
  return tf.tidy(() => tf.mul(tf.cast(values, 'float32'), 1));
}

/** `values`, with 0 for NaN and ∞, so that a product can mask them. */
export function finite(values: tf.Tensor): tf.Tensor {
  return tf.tidy(() => tf.where(tf.isFinite(values), values, tf.zerosLike(values)));
}

/** Which of the `present` rows [B, n] are in use, and which of those are invalid: 1 or 0 each. */
export function screen(
  fields: RowFields,
  present: tf.Tensor,
  { lower, upper, includesBounds }: Support,
): Record<'used' | 'invalid', tf.Tensor> {
  return tf.tidy(() => {
    const { y, weights } = fields;
    // A sum of magnitudes is NaN exactly when a term is.
    const size = Object.values(fields).reduce((sum, field) => tf.add(sum, tf.abs(field)), tf.scalar(0));
    let used = tf.logicalAnd(present, tf.logicalNot(tf.isNaN(size)));
    if (weights) used = tf.logicalAnd(used, tf.notEqual(finite(tf.sign(weights)), 0));
    const isBelow = includesBounds ? tf.less : tf.lessEqual;
    const faults = [
      weights && tf.less(weights, 0),
      y && lower > -Infinity && isBelow(y, lower),
      y && upper < Infinity && isBelow(upper, y),
    ].reduce<tf.Tensor>((any, fault) => (fault ? tf.logicalOr(any, fault) : any), tf.isInf(size));
    return { used: toFloat(used), invalid: toFloat(tf.logicalAnd(used, faults)) };
  });
}

/** The floats that {@link spreadOf} gives for one column. */
export const SPREAD_LENGTH = 4;

/**
 * For each model and each column of `values` [c, B or 1, n], which are finite: the least and the greatest over the rows
 * in use, and the weighted sums of the distances from each. Returns [B, 4c]. The sums place the mean between the
 * extremes without cancellation, however far a column is from zero.
 */
export function spreadOf(values: tf.Tensor, used: tf.Tensor, blocks: Blocks, weights = used): tf.Tensor {
  return tf.tidy(() => {
    const models = used.shape[0];
    const kept = tf.mul(values, used);
    const barrier = tf.mul(tf.sub(1, used), FAR);
    const lowest = tf.tidy(() => tf.min(tf.add(kept, barrier), 2, true));
    const highest = tf.tidy(() => tf.max(tf.sub(kept, barrier), 2, true));
    const sumOf = (a: tf.Tensor, b: tf.Tensor): tf.Tensor =>
      tf.tidy(() => {
        const terms = tf.reshape(tf.mul(tf.sub(a, b), weights), [-1, blocks.rows]);
        return tf.reshape(sumRows(terms, blocks), [-1, models, 1]);
      });
    const spread = tf.concat([lowest, highest, sumOf(kept, lowest), sumOf(highest, kept)], 2);
    return tf.reshape(tf.transpose(spread, [1, 0, 2]), [models, -1]);
  });
}

/** A column's extremes and mean. */
export interface Spread {
  lowest: number;
  highest: number;
  mean: number;
  /** The two sums together. */
  total: number;
}

/** Reads column j of a row from {@link spreadOf}. */
export function readSpread(row: Float32Array, j: number): Spread {
  const at = SPREAD_LENGTH * j;
  const [lowest, highest, total] = [row[at], row[at + 1], row[at + 2] + row[at + 3]];
  const mean = lowest === highest ? lowest : Math.min(lowest + ((highest - lowest) * row[at + 2]) / total, highest);
  return { lowest, highest, mean, total };
}
