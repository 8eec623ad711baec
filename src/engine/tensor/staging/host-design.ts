import type { Field, Problem } from '../../../problem/problem';
import { isDeviceField } from '../../../input/device-field';
import type { Blocks } from '../blocks';
import type { Pausable } from '../runner';
import type { Numbers } from '../../../math/vectors';
import { isNearlyConstant, type Scaling } from '../../../problem/scaling';

/** One column of a design, whose row i is `data[first + i·stride]`. */
export interface StridedColumn {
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
export function columnsOf(x: Numbers, width: number): StridedColumn[] {
  const columns: StridedColumn[] = [];
  for (let first = 0; first < width; first++) columns.push({ data: x, first, stride: width });
  return columns;
}

/** Whether a column has one value on the listed rows. */
export function isConstant({ data, first, stride }: StridedColumn, rows: Int32Array): boolean {
  const value = data[first + rows[0] * stride];
  for (let i = 1; i < rows.length; i++) if (data[first + rows[i] * stride] !== value) return false;
  return true;
}

/** A pass over this many rows of one column is long enough to pause after. */
export const LONG_COLUMN = 2 ** 13;

/** Adds the listed rows of a column to a scaling, as {@link appendRange} does. */
export function appendColumn(scaling: ColumnScaling, { data, first, stride }: StridedColumn, rows: Int32Array): void {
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

/** Adds a column to a scaling whose intercept is known. Its scale is NaN if the column needs float64. */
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
export function* scalingOf(columns: StridedColumn[], rows: Int32Array): Pausable<ColumnScaling> {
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
export function writeColumn(
  target: StridedColumn,
  source: StridedColumn,
  rows: Int32Array,
  scaling: Scaling,
  j: number,
): void {
  const { data, first, stride } = source;
  const { data: into, first: start, stride: step } = target;
  const centre = scaling.centres[j];
  const scale = scaling.scales[j];
  for (let i = 0; i < rows.length; i++) {
    into[start + rows[i] * step] = (data[first + rows[i] * stride] - centre) * scale;
  }
}

/** A design that all models share, standardised once. */
export interface SharedDesign {
  /** The q columns as given. */
  columns: StridedColumn[];
  /** [n]: NaN or ∞ for a row with such an entry, else 0. Screening reads it in place of the q columns. */
  nonFinite: Float64Array;
  /** How many rows some model could use. */
  usableRows: number;
  scaling: ColumnScaling;
  /** [n, q], standardised, with zeros in the rows that no model can use. */
  x: Float32Array;
}

/** Standardises the q shared columns by the shared fields on the host alone, so that no model's data affects another's. */
export function* shareDesign(
  { x, y, weights, offset, rows }: Problem,
  q: number,
  blocks: Blocks,
): Pausable<SharedDesign> {
  const sharedValue = (field: Field | undefined, row: number): number =>
    field && !field.perModel && !isDeviceField(field) ? field.data[row] : 1;
  const nonFinite = new Float64Array(rows);
  const listed = new Int32Array(rows);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    for (let at = row * q; at < (row + 1) * q; at++) {
      if (!Number.isFinite(x.data[at])) nonFinite[row] += Math.abs(x.data[at]);
    }
    const isMissing = Number.isNaN(sharedValue(y, row)) || Number.isNaN(sharedValue(offset, row));
    if (nonFinite[row] === 0 && sharedValue(weights, row) > 0 && !isMissing) listed[count++] = row;
    if (row % LONG_COLUMN === 0) yield;
  }
  const usable = listed.subarray(0, count);

  const columns = columnsOf(x.data, q);
  const scaling = yield* scalingOf(columns, usable);
  const standardised = new Float32Array(blocks.rows * q);
  for (const [j, target] of columnsOf(standardised, q).entries())
    yield writeColumn(target, columns[j], usable, scaling, j);
  return { columns, nonFinite, usableRows: usable.length, scaling, x: standardised };
}

/** One model's scaling. There is none if its own rows have a constant column that the shared scaling cannot express. */
export function scalingWithin(shared: SharedDesign, used: Int32Array, scan?: StridedColumn): ColumnScaling | undefined {
  const { intercept, centres, scales } = shared.scaling;
  const isConstantHereOnly = (column: StridedColumn, j: number): boolean =>
    j !== intercept && scales[j] !== 0 && isConstant(column, used);
  if (used.length < shared.usableRows && shared.columns.some(isConstantHereOnly)) return undefined;
  if (!scan) return shared.scaling;
  if (intercept < 0 && isConstant(scan, used)) return undefined;
  const scaling = { intercept, centres: centres.slice(), scales: scales.slice() };
  appendColumn(scaling, scan, used);
  return scaling;
}
