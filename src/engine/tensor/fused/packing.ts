import * as tf from '@tensorflow/tfjs-core';
import { startedBackend } from '../../../input/hardware';
import { launch, type Quads } from './launch';
import { repeat, type Shader } from './shader';

/*
 * A quad holds four consecutive rows of one column, so that neighbouring threads read neighbouring memory, and a
 * product of two quads is four rows' work.
 */

/** The design that a pass reads. With no columns there are no products, only sums. */
export interface DesignLayout {
  /** p. */
  columns: number;
  /** Whether it is one column of ones, with no input `x`. */
  interceptOnly?: boolean;
  /** Whether `x` is [columns, n], and not [B, columns, n]. */
  isShared?: boolean;
  /** Whether the last column is the input `scan` [B, n]. */
  hasScan?: boolean;
}

/*
 * Code for `rows4`: four rows of a `column` of a `source` model, from `row` on. A texel of a packed tensor holds 2 × 2
 * entries of its last two axes. To read those directly saves the two passes that would flatten it.
 */
const READ_ROWS = {
  flat: `int first = (source * givenRows + row) * columns + column;
    ${repeat(4, (i) => `if (row + ${i} < givenRows) { rows4[${i}] = valuesAt(first + ${i} * columns); }`)}`,
  packedField: `int first = (source >> 1) * ((givenRows + 1) >> 1) + (row >> 1);
    quad early = valuesAt(first);
    quad late = valuesAt(first + int(row + 2 < givenRows));
    if ((source & 1) == 0) { rows4 = quad(early.xy, late.xy); } else { rows4 = quad(early.zw, late.zw); }`,
  packedDesign: `int rowTexels = (columns + 1) >> 1;
    int first = (source * ((givenRows + 1) >> 1) + (row >> 1)) * rowTexels + (column >> 1);
    quad early = valuesAt(first);
    quad late = valuesAt(first + rowTexels * int(row + 2 < givenRows));
    if ((column & 1) == 0) { rows4 = quad(early.xz, late.xz); } else { rows4 = quad(early.yw, late.yw); }`,
};

/**
 * Turns `values` into quads [models, columns, rows], padded with zeros. Their `shape` is [up to models, up to rows] and
 * perhaps the columns. With one entry on its first axis, `values` serves every model.
 */
export function packColumns(values: tf.Tensor, models: number, rows: number, shape = values.shape): Quads {
  const [givenModels, givenRows, columns = 1] = shape;
  const stored = startedBackend()?.texData?.get(values.dataId);
  const isPacked = Boolean(stored?.texture && stored.isPacked) && values.rank > 1;
  const code = `
void compute(int item) {
  int modelColumn = item / rowQuads;
  int model = modelColumn / columns;
  int column = modelColumn - model * columns;
  int row = 4 * (item - modelColumn * rowQuads);
  int source = model * int(givenModels > 1);
  quad rows4 = zero;
  if (source < givenModels && row < givenRows) {
    ${READ_ROWS[!isPacked ? 'flat' : values.rank > 2 ? 'packedDesign' : 'packedField']}
  }
  result[0] = pick(less(quad(0.0, 1.0, 2.0, 3.0), quad(float(givenRows - row))), rows4, zero);
}`;
  const sizes = { rowQuads: rows / 4, columns, givenRows, givenModels };
  const shader: Shader = { code, quads: 1, sizes, reads: isPacked ? 'texels' : 'floats' };
  const items = (models * columns * rows) / 4;
  return tf.tidy(() => launch('GlmPack', shader, { values: isPacked ? values : tf.reshape(values, [-1]) }, items));
}

/** Defines `columnAt(slot, j, row)`: a quad of column j of a model's design. */
export function columnReader({ columns, interceptOnly, isShared, hasScan }: DesignLayout): string {
  const first = isShared ? '0' : `slot * ${columns}`;
  return `
quad columnAt(int slot, int j, int row) {
  ${hasScan ? `if (j == ${columns - 1}) { return scanAt(slot * rowQuads + row); }` : ''}
  return ${interceptOnly ? 'quad(1.0)' : `xAt((${first} + j) * rowQuads + row)`};
}`;
}
