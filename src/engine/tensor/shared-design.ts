import type { Field, Problem } from '../../batch/problem';
import { triangle } from '../fits';
import type { Blocks } from './blocks';
import {
  appendColumn,
  columnsOf,
  isConstant,
  scalingOf,
  writeColumn,
  type Column,
  type ColumnScaling,
} from './standardise';

/** A design that all models share, standardised once. */
export interface SharedDesign {
  /** The q columns as given. */
  columns: Column[];
  /** [n]: NaN, ∞ or 0. To screen this one column is to screen them all. */
  flaws: Float64Array;
  /** How many rows some model could use. */
  usableRows: number;
  scaling: ColumnScaling;
  /** [n, q], standardised, with zeros in the rows that no model can use. */
  x: Float32Array;
}

/** Standardises the q shared columns by the shared fields alone, so that no model's data affects another's. */
export function shareDesign({ x, y, weights, offset, rows }: Problem, q: number, blocks: Blocks): SharedDesign {
  const sharedValue = (field: Field | undefined, row: number): number =>
    field && !field.perModel ? field.data[row] : 1;
  const flaws = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let at = row * q; at < (row + 1) * q; at++) {
      if (!Number.isFinite(x.data[at])) flaws[row] += Math.abs(x.data[at]);
    }
  }
  const isUsable = (row: number): boolean =>
    flaws[row] === 0 &&
    sharedValue(weights, row) > 0 &&
    !Number.isNaN(sharedValue(y, row)) &&
    !Number.isNaN(sharedValue(offset, row));
  const usable = new Int32Array(rows).map((_, row) => row).filter(isUsable);

  const columns = columnsOf(x.data, q);
  const scaling = scalingOf(columns, usable);
  const standardised = new Float32Array(blocks.rows * q);
  columnsOf(standardised, q).forEach((target, j) => writeColumn(target, columns[j], usable, scaling, j));
  return { columns, flaws, usableRows: usable.length, scaling, x: standardised };
}

/** One model's scaling. There is none if its own rows have a constant column that the shared scaling cannot express. */
export function scalingWithin(shared: SharedDesign, used: Int32Array, scan?: Column): ColumnScaling | undefined {
  const { intercept, centres, scales } = shared.scaling;
  const isConstantHereOnly = (column: Column, j: number): boolean =>
    j !== intercept && scales[j] !== 0 && isConstant(column, used);
  if (used.length < shared.usableRows && shared.columns.some(isConstantHereOnly)) return undefined;
  if (!scan) return shared.scaling;
  if (intercept < 0 && isConstant(scan, used)) return undefined;
  const scaling = { intercept, centres: centres.slice(), scales: scales.slice() };
  appendColumn(scaling, scan, used);
  return scaling;
}

/** The outer product of each row of `x` [n, q], as a packed triangle: [n, q(q + 1)/2]. */
export function outerProducts(x: Float32Array, q: number): Float32Array {
  const products = new Float32Array((x.length / q) * triangle(q));
  for (let first = 0, to = 0; first < x.length; first += q) {
    for (let k = 0; k < q; k++) for (let j = 0; j <= k; j++) products[to++] = x[first + k] * x[first + j];
  }
  return products;
}
