import type { Numbers } from '../math/vectors';
import type { Report } from './faults';

/** The column that holds a file's row names. As in R, they are no variable, so `.` leaves them out. */
export const ROW_NAMES = 'row.names';

/** A value that can name a level or a group. */
export type Category = string | number | bigint | boolean | Date;

/** A column of numbers [n], with NaN where one is missing. A boolean is 0 or 1, and a Date is its milliseconds. */
export interface NumericColumn {
  kind: 'number' | 'boolean' | 'date';
  /** It may be the caller's own array, so nothing writes to it. */
  values: Numbers;
}

/** A column as its distinct values. */
export interface Categories<Value extends Category = Category> {
  /** In order of first appearance. */
  values: Value[];
  /** [n]: indices into `values`, and −1 where the value is missing. */
  codes: Int32Array;
}

/** A column of text that is not all numbers. */
export interface TextColumn extends Categories<string> {
  kind: 'text';
}

/** A column, read as what it holds. */
export type Column = NumericColumn | TextColumn;

/** How a table holds a column, where its type does not show that. */
export interface Form {
  /** Its values are strings: `declared` if the user or a schema says so. */
  text?: 'declared' | 'plain';
  /** The values of an ordered dictionary, in its order. */
  order?: Category[];
}

/** A user's table, in any of its forms. Each column is read when first asked for, and once. */
export interface Table {
  rows: number;
  names: readonly string[];
  /** Text that is all numbers comes as numbers. Throws for an unknown name. Stray words among numbers go to `report`, or throw. */
  column(name: string, report?: Report): Column;
  /** The values as they stand, with no text read as a number. Throws for an unknown name. */
  categories(name: string): Categories;
  /** Of a column that has been read. */
  form(name: string): Form;
}
