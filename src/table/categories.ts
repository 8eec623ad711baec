import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { memoize } from '../util/memoize';
import type { Categories, Category, StoredColumn } from './column';
import { isKey, isMissingKey, KeyIndex } from './keys';
import { isMissingMark, parseBoolean, parseNumber } from './parse-text';

/** What a Map can hold in V8. */
const MOST_DISTINCT = 2 ** 24 - 1;

/** With more distinct texts than this, a column repeats too little to be worth remembering. */
const MOST_REMEMBERED = 2 ** 16;

/** Fills `codes` [n] with the `code` of each value. */
function encodeValues(
  values: ArrayLike<unknown>,
  codes: Int32Array,
  code: (value: unknown, row: number) => number,
): void {
  // An object finds a text twice as fast as a Map does, since property names are compared by identity.
  const known: Record<string, number | undefined> = Object.create(null);
  let row = 0;
  for (let remembered = 0; row < codes.length && remembered < MOST_REMEMBERED; row++) {
    const value = values[row];
    let found = typeof value === 'string' ? known[value] : code(value, row);
    if (found === undefined) {
      found = known[value as string] = code(value, row);
      remembered++;
    }
    codes[row] = found;
  }
  for (; row < codes.length; row++) codes[row] = code(values[row], row);
}

function encode(name: string, { values, indices, isTime }: StoredColumn): Categories {
  const index = new KeyIndex();
  const add = (value: unknown, row: number): number => {
    if (isMissingKey(value) || (typeof value === 'string' && value.trim() === '')) return -1;
    if (!isKey(value)) {
      const wanted = 'numbers, BigInts, booleans, strings or Dates';
      const message = `Column ${describe(name)} must hold ${wanted}, but row ${row} is ${describe(value)}.`;
      throw new GlmError('invalid-data', message);
    }
    if (index.keys.length < MOST_DISTINCT) return index.add(value);
    const message = `Column ${describe(name)} has more than ${MOST_DISTINCT} distinct values.`;
    throw new GlmError('limit-exceeded', `${message} If they are numbers, pass them as a typed array.`);
  };
  const code = (stored: unknown, row: number): number => {
    const value = isTime ? new Date(stored as number) : stored;
    return index.position(value) ?? add(value, row);
  };
  const codes = new Int32Array((indices ?? values).length);
  if (indices) {
    const UNSEEN = -2;
    const known = new Int32Array(values.length).fill(UNSEEN);
    for (let row = 0; row < codes.length; row++) {
      const index = indices[row];
      if (index >= 0 && known[index] === UNSEEN) known[index] = code(values[index], row);
      codes[row] = index < 0 ? -1 : known[index];
    }
  } else encodeValues(values, codes, code);
  return { values: index.keys as Category[], codes };
}

/** `table[code]` for each row, and NaN where the code is missing. */
export function lookUp(codes: Int32Array, table: ArrayLike<number>): Float64Array {
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = codes[i] < 0 ? NaN : table[codes[i]];
  return values;
}

/** `table[code]` for each row, and −1 where the code is missing. */
export function recode(codes: Int32Array, table: ArrayLike<number>): Int32Array {
  const result = new Int32Array(codes.length);
  for (let i = 0; i < codes.length; i++) result[i] = codes[i] < 0 ? -1 : table[codes[i]];
  return result;
}

/** Replaces each distinct value, merging those that become equal. `undefined` makes it missing. */
export function mapCategories<From extends Category, To extends Category>(
  { values, codes }: Categories<From>,
  replace: (value: From) => To | undefined,
): Categories<To> {
  const distinct: To[] = [];
  const codeOf = memoize((value: To | undefined) => (value === undefined ? -1 : distinct.push(value) - 1));
  const table = values.map((value) => codeOf(replace(value)));
  return { values: distinct, codes: distinct.length === values.length ? codes : recode(codes, table) };
}

/** Whether a value is text such as "NA". */
export const isMark = (value: Category): boolean => typeof value === 'string' && isMissingMark(value.trim());

const isWord = (value: Category): boolean =>
  typeof value === 'string' &&
  Number.isNaN(parseNumber(value.trim())) &&
  parseBoolean(value.trim()) === undefined &&
  !isMark(value);

/** A column's distinct values. Blank text is missing. So is "NA", unless it is among words, where it may be a code such as Namibia's. */
export function readCategories(name: string, stored: StoredColumn): Categories {
  const categories = encode(name, stored);
  const { values } = categories;
  if (values.some(isWord) || !values.some(isMark) || values.every(isMark)) return categories;
  return mapCategories(categories, (value) => (isMark(value) ? undefined : value));
}
