import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { Table } from '../table/column';
import type { Report } from '../table/faults';
import { allocate } from '../problem/limits';
import { sharedField, type Field } from '../problem/problem';

/** The column names that an option holds, or nothing if it holds an array of numbers. */
export function namesIn(option: string, value: unknown): string[] | undefined {
  if (typeof value === 'string') return [value];
  if (!Array.isArray(value) || (value.length > 0 && typeof value[0] !== 'string')) return undefined;
  const seen = new Set<string>();
  for (const [i, name] of value.entries()) {
    const fault = typeof name !== 'string' ? "must be a column's name, got" : seen.has(name) ? 'repeats' : undefined;
    if (fault) throw new GlmError('invalid-argument', `${option}[${i}] ${fault} ${describe(name)}.`);
    seen.add(name);
  }
  return [...seen];
}

/** A column [n] that must hold numbers, since it is used as `role`. */
export function numbersOf(table: Table, name: string, role: string, report?: Report): Numbers {
  const column = table.column(name, report);
  if (column.kind !== 'text') return column.values;
  const example = describe(column.values[0]);
  throw new GlmError(
    'invalid-argument',
    `${role}: the column ${describe(name)} must hold numbers, but has ${example}.`,
  );
}

/** Columns [B][n] as one field [B, n]. */
export function stack(label: string, columns: readonly Numbers[], rows: number): Field {
  if (columns.length === 1) return sharedField(columns[0]);
  const data = allocate(label, columns.length * rows);
  columns.forEach((column, model) => data.set(column, model * rows));
  return { data, perModel: true };
}

/** A field with `operation` applied between each model's row and the same row of `shared` [n]. */
export function merge(
  field: Field | undefined,
  shared: Float64Array | undefined,
  operation: (a: number, b: number) => number,
): Field | undefined {
  if (!field || !shared) return field ?? (shared && sharedField(shared));
  const data = new Float64Array(field.data.length);
  for (let at = 0; at < data.length; at++) data[at] = operation(field.data[at], shared[at % shared.length]);
  return { data, perModel: field.perModel };
}
