import { describe, isDate, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { isKey, isMissingKey, KeyIndex } from '../table/keys';
import { showShape } from '../util/text';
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
  if (!isList(data) || !Array.isArray(shape)) {
    throw new GlmError('invalid-argument', `groups must be an array of keys, got ${describe(value)}.`);
  }
  checkShape(shape);
  checkShape([data.length]);
  return { read: () => data };
}

/** Sorts rows by their model, keeping their order within each. `models` is [n]. */
export function sortRows(models: Int32Array, size: number): Required<Groups> {
  const starts = new Int32Array(size + 1);
  for (let row = 0; row < models.length; row++) starts[models[row] + 1]++;
  for (let model = 0; model < size; model++) starts[model + 1] += starts[model];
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
    const wanted = 'a string, a number, a BigInt, a boolean or a Date';
    throw new GlmError('invalid-argument', `groups[${row}] must be ${wanted}, got ${describe(key)}.`);
  };
  const models = new Int32Array(keys.length);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row];
    models[row] = row > 0 && key === keys[row - 1] ? models[row - 1] : (index.position(key) ?? add(key, row));
  }
  return { groups: sortRows(models, index.keys.length), index };
}
