import * as tf from '@tensorflow/tfjs-core';
import type { Question } from '../chunk';
import { servingWidth } from '../plan';

/** Where the models of one round sit. */
export interface Seating {
  width: number;
  /** Each question's place. */
  seats: number[];
  /** [width]: the slot in each place. Absent if the whole chunk is served as it lies. */
  slots?: Int32Array;
}

/** One row of numbers for each seat, and zeros for the other places: [width, columns]. */
export function upload({ width, seats }: Seating, rows: number[][]): tf.Tensor {
  const columns = rows[0].length;
  const values = new Float32Array(width * columns);
  rows.forEach((row, i) => values.set(row, seats[i] * columns));
  return tf.tensor(values, [width, columns]);
}

/** The seated models' part of a field [B, …]. */
export function seated({ slots }: Seating, field: tf.Tensor): tf.Tensor {
  return slots ? tf.gather(field, tf.tensor1d(slots, 'int32')) : field;
}

/** Seats the models that ask, in fewer places than the chunk has if that saves enough work. */
export function seatingOf(questions: Question<unknown>[], chunkWidth: number): Seating {
  const width = servingWidth(questions.length, chunkWidth);
  if (width === chunkWidth) return { width, seats: questions.map(({ slot }) => slot) };
  const slots = new Int32Array(width).map((_, seat) => (questions[seat] ?? questions[0]).slot);
  return { width, seats: questions.map((_, seat) => seat), slots };
}
