/** A column as its table holds it. */
export interface StoredColumn {
  /** [n], or the dictionary when there are `indices`. */
  values: ArrayLike<unknown>;
  /** [n]: positions in `values`, and −1 where the value is missing. */
  indices?: Int32Array;
  /** The values are milliseconds that stand for Dates. */
  isTime?: boolean;
}

/** One form of table, with nothing known yet about the types of its columns. */
export interface Source {
  rows: number;
  names(): readonly string[];
  has(name: string): boolean;
  read(name: string): StoredColumn;
}
