import { hasMethods, isList } from '../util/arguments';
import { isArrowVector, readVector } from './arrow';
import type { TableSource, StoredColumn } from './column';

/** What we use of an Arquero table. */
export interface ArqueroTable {
  numRows(): number;
  columnNames(): string[];
  column(name: string): unknown;
  isFiltered(): boolean;
  isOrdered(): boolean;
  indices(): ArrayLike<number>;
}

/** Whether `value` looks like an Arquero table. */
export const isArqueroTable = (value: unknown): value is ArqueroTable =>
  hasMethods(value, 'numRows', 'columnNames', 'column', 'isFiltered', 'isOrdered', 'indices');

/** Every row behind the table, before any filter or order. */
function readBacking(column: unknown): StoredColumn {
  if (isList(column)) return { values: column };
  if (isArrowVector(column)) return readVector(column);
  // Arquero's own wrapper of an Arrow dictionary.
  const list = column as { length: number; at(row: number): unknown };
  return { values: Array.from({ length: list.length }, (_, row) => list.at(row)), isTyped: true };
}

function select(column: StoredColumn, rows: ArrayLike<number>): StoredColumn {
  const { values, indices } = column;
  if (indices) return { ...column, indices: Int32Array.from(rows, (row) => indices[row]) };
  const selected = new Array<unknown>(rows.length);
  for (let i = 0; i < rows.length; i++) selected[i] = values[rows[i]];
  return { ...column, values: selected };
}

/** An Arquero table, as its filter and order show it. */
export function arqueroSource(table: ArqueroTable): TableSource {
  const names = table.columnNames();
  return {
    rows: table.numRows(),
    names: () => names,
    has: (name) => names.includes(name),
    read(name) {
      const backing = readBacking(table.column(name));
      return table.isFiltered() || table.isOrdered() ? select(backing, table.indices()) : backing;
    },
  };
}
