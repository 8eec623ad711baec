import * as tf from '@tensorflow/tfjs-core';
import { launch, type Quads } from './launch';
import { repeat } from './shader';

/*
 * A quad holds four consecutive rows of one column, so that neighbouring threads read neighbouring memory, and a
 * product of two quads is four rows' work. The active models of a pass have positions 0, 1, …. Each has a record, whose
 * slot says where in the chunk its data are.
 */

/** The design that a pass reads. With no columns there are no products, only sums. */
export interface DesignLayout {
  /** p. */
  columns: number;
  /** [B or 1, columns, n]. Absent for a column of ones. */
  x?: Quads;
  isShared?: boolean;
  /** [B, n]: the last column, if `x` lacks it. */
  scan?: Quads;
}

/** Turns a tensor [any, n, columns] into quads [any, columns, n]. */
export function packColumns(values: tf.Tensor, rows: number, columns = 1): Quads {
  const code = `
void compute(int item) {
  int column = item / rowQuads;
  int first = ((column / columns * rowQuads + item % rowQuads) * 4) * columns + column % columns;
  result[0] = quad(${repeat(4, (row) => `valuesAt(first + ${row} * columns)`, ', ')});
}`;
  const shader = { code, quads: 1, sizes: { rowQuads: rows / 4, columns }, readsFloats: true };
  return tf.tidy(() => launch('GlmPack', shader, { values: tf.reshape(values, [-1]) }, values.size / 4));
}

/** Defines `columnAt(slot, j, row)`: a quad of column j of a model's design. */
export function columnReader({ columns, x, isShared, scan }: DesignLayout): string {
  const first = isShared ? '0' : `slot * ${columns}`;
  return `
quad columnAt(int slot, int j, int row) {
  ${scan ? `if (j == ${columns - 1}) { return scanAt(slot * rowQuads + row); }` : ''}
  return ${x ? `xAt((${first} + j) * rowQuads + row)` : 'quad(1.0)'};
}`;
}

/** The places in a model's record: its slot, a bit for each dropped column, then β and the other per-model inputs. */
export const RECORD = { slot: 0, dropped: 1, values: 2 };

/** Float `place` of the record of the model at `position`. */
export const recordValue = (place: number): string => `recordsAt(position * recordQuads + ${place >> 2})[${place & 3}]`;
