// A part's rows of a field as a tensor, whether the field is on the host or on the device. Call these inside `tidy`.
import * as tf from '@tensorflow/tfjs-core';
import { isDeviceField } from '../../../input/device-field';
import { inputRow, type Field, type Problem } from '../../../problem/problem';
import { toFloat } from '../device';
import { rowsInPart, type Part } from '../plan';

/** Where a row of a model lies in a field [B, n] or [n]. */
export function placeOf(problem: Problem, { perModel }: Field, model: number, row: number): number {
  return perModel ? model * problem.rows + row : inputRow(problem, model, row);
}

/** Fills [B or 1, n] with `value(place, slot)` for each row of `field` in the part, and with 0 for padding. */
export function mapRows(
  problem: Problem,
  field: Field,
  part: Part,
  value: (place: number, slot: number) => number,
): Float64Array {
  const { models, width, blocks, firstRow } = part;
  const isOwn = field.perModel || problem.groups;
  const values = new Float64Array((isOwn ? width : 1) * blocks.rows);
  (isOwn ? models : [0]).forEach((model, slot) => {
    for (let row = 0, rows = rowsInPart(problem, model, part); row < rows; row++) {
      values[slot * blocks.rows + row] = value(placeOf(problem, field, model, firstRow + row), slot);
    }
  });
  return values;
}

/** [B]: how many rows each model has in the part. The others are padding. */
export function rowCounts(problem: Problem, part: Part): Float32Array {
  const counts = new Float32Array(part.width);
  part.models.forEach((model, slot) => (counts[slot] = rowsInPart(problem, model, part)));
  return counts;
}

/**
 * The part's rows of a field in float32, perhaps without the padding: [up to B, up to n], and then `columns` for `x`,
 * which must be on the device. A field that the models share has one entry on the first axis.
 */
export function takeRows(problem: Problem, field: Field, part: Part, ...columns: number[]): tf.Tensor {
  const { models, blocks, firstRow } = part;
  const upload = (values: Float32Array | Int32Array): tf.Tensor =>
    tf.tensor(values, [values.length / blocks.rows, blocks.rows]);
  if (!isDeviceField(field)) {
    const { data } = field;
    return upload(new Float32Array(mapRows(problem, field, part, (place) => data[place])));
  }
  return tf.tidy(() => {
    if (problem.groups) {
      const rows = upload(new Int32Array(mapRows(problem, field, part, (place) => place)));
      return toFloat(tf.gather(tf.reshape(field.tensor, [-1, ...columns]), rows));
    }
    const whole = tf.reshape(field.tensor, [-1, problem.rows, ...columns]);
    // Without groups, a chunk's models are consecutive.
    const [first, count] = field.perModel ? [models[0], models.length] : [0, 1];
    const rows = rowsInPart(problem, 0, part);
    const isWhole = count === whole.shape[0] && rows === problem.rows;
    return toFloat(isWhole ? whole : tf.slice(whole, [first, firstRow], [count, rows]));
  });
}

/** As {@link takeRows}, padded with zeros to [B or 1, n, …]. */
export function takePaddedRows(problem: Problem, field: Field, part: Part, ...columns: number[]): tf.Tensor {
  const rows = takeRows(problem, field, part, ...columns);
  const shape = [field.perModel || problem.groups ? part.width : 1, part.blocks.rows, ...columns];
  const padding = shape.map((length, axis): [number, number] => [0, length - rows.shape[axis]!]);
  return padding.some(([, after]) => after > 0) ? tf.pad(rows, padding) : rows;
}
