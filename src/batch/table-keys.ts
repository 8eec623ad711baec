import { isDate } from '../predicates';
import type { Categories, Table } from '../table/column';
import type { Key, Keys, KeyValue } from './groups';
import { checkModelCount } from './limits';

/** Pairs of codes are numbered through an array if there can be no more than this many, and else through a map. */
const MOST_DENSE_PAIRS = 2 ** 24;

/** A key's value as text, so that 7 in one table finds "7" in another. */
function spell(value: unknown): string | null {
  if (isDate(value)) return Number.isNaN(value.getTime()) ? null : value.toISOString();
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  return typeof value === 'object' || typeof value === 'function' ? '[object]' : String(value);
}

/** The keys that the `by` columns give: bare values for one column, and arrays for several. */
export class TableKeys implements Keys {
  #positions?: Map<string, number>;

  constructor(
    private readonly by: readonly string[],
    readonly keys: readonly Key[],
  ) {}

  /** The position of a key, of an array of its values, or of a row that has its columns. */
  find(key: unknown): number | undefined {
    this.#positions ??= new Map(this.keys.map((known, model) => [this.#idOf(known), model]));
    return this.#positions.get(this.#idOf(key));
  }

  #idOf(key: unknown): string {
    if (Array.isArray(key)) return JSON.stringify(key.map(spell));
    const isRow = typeof key === 'object' && key !== null && !isDate(key);
    if (!isRow) return this.#idOf([key]);
    return this.by.every((name) => name in key) ? this.#idOf(this.by.map((name) => Reflect.get(key, name))) : '';
  }
}

/** Splits each group of `models` [n] by one more column, in place. Returns the first row of each new group. */
function refine(models: Int32Array, size: number, { values, codes }: Categories): number[] {
  const width = values.length + 1;
  const dense = size * width <= MOST_DENSE_PAIRS ? new Int32Array(size * width) : undefined;
  const sparse = new Map<number, number>();
  const firstRows: number[] = [];
  for (let row = 0; row < models.length; row++) {
    const pair = models[row] * width + codes[row] + 1;
    // Numbered from 1, so that 0 means unseen.
    let number = dense ? dense[pair] : sparse.get(pair);
    if (!number) {
      number = firstRows.push(row);
      checkModelCount(number);
      if (dense) dense[pair] = number;
      else sparse.set(pair, number);
    }
    models[row] = number - 1;
  }
  return firstRows;
}

/** Each row's group [n], and the groups' keys in order of first appearance. */
export function groupTable(table: Table, by: readonly string[]): { models: Int32Array; keys: Key[] } {
  const columns = by.map((name) => table.categories(name));
  const models = new Int32Array(table.rows);
  let firstRows = [0];
  for (const column of columns) firstRows = refine(models, firstRows.length, column);
  const keys = firstRows.map((row): Key => {
    const parts = columns.map(({ values, codes }): KeyValue => values[codes[row]] ?? null);
    return parts.length === 1 ? parts[0] : Object.freeze(parts);
  });
  return { models, keys };
}
