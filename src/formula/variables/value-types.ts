import { describe } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';

/** Numbers [n], or [1] for a constant, with NaN where one is missing. A date is in days. */
export interface Numeric {
  kind: 'number' | 'boolean' | 'date';
  values: Numbers;
}

/** Labels [n], or [1] for a constant, as indices into `levels` and −1 where one is missing. */
export interface Labels {
  kind: 'text' | 'factor';
  levels: string[];
  codes: Int32Array;
  /** Whether `levels` is in its final order. Sorting waits, since a column of IDs is refused without it. */
  isSorted?: boolean;
}

/** Several functions of one column. They are computed when first asked for, which is after the limits are checked. */
export interface BasisColumns {
  kind: 'basis';
  /** [n]. */
  of: Numbers;
  width: number;
  /** [width][n]. */
  columns: () => Numbers[];
}

/** What an expression gives. */
export type Evaluated = Numeric | Labels | BasisColumns;

/** A single number. */
export const constant = (value: number, kind: Numeric['kind'] = 'number'): Numeric => ({
  kind,
  values: Float64Array.of(value),
});

/** A basis whose columns are computed at most once. */
export function basis(of: Numbers, width: number, compute: () => Numbers[]): BasisColumns {
  let columns: Numbers[] | undefined;
  return { kind: 'basis', of, width, columns: () => (columns ??= compute()) };
}

/** Whether a value is text or a factor. */
export const isLabels = (value: Evaluated): value is Labels => value.kind === 'text' || value.kind === 'factor';

/** The length of a value: n, or 1 for a constant. */
export function lengthOf(value: Evaluated): number {
  return (value.kind === 'basis' ? value.of : isLabels(value) ? value.codes : value.values).length;
}

/** The length of what is computed from several values, among which a constant is repeated. */
export function commonLength(...lengths: number[]): number {
  return lengths.find((length) => length !== 1) ?? 1;
}

/** The numbers of a value. `label` names it and `user` names what wants them, for the error. */
export function numbersOf(value: Evaluated, label: () => string, user: () => string): Numbers {
  if ('values' in value) return value.values;
  if (value.kind === 'basis') {
    if (value.width === 1) return value.columns()[0];
    throw new GlmError('invalid-argument', `${user()} needs one column, but ${label()} has ${value.width}.`);
  }
  const word = value.levels.find((level) => Number.isNaN(Number(level))) ?? value.levels[0];
  const example = word === undefined ? '' : `, such as ${describe(word)}`;
  const what = value.kind === 'text' ? 'text' : 'a factor';
  throw new GlmError('invalid-data', `${user()} needs numbers, but ${label()} is ${what}${example}.`);
}

/** `table[code]` for each row, and NaN where the code is missing. */
export function lookUp(codes: Int32Array, table: ArrayLike<number>): Float64Array {
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = codes[i] < 0 ? NaN : table[codes[i]];
  return values;
}

/** `table[code]` for each row, and −1 where the code is missing. */
export function recode(codes: Int32Array, table: ArrayLike<number>): Int32Array {
  const result = new Int32Array(codes.length);
  for (let i = 0; i < codes.length; i++) result[i] = codes[i] < 0 ? -1 : table[codes[i]];
  return result;
}
