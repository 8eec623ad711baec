import { describe, isList, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { isArrowVector, readVector } from './arrow';
import type { TableSource } from './column';

type RowObject = Record<string, unknown>;

function checkRows(rows: readonly unknown[]): asserts rows is readonly RowObject[] {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (typeof row === 'object' && row !== null && !isList(row)) continue;
    throw mustBe(`Row ${i} of the table`, 'an object such as { x: 1, y: 2 }', row);
  }
}

/** The getters that a class and its parents define. The last prototype is Object's own. */
function gettersOf(prototype: object | null): string[] {
  const parent = prototype && Object.getPrototypeOf(prototype);
  if (!parent) return [];
  const members = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  return [...members.filter(([, member]) => member.get).map(([name]) => name), ...gettersOf(parent)];
}

function namesOf(rows: readonly RowObject[]): string[] {
  const names = new Set<string>();
  // Most rows repeat the keys of the one before, and comparing them costs far less than a look-up.
  const previous: string[] = [];
  let prototype: object | null = null;
  for (const row of rows) {
    let position = 0;
    for (const key in row) {
      if (key !== previous[position]) {
        previous[position] = key;
        if (Object.hasOwn(row, key)) names.add(key);
      }
      position++;
    }
    if (Object.getPrototypeOf(row) === prototype) continue;
    prototype = Object.getPrototypeOf(row);
    for (const name of gettersOf(prototype)) names.add(name);
  }
  return [...names];
}

/** An array of row objects. A row that lacks a column has a missing value there. */
export function rowSource(rows: readonly unknown[]): TableSource {
  checkRows(rows);
  let found: string[] | undefined;
  const names = (): string[] => (found ??= namesOf(rows));
  return {
    rows: rows.length,
    names,
    // With no rows there is no telling which columns were meant.
    has: (name) => rows.length === 0 || Object.hasOwn(rows[0], name) || names().includes(name),
    read(name) {
      const isInherited = name in Object.prototype;
      const values = new Array<unknown>(rows.length);
      for (let i = 0; i < rows.length; i++) {
        values[i] = isInherited && !Object.hasOwn(rows[i], name) ? undefined : rows[i][name];
      }
      return { values };
    },
  };
}

/** Columns under their names, from an object or a Map. */
export function namedColumnSource(entries: Iterable<readonly [unknown, unknown]>): TableSource {
  const columns = new Map<string, unknown>();
  let first: { name: string; length: number } | undefined;
  for (const [key, column] of entries) {
    const name = String(key);
    if (!isList(column) && !isArrowVector(column)) {
      const message = `Column ${describe(name)} must be an array or a typed array, got ${describe(column)}.`;
      throw new GlmError('invalid-argument', `${message} For a table of one row, write [row].`);
    }
    first ??= { name, length: column.length };
    if (column.length !== first.length) {
      const lengths = `${describe(first.name)} has length ${first.length} and ${describe(name)} has ${column.length}`;
      throw new GlmError('shape-mismatch', `The table's columns must be equally long, but ${lengths}.`);
    }
    columns.set(name, column);
  }
  const names = [...columns.keys()];
  return {
    rows: first?.length ?? 0,
    names: () => names,
    has: (name) => columns.has(name),
    read(name) {
      const column = columns.get(name);
      return isArrowVector(column) ? readVector(column) : { values: column as ArrayLike<unknown> };
    },
  };
}
