import { isDeviceField } from '../../../input/device-field';
import type { Numbers } from '../../../math/vectors';
import type { Field, Problem } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import type { Blocks } from '../blocks';
import type { Pausable } from '../runner';
import { Survey, SURVEYED } from './survey';

/** One column of an array, whose row i is `data[first + i·stride]`. */
export interface StridedColumn {
  data: Numbers;
  first: number;
  stride: number;
}

/** Some rows: those in `list` from `first` up to `end`. */
export interface RowSpan {
  list: Int32Array;
  first: number;
  end: number;
}

/** Rows are read this many at a time, so that each column finds them in the cache, and the event loop gets its turns. */
export const SPAN_ROWS = 1024;

/** The columns of `x` [n, width]. */
export function columnsOf(x: Numbers, width: number): StridedColumn[] {
  return Array.from({ length: width }, (_, first) => ({ data: x, first, stride: width }));
}

/** Whether a column has one value on the first `count` listed rows. */
export function isConstant({ data, first, stride }: StridedColumn, list: Int32Array, count: number): boolean {
  const value = data[first + list[0] * stride];
  for (let i = 1; i < count; i++) if (data[first + list[i] * stride] !== value) return false;
  return true;
}

/** Adds some rows of a column to entry j of a survey. A NaN shows in the total. */
export function surveyColumn(survey: Survey, j: number, { data, first, stride }: StridedColumn, span: RowSpan): void {
  let lowest = Infinity;
  let highest = -Infinity;
  let total = 0;
  for (let i = span.first, { list, end } = span; i < end; i++) {
    const value = data[first + list[i] * stride];
    total += value;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  survey.add(j, lowest, highest, total);
}

/**
 * Standardises some rows of a column in float64, and only then casts them. In `target`, the i-th listed row becomes row
 * `places[i]`.
 */
export function writeColumn(
  target: StridedColumn,
  places: Int32Array,
  { data, first, stride }: StridedColumn,
  span: RowSpan,
  centre: number,
  scale: number,
): void {
  const { data: into, first: start, stride: step } = target;
  for (let i = span.first, { list, end } = span; i < end; i++)
    into[start + places[i] * step] = (data[first + list[i] * stride] - centre) * scale;
}

/** A design that all models share, standardised once. */
export interface SharedOnHost {
  /** The q columns as given. */
  columns: StridedColumn[];
  /** [n]: NaN or ∞ for a row with such an entry, else 0. Screening reads it in place of the q columns. */
  nonFinite: Float64Array;
  /** How many rows some model could use. */
  usableRows: number;
  scaling: Scaling;
  /** [n, q], standardised, with zeros in the rows that no model can use. */
  x: Float32Array;
}

/**
 * Standardises the q shared columns by the shared fields on the host alone, so that no model's data affects another's.
 * Returns nothing if a column needs float64.
 */
export function* shareOnHost(
  { x, y, weights, offset, rows }: Problem,
  q: number,
  blocks: Blocks,
): Pausable<SharedOnHost | undefined> {
  const sharedValue = (field: Field | undefined, row: number): number =>
    field && !field.perModel && !isDeviceField(field) ? field.data[row] : 1;
  const [nonFinite, list, survey] = [new Float64Array(rows), new Int32Array(rows), new Survey(q)];
  for (let row = 0; row < rows; row++) {
    for (let at = row * q; at < (row + 1) * q; at++) {
      if (!Number.isFinite(x.data[at])) nonFinite[row] += Math.abs(x.data[at]);
    }
    const isMissing = Number.isNaN(sharedValue(y, row)) || Number.isNaN(sharedValue(offset, row));
    if (nonFinite[row] === 0 && sharedValue(weights, row) > 0 && !isMissing) list[survey.nobs++] = row;
    if (row % SPAN_ROWS === 0) yield;
  }
  const spans: RowSpan[] = [];
  for (let first = 0; first < survey.nobs; first += SPAN_ROWS)
    spans.push({ list, first, end: Math.min(first + SPAN_ROWS, survey.nobs) });

  const columns = columnsOf(x.data, q);
  for (const span of spans) yield columns.forEach((column, j) => surveyColumn(survey, SURVEYED.own + j, column, span));
  if (survey.nobs > 0 && !survey.chooseScaling(false)) return undefined;
  const { scaling } = survey;
  const standardised = new Float32Array(blocks.rows * q);
  const targets = columnsOf(standardised, q);
  for (const span of spans)
    yield columns.forEach((column, j) =>
      writeColumn(targets[j], list, column, span, scaling.centres[j], scaling.scales[j]),
    );
  return { columns, nonFinite, usableRows: survey.nobs, scaling, x: standardised };
}
