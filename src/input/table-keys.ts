import { isDate } from '../util/arguments';
import type { Categories, Table } from '../table/column';
import { indexKeys, type KeyIndex } from '../table/keys';
import type { Key, Keys, KeyValue } from './groups';
import { checkModelCount } from '../problem/limits';

/** Pairs of codes are numbered through an array if there can be no more than this many, and else through a map. */
const MOST_DENSE_PAIRS = 2 ** 24;

/** The keys that the `by` columns give: bare values for one column, and arrays for several. */
export class TableKeys implements Keys {
  #columns?: KeyIndex[];
  /** By the positions of a key's values in their columns. */
  #models?: Map<string, number>;

  constructor(
    private readonly by: readonly string[],
    readonly keys: readonly Key[],
  ) {}

  position(key: unknown): number | undefined {
    return this.#search(key, 'position');
  }

  find(key: unknown): number | undefined {
    return this.#search(key, 'find');
  }

  whyAbsent(key: unknown): string {
    return this.#lookUp(key, 'whyAbsent').join('');
  }

  #search(key: unknown, method: 'position' | 'find'): number | undefined {
    this.#models ??= new Map(this.keys.map((known, model) => [this.#lookUp(known, 'position').join(), model]));
    return this.#models.get(this.#lookUp(key, method).join());
  }

  #lookUp(key: unknown, method: 'position' | 'find' | 'whyAbsent'): unknown[] {
    this.#columns ??= Array.from({ length: Math.max(this.by.length, 1) }, (_, k) =>
      indexKeys(this.keys.map((known) => this.#valuesOf(known)[k])),
    );
    return this.#valuesOf(key).map((value, k) => this.#columns?.[k]?.[method](value));
  }

  /** The values of a key, of an array of them, or of a row that has the key's columns. */
  #valuesOf(key: unknown): readonly unknown[] {
    if (Array.isArray(key)) return key;
    if (typeof key !== 'object' || key === null || isDate(key)) return [key];
    return this.by.every((name) => name in key) ? this.by.map((name) => Reflect.get(key, name)) : [];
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
