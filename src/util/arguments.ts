import { GlmError, type GlmErrorCode } from './errors';

const LONGEST_QUOTE = 60;
const MOST_LISTED = 20;

/** A short description of any value, for the "got …" part of a message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  if (ArrayBuffer.isView(value)) return `a ${value.constructor.name}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The first `most` values, described and with commas between. */
export function describeList(values: readonly unknown[], most: number): string {
  return values.slice(0, most).map(describe).join(', ') + (values.length > most ? ', …' : '');
}

/** The error for an argument that is not what is `wanted`, such as "a positive number". */
export function mustBe(label: string, wanted: string, value: unknown): GlmError {
  return new GlmError('invalid-argument', `${label} must be ${wanted}, got ${describe(value)}.`);
}

/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const table = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (table[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(table[i - 1][j] + 1, row[j - 1] + 1, table[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], table[i - 2][j - 2] + 1);
    }
  }
  return table[a.length][b.length];
}

/** A sentence that names the known word nearest to a mistaken one, or lists the words when none is near. */
export function suggest(given: string, known: readonly string[]): string {
  const fold = (word: string): string => word.slice(0, LONGEST_QUOTE).toLowerCase();
  const word = fold(given);
  let nearest: string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const folded = fold(candidate);
    const isAbbreviation = word.length >= 3 && folded.startsWith(word.slice(0, Math.max(3, word.length - 1)));
    const distance = Math.min(editDistance(word, folded), isAbbreviation ? 1.5 : Infinity);
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  if (nearest !== undefined) return `Did you mean ${describe(nearest)}?`;
  if (known.length === 0) return 'There are none.';
  return `Choose from ${describeList(known, MOST_LISTED)}${known.length > MOST_LISTED ? '' : '.'}`;
}

/** Throws unless `options` is a plain object whose keys are all `known`. `owner` names the call in the message. */
export function checkKeys(owner: string, options: unknown, known: readonly string[], noun = 'option'): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options) || ArrayBuffer.isView(options)) {
    throw new GlmError('invalid-argument', `${owner}: wanted an object of ${noun}s, got ${describe(options)}.`);
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    throw new GlmError('unknown-option', `${owner}: unknown ${noun} ${describe(key)}. ${suggest(key, known)}`);
  }
}

/** Returns `value` if it is one of `choices`, and throws with the nearest choice if not. */
export function checkChoice<Choice extends string>(
  label: string,
  value: unknown,
  choices: readonly Choice[],
  code: GlmErrorCode = 'invalid-argument',
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new GlmError(
    code,
    `${label} cannot be ${describe(value)}. ${suggest(typeof value === 'string' ? value : '', choices)}`,
  );
}

/** Returns `value` if it is a number that passes `test`; `wanted` puts the test in words, such as "a positive number". */
export function checkNumber(label: string, value: unknown, wanted: string, test: (value: number) => boolean): number {
  if (typeof value === 'number' && test(value)) return value;
  throw mustBe(label, wanted, value);
}

/** Returns a user's confidence level, or 0.95 if there is none. `label` names it in a message. */
export function checkLevel(label: string, value: unknown): number {
  return checkNumber(label, value ?? 0.95, 'above 0 and below 1, such as 0.95', (level) => level > 0 && level < 1);
}

/** Returns `value` if it is true or false. */
export function checkFlag(label: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw mustBe(label, 'true or false', value);
}

/** Whether `value` is an object with all of these methods. */
export function hasMethods(value: unknown, ...methods: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return methods.every((method) => typeof (value as Record<string, unknown>)[method] === 'function');
}

/** The built-in kind of an object, such as "Date". Unlike `instanceof`, it holds across frames and workers. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether `value` is a Date of any realm. */
export const isDate = (value: unknown): value is Date => typeof value === 'object' && tagOf(value) === 'Date';

/** Whether a value is an array or a typed array, from any realm. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Whether an optional field or option is there. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null;
}
