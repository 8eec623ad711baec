import { describe, suggest } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { FaultHandler } from './row-faults';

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
export interface ColumnStorage {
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
  column(name: string, report?: FaultHandler): Column;
  /** The values as they stand, with no text read as a number. Throws for an unknown name. */
  categories(name: string): Categories;
  /** How a column that has been read is stored. */
  form(name: string): ColumnStorage;
}

/** A column as its table holds it. */
export interface StoredColumn {
  /** [n], or the dictionary when there are `indices`. */
  values: ArrayLike<unknown>;
  /** [n]: positions in `values`, and −1 where the value is missing. */
  indices?: Int32Array;
  /** The values are milliseconds that stand for Dates. */
  isTime?: boolean;
  /** The table states the column's type, as Arrow does. */
  isTyped?: boolean;
  /** The values of an ordered dictionary, in its order. */
  order?: Iterable<unknown>;
}

/** Marks an array whose user asked for text. It is registered, since `readCsv` is in another bundle. */
export const DECLARED_TEXT: unique symbol = Symbol.for('tfjs-glm.text');

/** One form of table, with nothing known yet about the types of its columns. */
export interface TableSource {
  rows: number;
  names(): readonly string[];
  has(name: string): boolean;
  read(name: string): StoredColumn;
}

/** The error for a name that is not among a table's `names`. `lead` starts the sentence, as "The table has" does. */
export function unknownColumn(lead: string, name: string, names: readonly string[]): GlmError {
  return new GlmError('unknown-column', `${lead} no column ${describe(name)}. ${suggest(String(name), names)}`);
}
