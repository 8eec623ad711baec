import { describe, isDate } from '../util/arguments';
import type { Category } from './column';
import { isDecimal } from './parse-text';

const LEADING_ZERO = /^\s*[+-]?0\d/;

/** Whether text is one way to write a number, as "2.50" is. A code such as "007" is not. */
export const isPlainNumber = (text: string): boolean =>
  isDecimal(text) && !LEADING_ZERO.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER;

/** The texts among `values` that read as numbers, by their number. */
export function textsByNumber(values: readonly unknown[]): Map<number, string[]> {
  const texts = new Map<number, string[]>();
  for (const value of values) {
    if (typeof value !== 'string' || !isDecimal(value)) continue;
    if (!texts.get(Number(value))?.push(value)) texts.set(Number(value), [value]);
  }
  return texts;
}

/** What two equal keys share. For a Date that is its time, which is kept apart from plain numbers. */
function identity(key: unknown): unknown {
  if (typeof key === 'string') return key;
  if (typeof key === 'bigint') return Number.isSafeInteger(Number(key)) ? Number(key) : key;
  const value = isDate(key) ? key.getTime() : key;
  return value === undefined || Number.isNaN(value) ? null : value;
}

/** Whether a value is `null`, `undefined`, NaN or an invalid Date. */
export const isMissingKey = (key: unknown): boolean => identity(key) === null;

/** Whether a value is of a type that can be a key, or is missing. */
export const isKey = (key: unknown): boolean =>
  isMissingKey(key) || ['string', 'number', 'bigint', 'boolean'].includes(typeof identity(key));

const textOf = (key: unknown): string => (isMissingKey(key) ? '' : isDate(key) ? key.toISOString() : String(key));

/**
 * Distinct keys in order of first appearance: the one rule for groups, clusters and the values of a column. Numbers and
 * BigInts are equal by value, Dates by their time, and all missing values are the key `null`. Text equals only text.
 */
export class KeyIndex {
  readonly keys: (Category | null)[] = [];
  readonly #plain = new Map<unknown, number>();
  readonly #dates = new Map<unknown, number>();
  #numberTexts?: Map<number, string[]>;
  #asText?: Map<string, number>;

  /** The position of an equal key. */
  position(key: unknown): number | undefined {
    const id = identity(key);
    return this.#mapOf(key, id).get(id);
  }

  /** Adds a key that passes {@link isKey}, and returns its position. */
  add(key: unknown): number {
    const id = identity(key);
    this.#mapOf(key, id).set(id, this.keys.length);
    this.#numberTexts = this.#asText = undefined;
    // Adding 0 turns −0 into 0.
    const copy = id === null ? null : isDate(key) ? new Date(id as number) : typeof key === 'number' ? key + 0 : key;
    return this.keys.push(copy as Category | null) - 1;
  }

  /**
   * The position of an equal key or, since tables differ in their types, of the one that is written the same: 7 finds
   * "7", and "7" finds 7. A number finds nothing if two keys could have written it.
   */
  find(key: unknown): number | undefined {
    const equal = this.position(key);
    if (equal !== undefined || !isKey(key) || isMissingKey(key)) return equal;
    if (typeof key === 'string') {
      this.#asText ??= new Map(this.keys.flatMap((own, k) => (typeof own === 'string' ? [] : [[textOf(own), k]])));
      return this.#asText.get(key.trim() && key);
    }
    const texts = this.#textsOf(key);
    return texts.length > 1 ? undefined : this.position(texts.find(isPlainNumber) ?? textOf(key));
  }

  /** What to add to a message if {@link find} found nothing because a number is ambiguous. */
  whyAbsent(key: unknown): string {
    const texts = this.find(key) === undefined ? this.#textsOf(key) : [];
    if (texts.length < 2) return '';
    const advice = "Give it as text: in readCsv, set the column's type to 'text'.";
    return ` The number ${key} could be ${describe(texts[0])} or ${describe(texts[1])}. ${advice}`;
  }

  #textsOf(key: unknown): string[] {
    const id = identity(key);
    if (typeof id !== 'number' || isDate(key)) return [];
    return (this.#numberTexts ??= textsByNumber(this.keys)).get(id) ?? [];
  }

  #mapOf(key: unknown, id: unknown): Map<unknown, number> {
    return typeof key === 'object' && id !== null ? this.#dates : this.#plain;
  }
}

/** An index of the distinct values among `keys`. */
export function indexKeys(keys: Iterable<unknown>): KeyIndex {
  const index = new KeyIndex();
  for (const key of keys) if (index.position(key) === undefined) index.add(key);
  return index;
}
