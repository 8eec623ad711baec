import type { Field, Problem } from '../../../problem/problem';
import { isResident } from '../../../input/resident';
import type { Blocks } from '../blocks';
import type { Steps } from '../runner';
import {
  appendColumn,
  columnsOf,
  isConstant,
  LONG_COLUMN,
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

/** Standardises the q shared columns by the shared fields on the host alone, so that no model's data affects another's. */
export function* shareDesign({ x, y, weights, offset, rows }: Problem, q: number, blocks: Blocks): Steps<SharedDesign> {
  const sharedValue = (field: Field | undefined, row: number): number =>
    field && !field.perModel && !isResident(field) ? field.data[row] : 1;
  const flaws = new Float64Array(rows);
  const listed = new Int32Array(rows);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    for (let at = row * q; at < (row + 1) * q; at++) {
      if (!Number.isFinite(x.data[at])) flaws[row] += Math.abs(x.data[at]);
    }
    const isMissing = Number.isNaN(sharedValue(y, row)) || Number.isNaN(sharedValue(offset, row));
    if (flaws[row] === 0 && sharedValue(weights, row) > 0 && !isMissing) listed[count++] = row;
    if (row % LONG_COLUMN === 0) yield;
  }
  const usable = listed.subarray(0, count);

  const columns = columnsOf(x.data, q);
  const scaling = yield* scalingOf(columns, usable);
  const standardised = new Float32Array(blocks.rows * q);
  for (const [j, target] of columnsOf(standardised, q).entries())
    yield writeColumn(target, columns[j], usable, scaling, j);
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
