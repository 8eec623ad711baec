import * as tf from '@tensorflow/tfjs-core';
import type { PartData } from '../staging/chunk-data';
import { launch, type Quads } from './launch';
import { repeat } from './shader';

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

/**
 * Turns `values` into quads [models, columns, rows], padded with zeros. Their `shape` is [up to models, up to rows] and
 * perhaps the columns. With one entry on its first axis, `values` serves every model.
 */
export function packColumns(values: tf.Tensor, models: number, rows: number, shape = values.shape): Quads {
  const [givenModels, givenRows, columns = 1] = shape;
  const code = `
void compute(int item) {
  int column = item / rowQuads;
  int model = column / columns;
  int row = 4 * (item - column * rowQuads);
  int first = (model * modelStride + row) * columns + column - model * columns;
  quad values4 = zero;
  if (model < givenModels) {
    ${repeat(4, (i) => `if (row + ${i} < givenRows) { values4[${i}] = valuesAt(first + ${i} * columns); }`)}
  }
  result[0] = values4;
}`;
  const isShared = givenModels === 1;
  const sizes = { rowQuads: rows / 4, columns, givenRows, givenModels: isShared ? models : givenModels };
  const shader = { code, quads: 1, sizes: { ...sizes, modelStride: isShared ? 0 : givenRows }, readsFloats: true };
  return tf.tidy(() => launch('GlmPack', shader, { values: tf.reshape(values, [-1]) }, (models * columns * rows) / 4));
}

/** Turns a part's flat tensors into quads. */
export function packPart(data: PartData, models: number, rows: number): PartData {
  const pack = (values: tf.Tensor): Quads =>
    packColumns(values, models, rows, [models, rows, values.size / (models * rows)]);
  return Object.fromEntries(Object.entries(data).map(([name, values]) => [name, pack(values)])) as PartData;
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
