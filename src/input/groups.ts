import { isDate, describe, isList, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import type { Categories, Table } from '../table/column';
import { indexKeys, KeyIndex, isKey, isMissingKey } from '../table/keys';
import { checkModelCount } from '../problem/limits';
import type { Groups } from '../problem/problem';
import { checkNotDisposed, download, isTensor, type TensorInput } from './tensors';

/** The value that names a group. Rows with a missing one have `null`. */
export type KeyValue = string | number | bigint | boolean | Date | null;

/** What names a model of a batch: one value or, with several `by` columns, one for each. */
export type Key = KeyValue | readonly KeyValue[];

/** The keys of a batch, and the way from a key to its model. */
export interface Keys {
  readonly keys: readonly Key[];
  /** The model of an equal key. */
  position(key: unknown): number | undefined;
  /** The same, or else the model of the one key that is written alike. */
  find(key: unknown): number | undefined;
  /** What to add to a message if `find` found nothing. */
  whyAbsent(key: unknown): string;
}

/** One key for each row. */
export type KeysInput =
  ArrayLike<KeyValue | undefined> | { data: ArrayLike<KeyValue | undefined>; shape: readonly number[] } | TensorInput;

/** A key as it appears in messages. */
export function showKey(key: unknown): string {
  if (Array.isArray(key)) return `[${key.map((part) => (Array.isArray(part) ? '…' : showKey(part))).join(', ')}]`;
  return isDate(key) && !isMissingKey(key) ? key.toISOString() : describe(key);
}

/** The keys of `rows` rows, not yet read. */
export interface KeySource {
  tensor?: TensorInput;
  read: () => ArrayLike<unknown>;
}

const keysOfTensor = ({ dtype }: TensorInput, values: ArrayLike<unknown>): ArrayLike<unknown> =>
  dtype === 'bool' ? Array.from(values, Boolean) : values;

/** Checks that a user's `groups` holds one key for each row. */
export function inspectKeys(value: unknown, rows: number): KeySource {
  const checkShape = (shape: readonly number[]): void => {
    if (shape.length === 1 && shape[0] === rows) return;
    const message = `groups must have one key for each row of x, so shape [${rows}]; got ${showShape(shape)}.`;
    throw new GlmError('shape-mismatch', message);
  };
  if (isTensor(value)) {
    checkNotDisposed('groups', value);
    checkShape(value.shape);
    if (value.dtype === 'complex64') throw new GlmError('invalid-argument', 'groups cannot be a complex tensor.');
    return { tensor: value, read: () => keysOfTensor(value, value.dataSync()) };
  }
  const { data, shape } = isList(value) ? { data: value, shape: [value.length] } : Object(value);
  if (!isList(data) || !Array.isArray(shape)) throw mustBe('groups', 'an array of keys', value);
  checkShape(shape);
  checkShape([data.length]);
  return { read: () => data };
}

/** [B + 1]: where each model's rows start once they are sorted. */
function startsOf(models: Int32Array, size: number): Int32Array {
  const starts = new Int32Array(size + 1);
  for (let row = 0; row < models.length; row++) starts[models[row] + 1]++;
  for (let model = 0; model < size; model++) starts[model + 1] += starts[model];
  return starts;
}

/** Sorts rows by their model, keeping their order within each. `models` is [n]. */
export function sortRows(models: Int32Array, size: number): Required<Groups> {
  const starts = startsOf(models, size);
  const next = starts.slice();
  const order = new Int32Array(models.length);
  for (let row = 0; row < models.length; row++) order[next[models[row]]++] = row;
  return { starts, order };
}

/** The models that keys make, and their rows. */
export interface Grouping {
  groups: Groups;
  index: KeyIndex;
}

/** Makes one model of each distinct key of a tensor. */
export async function loadGroups(tensor: TensorInput): Promise<Grouping> {
  return groupRows(keysOfTensor(tensor, await download('groups', tensor)));
}

/** Makes one model of each distinct key. */
export function groupRows(keys: ArrayLike<unknown>): Grouping {
  const index = new KeyIndex();
  const add = (key: unknown, row: number): number => {
    checkModelCount(index.keys.length + 1);
    if (isKey(key)) return index.add(key);
    throw mustBe(`groups[${row}]`, 'a string, a number, a BigInt, a boolean or a Date', key);
  };
  const models = new Int32Array(keys.length);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row];
    models[row] = row > 0 && key === keys[row - 1] ? models[row - 1] : (index.position(key) ?? add(key, row));
  }
  return { groups: sortRows(models, index.keys.length), index };
}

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
function splitGroups(models: Int32Array, size: number, { values, codes }: Categories): number[] {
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
  const [first, ...others] = columns;
  // Codes are numbered as groups are, so the first column needs no pass of its own unless a value is missing.
  const isNumbered = others.length > 0 && !first.codes.includes(-1);
  const models = isNumbered ? first.codes.slice() : new Int32Array(table.rows);
  let size = isNumbered ? first.values.length : 1;
  let firstRows = [0];
  for (const column of isNumbered ? others : columns) size = (firstRows = splitGroups(models, size, column)).length;
  const keys = firstRows.map((row): Key => {
    const parts = columns.map(({ values, codes }): KeyValue => values[codes[row]] ?? null);
    return parts.length === 1 ? parts[0] : Object.freeze(parts);
  });
  return { models, keys };
}
