// A chunk's part of a field as a tensor, whether the field is on the host or on the device. Call these inside `tidy`.
import * as tf from '@tensorflow/tfjs-core';
import { inputRow, rowCount, type Field, type Problem } from '../../../problem/problem';
import { isDeviceField } from '../../../input/device-field';
import type { ChunkPlan } from '../plan';
import { toFloat } from './column-statistics';

/** Where a row of a model lies in a field [B, n] or [n]. */
export function placeOf(problem: Problem, { perModel }: Field, model: number, row: number): number {
  return perModel ? model * problem.rows + row : inputRow(problem, model, row);
}

/** Fills [B or 1, n] with `value(place, slot)` for each row of `field` in the chunk, and with 0 for padding. */
export function mapRows(
  problem: Problem,
  field: Field,
  { models, width, blocks }: ChunkPlan,
  value: (place: number, slot: number) => number,
): Float32Array {
  const isOwn = field.perModel || problem.groups;
  const values = new Float32Array((isOwn ? width : 1) * blocks.rows);
  (isOwn ? models : [0]).forEach((model, slot) => {
    for (let row = 0, rows = rowCount(problem, model); row < rows; row++) {
      values[slot * blocks.rows + row] = value(placeOf(problem, field, model, row), slot);
    }
  });
  return values;
}

/** [B, n]: true for a model's own rows, and false for padding. */
export function presentRows(problem: Problem, { models, width, blocks }: ChunkPlan): tf.Tensor {
  const counts = new Float32Array(width).map((_, slot) => (slot < models.length ? rowCount(problem, models[slot]) : 0));
  return tf.less(tf.range(0, blocks.rows), tf.tensor(counts, [width, 1]));
}

/** The chunk's rows of a field in float32: [B or 1, n], or [B or 1, n, columns] for `x`, which must be on the device. */
export function takeRows(problem: Problem, field: Field, plan: ChunkPlan, ...columns: number[]): tf.Tensor {
  const { models, width, blocks } = plan;
  const upload = (values: Float32Array | Int32Array): tf.Tensor =>
    tf.tensor(values, [values.length / blocks.rows, blocks.rows]);
  if (!isDeviceField(field)) {
    const { data } = field;
    return upload(mapRows(problem, field, plan, (place) => data[place]));
  }
  return tf.tidy(() => {
    if (problem.groups) {
      const rows = upload(Int32Array.from(mapRows(problem, field, plan, (place) => place)));
      return toFloat(tf.gather(tf.reshape(field.tensor, [-1, ...columns]), rows));
    }
    const whole = tf.reshape(field.tensor, [-1, problem.rows, ...columns]);
    // Without groups, a chunk's models are consecutive.
    const part = toFloat(field.perModel ? tf.slice(whole, models[0], models.length) : whole);
    const padding = [field.perModel ? width - models.length : 0, blocks.rows - problem.rows, ...columns.map(() => 0)];
    return padding.some(Boolean)
      ? tf.pad(
          part,
          padding.map((after) => [0, after]),
        )
      : part;
  });
}
