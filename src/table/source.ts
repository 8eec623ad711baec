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
export interface Source {
  rows: number;
  names(): readonly string[];
  has(name: string): boolean;
  read(name: string): StoredColumn;
}
