import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { DECLARED_TEXT } from '../table/column';
import { isCode, isMissingMark, isSpreadsheetError, parseBoolean, parseNumber } from '../table/parse-text';
import { isDateText, readDates } from './dates';
import { findDecimals, readNumbers, isNumber } from './numbers';
import type { CsvOptions, CsvType } from './options';
import { keepAsText, showCell, type RawColumn } from './rows';

/** A column of a file. A missing number is NaN, and any other missing value is null. */
export type CsvColumn = Float64Array | (string | null)[] | (boolean | null)[] | (Date | null)[];

/** Up to this share of words among numbers or dates, the rest of the column is still read as those. */
const STRAY_SHARE = 0.1;

/** More distinct values with a unit than this are measurements. */
const MOST_DOSES = 6;

/** The marks that are missing among words too. Others, such as "-" and "?", may be levels. */
const TEXT_MARK = /^(?:NA|[Nn]\/[Aa]|<NA>|NaN|nan|NULL|null|\\N)$/;

const TESTS = {
  number: isNumber,
  date: isDateText,
  boolean: (text: string): boolean => parseBoolean(text) !== undefined,
};

function refuseStray(column: RawColumn, row: number, type: CsvType): never {
  throw new GlmError(
    'invalid-file',
    `${showCell(column, row)}, which holds ${type}s. If it stands for a missing value, set the option missing to ` +
      `[${describe(column.texts[row])}]. ${keepAsText(column)}` +
      (row === 0 ? ' If this line is part of the header, set skipLines and header.' : ''),
  );
}

/** A column such as "5.2 kg", "7 kg" without its unit. Doses such as "5 mg" may be levels, so the user must ask. */
function dropUnit(column: RawColumn, given: CsvType | undefined): RawColumn {
  if (given && given !== 'number') return column;
  const first = column.texts.findIndex((text) => !isMissingMark(text));
  const unit = /\d\s?([\p{L}°][\p{L}°/²³]*)$/u.exec(column.texts[first] ?? '')?.[1];
  if (!unit || isNumber(column.texts[first])) return column;
  const texts = column.texts.map((text) => (text.endsWith(unit) ? text.slice(0, -unit.length).trimEnd() : text));
  if (!texts.every((text) => isMissingMark(text) || isNumber(text))) return column;
  if (given) return { ...column, texts };
  if (new Set(texts).size <= MOST_DOSES) return column;
  const remedy = `Set the option types to { ${describe(column.name)}: "number" } to drop the unit, or to "text".`;
  throw new GlmError('ambiguous-file', `${showCell(column, first)}, a number with a unit. ${remedy}`);
}

function findType(column: RawColumn, given: CsvType | undefined): { type: CsvType; hasStrays?: boolean } {
  if (given === 'text') return { type: given };
  const present = column.texts.filter((text) => !isMissingMark(text));
  if (!given && present.some(isCode)) return { type: 'text' };
  const allowed = given ? Infinity : Math.max(present.length > 2 ? 1 : 0, STRAY_SHARE * present.length);
  for (const type of given ? [given] : (['number', 'date', 'boolean'] as const)) {
    let strays = 0;
    for (let i = 0; i < present.length && strays <= allowed; i++) if (!TESTS[type](present[i])) strays++;
    if (strays === 0) return { type };
    if (given) refuseStray(column, column.texts.indexOf(present.find((text) => !TESTS[type](text))!), type);
    // A third answer beside TRUE and FALSE is a level.
    if (strays <= allowed && type !== 'boolean') return { type, hasStrays: true };
  }
  return { type: 'text' };
}

/** Among codes such as DE, US or EMEA, "NA" may be Namibia or North America. */
function checkNaIsMissing(column: RawColumn): void {
  const row = column.texts.indexOf('NA');
  if (row < 0) return;
  const others = [...new Set(column.texts)].filter((text) => text !== '' && text !== 'NA');
  const isCoded = others.every((text) => /^[A-Z]{2,5}$/.test(text) && text !== 'YES');
  if (!isCoded || !others.some((text) => text.length === 2 || text === 'EMEA' || text === 'APAC')) return;
  const remedy = 'Set the option missing to ["NA"] if it is missing, or to [] if it is a code.';
  throw new GlmError('ambiguous-file', `${showCell(column, row)}, among codes like ${describe(others[0])}. ${remedy}`);
}

function readTexts(column: RawColumn, hasOwnMarks: boolean): (string | null)[] {
  if (!hasOwnMarks) checkNaIsMissing(column);
  const isMissing = (text: string): boolean =>
    text === '' || isSpreadsheetError(text) || (!hasOwnMarks && TEXT_MARK.test(text));
  // An accent can be one character or two, and both must give the same level.
  return column.texts.map((text) => (isMissing(text) ? null : text.normalize()));
}

/** Numbers or dates with words among them, as text in the form that a formula reads. A formula that uses the column reports the words. */
function withStrays(values: Float64Array | (Date | null)[], { texts }: RawColumn): (string | null)[] {
  return texts.map((text, row) => {
    const value = values[row];
    if (value === null || Number.isNaN(value)) return isMissingMark(text) ? null : text.normalize();
    if (typeof value === 'number') return parseNumber(text) === value ? text : String(value);
    return value.toISOString().replace('T00:00:00.000Z', '');
  });
}

/** Gives each column its type. They are read together, since one column's decimal mark tells of another's. */
export function readColumns(cells: readonly RawColumn[], delimiter: string, options: CsvOptions): CsvColumn[] {
  const given = new Map(Object.entries(options.types ?? {}));
  const raw = cells.map((column) => dropUnit(column, given.get(column.name)));
  const found = raw.map((column) => findType(column, given.get(column.name)));
  const columns = raw.map((column, i) => {
    const { type, hasStrays } = found[i];
    if (type === 'text') return column;
    const isBlank = (text: string): boolean => isMissingMark(text) || (hasStrays === true && !TESTS[type](text));
    return { ...column, texts: column.texts.map((text) => (isBlank(text) ? '' : text)) };
  });
  const numeric = columns.filter((_, i) => found[i].type === 'number');
  const decimals = options.decimal ? [] : findDecimals(numeric, delimiter);
  let numbersRead = 0;
  return columns.map((column, i) => {
    const { type, hasStrays } = found[i];
    if (type === 'boolean') return column.texts.map((text) => parseBoolean(text) ?? null);
    if (type === 'text') {
      const texts = readTexts(column, options.missing !== undefined);
      return given.has(column.name) ? Object.defineProperty(texts, DECLARED_TEXT, { value: true }) : texts;
    }
    const values =
      type === 'date'
        ? readDates(column, options.dateOrder)
        : readNumbers(column, options.decimal ?? decimals[numbersRead++], given.has(column.name));
    return hasStrays ? withStrays(values, raw[i]) : values;
  });
}
