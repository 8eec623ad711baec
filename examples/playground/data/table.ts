import type { KeyValue } from 'tfjs-glm';
import type { CsvColumn } from 'tfjs-glm/csv';

/** Columns of equal length, by name. */
export type Table = Record<string, CsvColumn>;

/** A table, and the name that downloads take from it. */
export interface Data {
  name: string;
  table: Table;
}

/** The number of rows. */
export const rowCount = (table: Table): number => Object.values(table)[0]?.length ?? 0;

/** Whether a cell has no value. */
export const isMissing = (cell: KeyValue): boolean => cell === null || Number.isNaN(cell);

/** The names of the columns that hold numbers. */
export const numericNames = (table: Table): string[] =>
  Object.keys(table).filter((name) => table[name] instanceof Float64Array);

/** A fit may have read text as numbers or booleans, so its keys can differ from the cells in type. */
function isInGroup(cell: KeyValue, key: KeyValue): boolean {
  if (key === null || isMissing(cell)) return key === null && isMissing(cell);
  if (typeof key === 'number' || key instanceof Date) return Number(cell) === Number(key);
  return typeof key === 'boolean' ? String(cell).toLowerCase() === String(key) : cell === key;
}

/** The rows whose `by` columns hold `key`. */
export function rowsOfGroup(table: Table, by: readonly string[], key: readonly KeyValue[]): Table {
  if (by.length === 0) return table;
  const isKept = Uint8Array.from(table[by[0]] as ArrayLike<unknown>, (_, row) =>
    Number(by.every((name, i) => isInGroup(table[name][row], key[i]))),
  );
  const keep = (column: CsvColumn): CsvColumn => (column as KeyValue[]).filter((_, row) => isKept[row]) as CsvColumn;
  return Object.fromEntries(Object.entries(table).map(([name, column]) => [name, keep(column)]));
}
