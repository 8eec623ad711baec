import { describe } from '../arguments';
import { GlmError } from '../errors';
import { isDate } from '../predicates';
import type { Categories, Category } from './column';
import type { StoredColumn } from './source';
import { isMissingMark, parseBoolean, parseNumber } from './text';

/** What a Map can hold in V8. */
const MOST_DISTINCT = 2 ** 24 - 1;

/** Gives each distinct value a code. */
class Coder {
  readonly values: Category[] = [];
  readonly #plain = new Map<unknown, number>();
  readonly #times = new Map<unknown, number>();

  constructor(readonly name: string) {}

  code(value: unknown, row: number): number {
    switch (typeof value) {
      case 'string':
        return this.#plain.get(value) ?? (value.trim() === '' ? -1 : this.#add(this.#plain, value, value));
      case 'number':
        // Adding 0 turns −0 into 0.
        return Number.isNaN(value) ? -1 : (this.#plain.get(value) ?? this.#add(this.#plain, value, value + 0));
      case 'boolean':
        return this.#plain.get(value) ?? this.#add(this.#plain, value, value);
      case 'bigint': {
        const key = Number.isSafeInteger(Number(value)) ? Number(value) : value;
        return this.#plain.get(key) ?? this.#add(this.#plain, key, value);
      }
    }
    if (value == null) return -1;
    if (isDate(value)) return this.codeTime(value.getTime());
    const wanted = 'numbers, BigInts, booleans, strings or Dates';
    const message = `Column ${describe(this.name)} must hold ${wanted}, but row ${row} is ${describe(value)}.`;
    throw new GlmError('invalid-data', message);
  }

  codeTime(time: number): number {
    return Number.isNaN(time) ? -1 : (this.#times.get(time) ?? this.#add(this.#times, time, new Date(time)));
  }

  #add(codes: Map<unknown, number>, key: unknown, value: Category): number {
    if (this.values.length === MOST_DISTINCT) {
      const message = `Column ${describe(this.name)} has more than ${MOST_DISTINCT} distinct values.`;
      throw new GlmError('limit-exceeded', `${message} If they are numbers, pass them as a typed array.`);
    }
    codes.set(key, this.values.length);
    return this.values.push(value) - 1;
  }
}

function encode(name: string, { values, indices, isTime }: StoredColumn): Categories {
  const coder = new Coder(name);
  const code = (value: unknown, row: number): number =>
    isTime ? coder.codeTime(value as number) : coder.code(value, row);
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
  return { values: coder.values, codes };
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
