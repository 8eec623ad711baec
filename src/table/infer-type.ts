import { describe, isDate } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { isMark, mapCategories, lookUp } from './categories';
import type { Categories, Category, Column, NumericColumn, StoredColumn } from './column';
import { isCode, parseBoolean, parseNumber } from './parse-text';
import { markRows, withStandIn, type RowFault } from './row-faults';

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

const CORRECT_IT = 'Correct it, or make it missing: null in a table, or the option `missing` of readCsv.';

/** If a column with words is mostly numbers, what to do about the words. It must not become a factor by accident. */
function adviseOnStrayWords({ values, codes }: Categories, kinds: readonly string[]): string | undefined {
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
  if (!isMeasured && numbers.rows <= words.rows + formatted.rows) return undefined;
  const useCsv = 'Convert such text to numbers, as readCsv does with decimal commas, separators and signs.';
  return words.rows === 0 ? useCsv : CORRECT_IT;
}

/** A column, and the rows whose values are not of its type. */
export interface TypedColumn {
  column: Column;
  fault?: RowFault;
}

/** Reads a column from its distinct values, each of which is parsed once. */
export function readMixed(name: string, categories: Categories): TypedColumn {
  const { values, codes } = categories;
  const { kinds, numbers } = classify(values);
  const readAs = (kind: Kind, isStray: (code: number) => boolean, holds: string, remedy: string): TypedColumn => {
    const column = lookUp(codes, numbers);
    const isFaulty = values.map((_, code) => kinds[code] !== 'mark' && isStray(code));
    const rows = markRows(codes.length, (row) => codes[row] >= 0 && isFaulty[codes[row]]);
    if (!rows) return { column: { kind, values: column } };
    const explain = (row: number): GlmError => {
      const problem = `Column ${describe(name)} holds ${holds}, but row ${row} is ${show(values[codes[row]])}.`;
      const asFactor = `If the values are categories, write factor(${inFormula(name)}).`;
      return new GlmError('invalid-data', `${problem} ${remedy} ${asFactor}`);
    };
    return { column: { kind, values: withStandIn(column, rows) }, fault: { rows, explain, stopsCall: true } };
  };
  const present = new Set(kinds);
  present.delete('mark');
  const [kind = 'number'] = present;

  if (present.size <= 1 && (kind === 'number' || kind === 'boolean' || kind === 'date')) {
    const isRounded = (code: number): boolean =>
      typeof values[code] === 'bigint' && !Number.isSafeInteger(numbers[code]);
    return readAs(kind, isRounded, 'integers', 'Past 2^53 a number drops digits: convert it if that is fine.');
  }
  if (present.has('date')) return readAs('date', (code) => kinds[code] !== 'date', 'Dates', CORRECT_IT);
  const remedy = !present.has('code') && adviseOnStrayWords(categories, kinds);
  if (remedy) return readAs('number', (code) => kinds[code] !== 'number', 'numbers', remedy);
  const isText = values.every((value) => typeof value === 'string');
  return {
    column: { kind: 'text', ...(isText ? (categories as Categories<string>) : mapCategories(categories, String)) },
  };
}
