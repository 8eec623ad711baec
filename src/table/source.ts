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

/** Whether `value` is an object with all of these methods. */
export function hasMethods(value: unknown, ...methods: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return methods.every((method) => typeof (value as Record<string, unknown>)[method] === 'function');
}

/** The built-in kind of an object, such as "Date". Unlike `instanceof`, it holds across frames and workers. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether `value` is a Date of any realm. */
export const isDate = (value: unknown): value is Date => typeof value === 'object' && tagOf(value) === 'Date';

/** Whether `value` is an array or a typed array. */
export const isArray = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
