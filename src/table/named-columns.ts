import { describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { isArrowVector, readVector } from './arrow';
import type { Source } from './source';

/** Columns under their names, from an object or a Map. */
export function namedColumnSource(entries: Iterable<readonly [unknown, unknown]>): Source {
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
