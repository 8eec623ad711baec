import { describe, suggest, isDate, tagOf, mustBe } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import { recode, isMark, mapCategories } from '../../table/categories';
import { unknownColumn, type Categories, type Category } from '../../table/column';
import { indexKeys, isPlainNumber, KeyIndex, textsByNumber } from '../../table/keys';
import { isDecimal, MILLISECONDS_A_DAY } from '../../table/parse-text';
import { markRows, throwFault, type FaultHandler } from '../../table/row-faults';
import { showNumber } from '../syntax';
import { isLabels, type Labels, type Numeric } from './value-types';

/** The most distinct values that are labelled or sorted, whether or not their rows are used. */
const MOST_DISTINCT = 100_000;

/** The name of a level. Whole numbers are written in full, as R writes the integers that it reads from a file. */
export function labelOf(value: Category): string {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : showNumber(value);
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value !== 'object') return String(value);
  return (value.toJSON() ?? 'NA').replace(/T00:00:00\.000Z$|(?:\.000)?Z$/, '').replace('T', ' ');
}

/** The error for a factor with more levels than can be meant. */
export function tooManyLevels(label: string, levels: number, rows: number): GlmError {
  const advice = 'If it is an ID, leave it out; if a measurement, give it as numbers; if a date, put it in as.Date().';
  return new GlmError(
    'limit-exceeded',
    `${label} has ${levels} levels in ${rows} rows, too many for a factor. ${advice}`,
  );
}

/** Distinct values as labels. Values that have one label become one level. */
export function labelCategories(categories: Categories, kind: Labels['kind'], label: string): Labels {
  const { values, codes } = categories;
  if (values.every((value) => typeof value === 'string')) return { kind, levels: values as string[], codes };
  if (values.length > MOST_DISTINCT) throw tooManyLevels(label, values.length, codes.length);
  const labelled = mapCategories(categories, labelOf);
  return { kind, levels: labelled.values, codes: labelled.codes };
}

/** The same labels, with words such as "NA" made missing. */
export function withoutMarks(labels: Labels): Labels {
  if (!labels.levels.some(isMark)) return labels;
  const levels: string[] = [];
  const table = labels.levels.map((level) => (isMark(level) ? -1 : levels.push(level) - 1));
  return { kind: 'factor', levels, codes: recode(labels.codes, table) };
}

/** Any single column as labels. */
export function toLabels(value: Numeric | Labels, label: string): Labels {
  if (isLabels(value)) return value;
  const { kind, values } = value;
  const codes = new Int32Array(values.length);
  if (kind === 'boolean') {
    for (let i = 0; i < codes.length; i++) codes[i] = Number.isNaN(values[i]) ? -1 : values[i];
    return { kind: 'factor', levels: ['FALSE', 'TRUE'], codes, isSorted: true };
  }
  const indices = new Map<number, number>();
  for (let i = 0; i < codes.length; i++) {
    let code = Number.isNaN(values[i]) ? -1 : indices.get(values[i]);
    if (code === undefined) indices.set(values[i], (code = indices.size));
    if (code > MOST_DISTINCT) throw tooManyLevels(label, new Set(values).size, codes.length);
    codes[i] = code;
  }
  const distinct = [...indices.keys()].map((key) =>
    kind === 'date' ? new Date(Math.round(key * MILLISECONDS_A_DAY)) : key,
  );
  return labelCategories({ values: distinct, codes }, 'factor', label);
}

let collator: Intl.Collator | undefined;

/** The order of text in English-locale R, on any machine. */
export function compareText(a: string, b: string): number {
  collator ??= new Intl.Collator('en-US');
  return collator.compare(a, b) || Number(a > b) - Number(a < b);
}

/** `levels`, which are some or all of those of `value`, in R's order. */
export function sortedLevels(value: Labels, label: string, levels = value.levels): string[] {
  if (value.isSorted) return levels;
  if (levels.length > MOST_DISTINCT) throw tooManyLevels(label, levels.length, value.codes.length);
  const numberOf = (level: string): number => Number(level.replace(/Inf$/, 'Infinity'));
  const areNumbers = value.kind === 'factor' && levels.every((level) => isDecimal(level) || /^-?Inf$/.test(level));
  return [...levels].sort((a, b) => (areNumbers && numberOf(a) - numberOf(b)) || compareText(a, b));
}

/** A search for a label among `levels`, giving −1 if it is not there. 2.5 also finds "2.50", but 7 is never "007". */
export function levelFinder(levels: readonly string[]): (label: string) => number {
  const index = new KeyIndex();
  for (const level of levels) index.add(level);
  // Only a label that a number would get is matched by value: the text "1.10" may be a code that differs from "1.1".
  return (label) => index.position(label) ?? (isOwnLabel(label) ? index.find(Number(label)) : undefined) ?? -1;
}

const isOwnLabel = (text: string): boolean => isPlainNumber(text) && labelOf(Number(text)) === text;

/** The texts among `values` that their numbers would not give back: "2.50", or both of "1" and "01". */
export function unusualSpellings(values: readonly unknown[]): string[] {
  const isUnusual = (texts: string[]): boolean =>
    texts.length > 1 || (isPlainNumber(texts[0]) && !isOwnLabel(texts[0]));
  return [...textsByNumber(values).values()].filter(isUnusual).flat().sort();
}

/** Turns a number into the one of `texts` that writes it, if any does. Throws if two do. `label` names their column. */
export function numberSpeller(texts: readonly string[], label: string): (value: Category) => Category {
  const index = indexKeys(texts);
  return (value) => {
    if (typeof value !== 'number' && typeof value !== 'bigint') return value;
    const ambiguity = index.whyAbsent(value);
    if (ambiguity) throw new GlmError('unknown-level', `${label} has levels that read as one number.${ambiguity}`);
    return index.keys[index.find(value) ?? -1] ?? value;
  };
}

/** Codes labels by `levels`. One of `unused` becomes missing, and the rows of any other go to `report`. */
export function withLevels(
  value: Labels,
  levels: string[],
  label: string,
  report: FaultHandler = throwFault,
  unused: readonly string[] = [],
): Labels {
  const UNKNOWN = -2;
  const find = levelFinder([...levels, ...unused]);
  const table = Int32Array.from(value.levels.map(find), (k) => (k < 0 ? UNKNOWN : k < levels.length ? k : -1));
  const codes = recode(value.codes, table);
  const rows = table.includes(UNKNOWN) && markRows(codes.length, (row) => codes[row] === UNKNOWN);
  if (!rows) return { kind: 'factor', levels, codes, isSorted: true };
  const explain = (row: number): GlmError => {
    const level = value.levels[value.codes[row]];
    const problem = `${label} is ${describe(level)} in row ${row}, which is not one of its levels.`;
    return new GlmError('unknown-level', `${problem} ${suggest(level, levels)}`);
  };
  report({ rows, explain, stopsCall: true });
  const standIn = codes.find((code) => code >= 0) ?? 0;
  return { kind: 'factor', levels, codes: codes.map((code) => (code === UNKNOWN ? standIn : code)), isSorted: true };
}

/** The labels of a user's list of levels. `owner` names the list in an error. */
export function checkLevels(list: unknown, owner: string): string[] {
  const isLevel = (value: unknown): boolean =>
    ['string', 'bigint', 'boolean'].includes(typeof value) ||
    ((typeof value === 'number' || isDate(value)) && !Number.isNaN(Number(value)));
  if (!Array.isArray(list) || list.length === 0 || !Array.from(list).every(isLevel)) {
    throw mustBe(owner, 'a list of levels with none missing', list);
  }
  const levels = new Set<string>();
  for (const level of list.map(labelOf)) {
    if (levels.has(level)) throw new GlmError('invalid-argument', `${owner} lists ${describe(level)} twice.`);
    levels.add(level);
  }
  return [...levels];
}

/** Reads the `levels` option, an object or a Map from the names of columns to their levels in order. */
export function readLevelsOption(option: unknown, names: readonly string[]): Map<string, string[]> {
  if (option === undefined) return new Map();
  if (typeof option !== 'object' || option === null || Array.isArray(option)) {
    throw mustBe('levels', "like { dose: ['low', 'high'] }", option);
  }
  const isMap = tagOf(option) === 'Map';
  const entries = isMap ? [...(option as Map<string, unknown>)] : Object.entries(option);
  return new Map(
    entries.map(([name, list]) => {
      if (names.includes(name)) return [name, checkLevels(list, `levels for ${describe(name)}`)];
      throw unknownColumn('levels: there is', name, names);
    }),
  );
}
