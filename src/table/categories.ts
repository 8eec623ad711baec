import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Categories, Category, StoredColumn } from './column';
import { isKey, isMissingKey, KeyIndex } from './keys';
import { isMissingMark, parseBoolean, parseNumber } from './parse-text';

/** What a Map can hold in V8. */
const MOST_DISTINCT = 2 ** 24 - 1;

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
  } else {
    for (let row = 0; row < codes.length; row++) codes[row] = code(values[row], row);
  }
  return { values: index.keys as Category[], codes };
}

/** Replaces each distinct value, merging those that become equal. `undefined` makes it missing. */
export function recode<Value extends Category>(
  { values, codes }: Categories,
  replace: (value: Category) => Value | undefined,
): Categories<Value> {
  const positions = new Map<Value, number>();
  const newCodes = values.map((old) => {
    const value = replace(old);
    if (value === undefined) return -1;
    if (!positions.has(value)) positions.set(value, positions.size);
    return positions.get(value)!;
  });
  return { values: [...positions.keys()], codes: codes.map((code) => (code < 0 ? -1 : newCodes[code])) };
}

/** Whether a value is text such as "NA". */
export const isMark = (value: Category): boolean => typeof value === 'string' && isMissingMark(value.trim());

const isWord = (value: Category): boolean =>
  typeof value === 'string' &&
  Number.isNaN(parseNumber(value.trim())) &&
  parseBoolean(value.trim()) === undefined &&
  !isMark(value);

/** A column's distinct values. Blank text is missing. So is "NA", unless it stands among words, as Namibia does. */
export function readCategories(name: string, stored: StoredColumn): Categories {
  const categories = encode(name, stored);
  const { values } = categories;
  if (values.some(isWord) || !values.some(isMark) || values.every(isMark)) return categories;
  return recode(categories, (value) => (isMark(value) ? undefined : value));
}
