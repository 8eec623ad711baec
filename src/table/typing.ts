import { describe } from '../arguments';
import { GlmError } from '../errors';
import type { Numbers } from '../numbers';
import { isDate } from '../predicates';
import { isMark, recode } from './categories';
import type { Categories, Category, Column, NumericColumn } from './column';
import type { StoredColumn } from './source';
import { isCode, parseBoolean, parseNumber } from './text';

/** More distinct numbers than this are measurements, however many rows hold words. */
const MOST_NUMBERED_LEVELS = 10;

/** A number as people write it, such as "1,5", "$3" or "12 %". */
const FORMATTED_NUMBER = /^[-+\u2212]?\p{Sc}?\s?\d[\d.,'\s]*[%\p{Sc}]?$/u;

type Kind = NumericColumn['kind'];

/** Reads a column that holds one type and no text, without finding its distinct values. Returns nothing for others. */
export function readUniform({ values, indices, isTime }: StoredColumn): NumericColumn | undefined {
  if (indices) return undefined;
  if (ArrayBuffer.isView(values) && typeof values[0] === 'number') {
    return { kind: isTime ? 'date' : 'number', values: values as unknown as Numbers };
  }
  if (typeof values[0] === 'string') return undefined;
  const numbers = new Float64Array(values.length);
  let kind: Kind | undefined;
  for (let row = 0; row < numbers.length; row++) {
    const value = values[row];
    let found: Kind;
    if (typeof value === 'number') found = 'number';
    else if (value == null) {
      numbers[row] = NaN;
      continue;
    } else if (typeof value === 'boolean') found = 'boolean';
    else if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) found = 'number';
    else if (isDate(value)) found = 'date';
    else return undefined;
    numbers[row] = Number(value);
    if (found === kind || (found === 'number' && Number.isNaN(value))) continue;
    if (kind) return undefined;
    kind = found;
  }
  return { kind: isTime ? 'date' : (kind ?? 'number'), values: numbers };
}

/** What each distinct value is, and its number where it has one. */
function classify(values: readonly Category[]): { kinds: (Kind | 'code' | 'mark' | 'word')[]; numbers: Float64Array } {
  const numbers = new Float64Array(values.length);
  const kinds = values.map((value, i) => {
    if (typeof value !== 'string') {
      numbers[i] = Number(value);
      return typeof value === 'boolean' ? 'boolean' : typeof value === 'object' ? 'date' : 'number';
    }
    const text = value.trim();
    numbers[i] = parseNumber(text);
    if (!Number.isNaN(numbers[i])) return isCode(text) ? 'code' : 'number';
    numbers[i] = Number(parseBoolean(text));
    return !Number.isNaN(numbers[i]) ? 'boolean' : isMark(text) ? 'mark' : 'word';
  });
  return { kinds, numbers };
}

const show = (value: Category): string => (typeof value === 'object' ? value.toISOString() : describe(value));

function inFormula(name: string): string {
  return /^[\p{L}.][\p{L}\p{N}._]*$/u.test(name) ? name : `\`${name}\``;
}

function refuse(name: string, { values, codes }: Categories, code: number, holds: string, remedy: string): never {
  const problem = `Column ${describe(name)} holds ${holds}, but row ${codes.indexOf(code)} is ${show(values[code])}.`;
  const asFactor = `If the values are categories, write factor(${inFormula(name)}).`;
  throw new GlmError('invalid-data', `${problem} ${remedy} ${asFactor}`);
}

const CORRECT_IT = 'Correct it, or make it missing: null in a table, or the option `missing` of readCsv.';

/** Throws if a column that is not all numbers is mostly numbers, so that it never becomes a factor by accident. */
function checkStrayWords(name: string, categories: Categories, kinds: readonly string[]): void {
  const { values, codes } = categories;
  const counts = new Int32Array(values.length);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) counts[codes[row]]++;
  const [numbers, formatted, words] = [0, 1, 2].map(() => ({ rows: 0, distinct: 0 }));
  kinds.forEach((kind, i) => {
    if (kind === 'mark') return;
    const isFormatted = kind === 'word' && FORMATTED_NUMBER.test((values[i] as string).trim());
    const tally = kind === 'number' ? numbers : isFormatted ? formatted : words;
    tally.rows += counts[i];
    tally.distinct++;
  });
  const isMeasured = numbers.distinct + formatted.distinct > Math.max(MOST_NUMBERED_LEVELS, words.distinct);
  if (!isMeasured && numbers.rows <= words.rows + formatted.rows) return;
  const first = kinds.findIndex((kind) => kind !== 'number' && kind !== 'mark');
  const useCsv = 'Convert such text to numbers, as readCsv does with decimal commas, separators and signs.';
  refuse(name, categories, first, 'numbers', words.rows === 0 ? useCsv : CORRECT_IT);
}

/** Reads a column from its distinct values, each of which is parsed once. */
export function readMixed(name: string, categories: Categories): Column {
  const { values, codes } = categories;
  const { kinds, numbers } = classify(values);
  const present = new Set(kinds);
  present.delete('mark');
  const [kind = 'number'] = present;

  if (present.size <= 1 && (kind === 'number' || kind === 'boolean' || kind === 'date')) {
    const rounded = values.findIndex((value) => typeof value === 'bigint' && !Number.isSafeInteger(Number(value)));
    if (rounded >= 0) {
      refuse(name, categories, rounded, 'integers', 'Past 2^53 a number drops digits: convert it if that is fine.');
    }
    const column = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) column[row] = codes[row] < 0 ? NaN : numbers[codes[row]];
    return { kind, values: column };
  }

  if (present.has('date')) {
    const first = kinds.findIndex((other) => other !== 'date' && other !== 'mark');
    refuse(name, categories, first, 'Dates', CORRECT_IT);
  }
  if (!present.has('code')) checkStrayWords(name, categories, kinds);
  const isText = values.every((value) => typeof value === 'string');
  return { kind: 'text', ...(isText ? (categories as Categories<string>) : recode(categories, String)) };
}
