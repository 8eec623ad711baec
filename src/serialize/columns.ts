import { triangle } from '../math/matrix';
import { ENGINES, STATUSES, type Fits } from '../problem/fits';
import { checkLimits } from '../problem/limits';
import { lambdaOf, rowCount } from '../problem/problem';
import type { Result } from '../result/result';
import { saveNumber, type SavedValue } from './format';

const ARRAYS = { Uint8: Uint8Array, Int32: Int32Array, Float64: Float64Array };

type Values = Uint8Array | Int32Array | Float64Array;

/** The saved columns by name: those of `Fits`, and each model's count of rows. */
export type Columns = Partial<Omit<Fits, 'dependencies' | 'limits' | 'history'>> & { rows: Int32Array };

/** What decides which of the optional columns a file has. */
export interface SavedObjectives {
  estimatesTheta: boolean;
  firth?: boolean | 'fallback';
  alpha?: number;
}

/** A column of numbers that both saved forms hold, model after model. */
export interface SavedColumn {
  name: keyof Columns;
  type: keyof typeof ARRAYS;
  /** How many numbers a model of p terms has. Default: 1. */
  width?: (p: number) => number;
  /** What JSON has in place of the codes 0, 1, … */
  labels?: readonly (string | boolean)[];
  /** The greatest valid number, for a column that holds none below 0. */
  most?: number;
  /** Default: always. */
  isSaved?: (estimator: SavedObjectives) => boolean;
  /** One model's number, where that is not read from `Fits`. */
  read?: (result: Result, model: number) => number;
}

const COUNT = { type: 'Int32', most: 2 ** 31 - 1 } as const;

const COLUMNS: readonly SavedColumn[] = [
  { name: 'status', type: 'Uint8', labels: STATUSES },
  { name: 'engine', type: 'Uint8', labels: ENGINES },
  { name: 'rows', ...COUNT, read: ({ problem }, model) => rowCount(problem, model) },
  { name: 'coefficients', type: 'Float64', width: (p) => p },
  { name: 'root', type: 'Float64', width: triangle },
  { name: 'deviance', type: 'Float64' },
  { name: 'nullDeviance', type: 'Float64' },
  { name: 'pearson', type: 'Float64' },
  { name: 'logLikelihood', type: 'Float64' },
  { name: 'nobs', ...COUNT },
  { name: 'rank', ...COUNT },
  { name: 'nullRank', type: 'Uint8', most: 1 },
  { name: 'iterations', ...COUNT },
  { name: 'theta', type: 'Float64', isSaved: ({ estimatesTheta }) => estimatesTheta },
  { name: 'thetaError', type: 'Float64', isSaved: ({ estimatesTheta }) => estimatesTheta },
  { name: 'isFirth', type: 'Uint8', labels: [false, true], isSaved: ({ firth }) => !!firth },
  {
    name: 'lambda',
    type: 'Float64',
    most: Number.MAX_VALUE,
    isSaved: ({ alpha }) => alpha !== undefined,
    read: ({ problem }, model) => lambdaOf(problem, model),
  },
];

/** A column as the binary form holds it: little-endian bytes, in the pieces that they came in. */
export class ColumnBytes {
  readonly pieces: Uint8Array[] = [];
}

/** The columns that are saved after an estimator, in order. */
export function savedColumns(estimator: SavedObjectives): SavedColumn[] {
  return COLUMNS.filter(({ isSaved }) => isSaved?.(estimator) ?? true);
}

/** A column's numbers for the models from `first` up to `end`. It may be a view of the result. */
export function valuesOf(result: Result, { name, type, width, read }: SavedColumn, first: number, end: number): Values {
  if (read) return new ARRAYS[type](end - first).map((_, i) => read(result, first + i));
  const count = width?.(result.terms.length) ?? 1;
  return result.fits[name as keyof Columns & keyof Fits].subarray(first * count, end * count);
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
  const values = new ARRAYS[type](length);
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
  const step = ARRAYS[type].BYTES_PER_ELEMENT;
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
  return Array.isArray(numbers) ? new ARRAYS[type](numbers) : numbers;
}

/** The number of models in a file. */
export function sizeOf(file: SavedValue): number {
  return lengthOf(COLUMNS[0], file.field(COLUMNS[0].name));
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
