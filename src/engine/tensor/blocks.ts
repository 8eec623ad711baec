import * as tf from '@tensorflow/tfjs-core';

/** How a model's rows lie on the device. One long float32 sum can be 1% off, so rows are summed in blocks. */
export interface Blocks {
  /** k. */
  count: number;
  /** m, the rows of a block. */
  length: number;
  /** n = k·m, counting padding. */
  rows: number;
}

/** The most rows that one float32 sum runs over. */
export const LONGEST_BLOCK = 256;

/** More blocks than this are summed in two stages. */
export const FAN_IN = 32;

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** The blocks that hold `rows` rows with little padding. */
export function blocksFor(rows: number): Blocks {
  const needed = Math.max(Math.ceil(rows / LONGEST_BLOCK), 1);
  let count = needed > FAN_IN ? roundUp(needed, FAN_IN) : needed;
  // A few more blocks are worth it if they leave no padding to mask.
  for (let more = Math.min(2 * needed, FAN_IN); more >= needed; more--) if (rows % (4 * more) === 0) count = more;
  // Never odd: WebGL's `exp` writes into a texture's padding, which `matMul` then sums.
  const length = roundUp(Math.max(rows / count, 1), 4);
  return { count, length, rows: count * length };
}

/** Adds up the blocks of `parts`, whose entries are in the order [before, k, after]. Returns [before, after]. */
export function sumBlocks(parts: tf.Tensor, before: number, { count }: Blocks): tf.Tensor {
  const after = parts.size / (before * count);
  if (count === 1) return tf.reshape(parts, [before, after]);
  const fewer = count > FAN_IN ? tf.sum(tf.reshape(parts, [-1, FAN_IN, after]), 1) : parts;
  return tf.sum(tf.reshape(fewer, [before, -1, after]), 1);
}

/** Each model's sum over its rows: [B, n] to [1, B]. */
export function sumRows(values: tf.Tensor, blocks: Blocks): tf.Tensor {
  const sums = tf.sum(tf.reshape(values, [-1, blocks.length]), 1);
  return tf.reshape(blocks.count > 1 ? sumBlocks(sums, values.shape[0], blocks) : sums, [1, -1]);
}
