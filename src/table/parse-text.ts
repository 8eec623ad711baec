const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
const BOOLEAN = /^(?:true|false)$/i;
const MISSING_MARK = /^(?:|na|n\/a|n\.a\.|<na>|nan|null|\\n|\.|-{1,2}|–|—|\?)$/i;
const SPREADSHEET_ERROR = /^#(?:n\/a|div\/0!|value!|ref!|name\?|num!|null!|spill!|calc!|nv|wert!|zahl!|valeur!)$/i;

/** The number that trimmed text spells as a JavaScript or R literal, or NaN. Unlike `Number`, it refuses "" and "0x1F". */
export function parseNumber(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  return INFINITE.test(text) ? (text[0] === '-' ? -Infinity : Infinity) : NaN;
}

/** Whether trimmed text is digits that a number would not keep: leading zeros, or more than float64 holds. */
export function isCode(text: string): boolean {
  if (text.length < 16) return text[0] === '0' && /^0\d+$/.test(text);
  if (!/^\d+$/.test(text)) return false;
  const value = Number(text);
  return text[0] === '0' || value === Infinity || (String(value) !== text && BigInt(value) !== BigInt(text));
}

/** What trimmed text such as "TRUE" or "false" says, if it is one of those words. */
export const parseBoolean = (text: string): boolean | undefined =>
  BOOLEAN.test(text) ? text.length === 'true'.length : undefined;

/** Whether trimmed text is what a spreadsheet shows for a failed formula. */
export const isSpreadsheetError = (text: string): boolean => SPREADSHEET_ERROR.test(text);

/** Whether trimmed text, found among numbers, stands for a missing one. Among words it may be a word. */
export const isMissingMark = (text: string): boolean => MISSING_MARK.test(text) || isSpreadsheetError(text);

/** Whether text spells a finite number, with or without spaces around it. */
export const isDecimal = (text: string): boolean => DECIMAL.test(text.trim());

/** A date counts in days, as R's `Date` does. */
export const MILLISECONDS_A_DAY = 86_400_000;

const FIELDS = { Y: '(?<year>\\d{4})', m: '(?<month>\\d\\d?)', d: '(?<day>\\d\\d?)' };

/** Whether a format has each of `%Y`, `%m` and `%d` once, and no other field. */
export const isDateFormat = (format: string): boolean => format.match(/%.?/g)?.sort().join('') === '%Y%d%m';

/**
 * A reader of dates, as days since 1970, or NaN. As in R, it takes year-month-day with "-" or "/" unless given a
 * `format`, and ignores a time after the date.
 */
export function dayReader(format?: string): (text: string) => number {
  const literal = format?.replace(/[^\w%]/g, '\\$&') ?? '%Y[-/]%m[-/]%d';
  const pattern = new RegExp(`^\\s*${literal.replace(/%([Ymd])/g, (_, field: 'Y') => FIELDS[field])}(?!\\d)`);
  return (text) => {
    const { year, month, day } = pattern.exec(text)?.groups ?? {};
    return utcMidnight(+year, +month, +day) / MILLISECONDS_A_DAY;
  };
}

/** The milliseconds at which a day starts, or NaN if there is no such day. `month` counts from 1. */
export function utcMidnight(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}
