import type { Numbers } from '../../../math/vectors';
import { isNearlyConstant, type Scaling } from '../../../problem/scaling';
import type { Steps } from '../runner';

/** One column of a design, whose row i is `data[first + i·stride]`. */
export interface Column {
  data: Numbers;
  first: number;
  stride: number;
}

/** A {@link Scaling} that can grow by a column. */
export interface ColumnScaling extends Scaling {
  centres: number[];
  scales: number[];
}

/** The columns of `x` [n, width]. */
export function columnsOf(x: Numbers, width: number): Column[] {
  const columns: Column[] = [];
  for (let first = 0; first < width; first++) columns.push({ data: x, first, stride: width });
  return columns;
}

/** Whether a column has one value on the listed rows. */
export function isConstant({ data, first, stride }: Column, rows: Int32Array): boolean {
  const value = data[first + rows[0] * stride];
  for (let i = 1; i < rows.length; i++) if (data[first + rows[i] * stride] !== value) return false;
  return true;
}

/** A pass over this many rows of one column is long enough to pause after. */
export const LONG_COLUMN = 2 ** 13;

/** Adds the listed rows of a column to a scaling, as {@link appendRange} does. */
export function appendColumn(scaling: ColumnScaling, { data, first, stride }: Column, rows: Int32Array): void {
  let sum = 0;
  let lowest = Infinity;
  let highest = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    const value = data[first + rows[i] * stride];
    sum += value;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  appendRange(scaling, lowest, highest, sum / rows.length);
}

/** Adds a column to a scaling whose intercept is known. Its scale is NaN if float64 must judge it. */
export function appendRange(scaling: ColumnScaling, lowest: number, highest: number, mean: number): void {
  const isIntercept = scaling.scales.length === scaling.intercept;
  const isDropped = lowest === highest && !isIntercept;
  const centre = scaling.intercept < 0 || isIntercept ? 0 : isDropped ? lowest : mean;
  const scale = 1 / (isIntercept ? lowest : Math.max(highest - centre, centre - lowest));
  const isRounding = lowest < highest && isNearlyConstant(lowest, highest);
  scaling.centres.push(centre);
  scaling.scales.push(isDropped ? 0 : Number.isFinite(scale) && scale !== 0 && !isRounding ? scale : NaN);
}

/** The scaling that brings the listed rows of a design into [−1, 1]. */
export function* scalingOf(columns: Column[], rows: Int32Array): Steps<ColumnScaling> {
  const intercept = columns.findIndex(
    (column) => column.data[column.first + rows[0] * column.stride] !== 0 && isConstant(column, rows),
  );
  const scaling: ColumnScaling = { intercept, centres: [], scales: [] };
  for (const column of columns) {
    appendColumn(scaling, column, rows);
    if (rows.length >= LONG_COLUMN) yield;
  }
  return scaling;
}

/** Standardises the listed rows of column j in float64, and only then casts them, into the same rows of `target`. */
export function writeColumn(target: Column, source: Column, rows: Int32Array, scaling: Scaling, j: number): void {
  const { data, first, stride } = source;
  const { data: into, first: start, stride: step } = target;
  const centre = scaling.centres[j];
  const scale = scaling.scales[j];
  for (let i = 0; i < rows.length; i++) {
    into[start + rows[i] * step] = (data[first + rows[i] * stride] - centre) * scale;
  }
}
