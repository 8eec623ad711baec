import { ARRAY_TYPES, FIT_FIELDS, type FitField, type FitFieldName, type Fits } from '../problem/fits';
import type { GaussianPrior } from '../problem/job';
import { checkLimits } from '../problem/limits';
import { lambdaOf, rowCount } from '../problem/problem';
import type { Result } from '../result/result';
import { saveNumber, type SavedValue } from './format';

type Values = Uint8Array | Int32Array | Float64Array;

/** The saved columns by name: those of `Fits`, and each model's count of rows. */
export type Columns = Partial<Pick<Fits, FitFieldName>> & { rows: Int32Array };

/** What decides which of the optional columns a file has. */
export interface SavedObjectives {
  estimatesTheta: boolean;
  firth?: boolean | 'fallback';
  alpha?: number;
  prior?: GaussianPrior;
}

/** A column of numbers that both saved forms hold, model after model. */
export interface SavedColumn extends FitField {
  name: keyof Columns;
  /** Default: always. */
  isSaved?: (estimator: SavedObjectives) => boolean;
  /** One model's number, where that is not read from `Fits`. */
  read?: (result: Result, model: number) => number;
}

/** The fields that only the files of one objective have. */
const OPTIONAL: Partial<Record<string, Pick<SavedColumn, 'isSaved' | 'read'>>> = {
  theta: { isSaved: ({ estimatesTheta }) => estimatesTheta },
  thetaError: { isSaved: ({ estimatesTheta }) => estimatesTheta },
  isFirth: { isSaved: ({ firth }) => !!firth },
  lambda: { isSaved: ({ alpha }) => alpha !== undefined, read: ({ problem }, model) => lambdaOf(problem, model) },
  effectiveDf: { isSaved: ({ prior }) => !!prior },
  priorWeight: { isSaved: ({ prior }) => !!prior },
};

const [STATUS, ENGINE, ...NUMBERS] = Object.entries(FIT_FIELDS).map(
  ([name, field]) => ({ name, ...field, ...OPTIONAL[name] }) as SavedColumn,
);
const ROWS: SavedColumn = { ...FIT_FIELDS.nobs, name: 'rows', read: ({ problem }, model) => rowCount(problem, model) };

/** A column as the binary form holds it: little-endian bytes, in the pieces that they came in. */
export class ColumnBytes {
  readonly pieces: Uint8Array[] = [];
}

/** The columns that are saved after an estimator, in order. */
export function savedColumns(estimator: SavedObjectives): SavedColumn[] {
  return [STATUS, ENGINE, ROWS, ...NUMBERS].filter(({ isSaved }) => isSaved?.(estimator) ?? true);
}

/** A column's numbers for the models from `first` up to `end`. It may be a view of the result. */
export function valuesOf(result: Result, { name, type, width, read }: SavedColumn, first: number, end: number): Values {
  if (read) return new ARRAY_TYPES[type](end - first).map((_, i) => read(result, first + i));
  const count = width?.(result.terms.length) ?? 1;
  return result.fits[name as FitFieldName].subarray(first * count, end * count);
}

/** A column's numbers as JSON holds them. */
export function toList({ labels }: SavedColumn, values: Values): unknown[] {
  return Array.from(values, (value) => (labels ? labels[value] : saveNumber(value)));
}

/** A column's numbers as the binary form holds them. */
export function toBytes({ type }: SavedColumn, values: Values): Uint8Array {
  const view = new DataView(new ArrayBuffer(values.byteLength));
  const [set, step] = [view[`set${type}`], values.BYTES_PER_ELEMENT];
  for (let i = 0; i < values.length; i++) set.call(view, i * step, values[i], true);
  return new Uint8Array(view.buffer);
}

function fromBytes({ type }: SavedColumn, { pieces }: ColumnBytes, length: number): Values {
  const values = new ARRAY_TYPES[type](length);
  let i = 0;
  for (const { buffer, byteOffset, byteLength } of pieces.splice(0)) {
    const view = new DataView(buffer, byteOffset, byteLength);
    const [get, step] = [view[`get${type}`], values.BYTES_PER_ELEMENT];
    for (let at = 0; at < byteLength; at += step) values[i++] = get.call(view, at, true);
  }
  return values;
}

/** How many numbers a file really holds in a column. NaN if a piece ends within a number. */
function lengthOf({ type }: SavedColumn, saved: SavedValue): number {
  const { value } = saved;
  if (Array.isArray(value)) return value.length;
  if (!(value instanceof ColumnBytes)) return saved.fail('an array');
  const step = ARRAY_TYPES[type].BYTES_PER_ELEMENT;
  return value.pieces.reduce((sum, { length }) => sum + (length % step ? NaN : length / step), 0);
}

function loadColumn(column: SavedColumn, saved: SavedValue, length: number): Values {
  const { type, labels, most = labels && labels.length - 1 } = column;
  const isBytes = saved.value instanceof ColumnBytes;
  const numbers = isBytes
    ? fromBytes(column, saved.value, length)
    : labels
      ? saved.list((item) => labels.indexOf(item.oneOf(labels)))
      : saved.numbers(length);
  for (let i = 0; most !== undefined && i < length; i++) {
    const value = numbers[i];
    if (value >= 0 && value <= most && (type === 'Float64' || Number.isInteger(value))) continue;
    saved.item(i, value).fail(type === 'Float64' ? 'finite and 0 or more' : `a whole number from 0 to ${most}`);
  }
  return Array.isArray(numbers) ? new ARRAY_TYPES[type](numbers) : numbers;
}

/** The number of models in a file. */
export function sizeOf(file: SavedValue): number {
  return lengthOf(STATUS, file.field(STATUS.name));
}

/** Reads the columns of `size` models of p terms, from either form. */
export function loadColumns(file: SavedValue, size: number, p: number, estimator: SavedObjectives): Columns {
  // The lengths are checked against what the file really holds before anything is allocated.
  const found = savedColumns(estimator).map((column) => {
    const [saved, length] = [file.field(column.name), size * (column.width?.(p) ?? 1)];
    return lengthOf(column, saved) === length ? { column, saved, length } : saved.fail(`an array of length ${length}`);
  });
  checkLimits({ size, rows: 0, columns: p });
  const entries = found.map(({ column, saved, length }) => [column.name, loadColumn(column, saved, length)]);
  return Object.fromEntries(entries);
}
