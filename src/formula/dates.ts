import { MILLISECONDS_A_DAY } from './levels';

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
    const date = new Date(0);
    date.setUTCFullYear(+year, +month - 1, +day);
    return date.getUTCMonth() === +month - 1 ? date.getTime() / MILLISECONDS_A_DAY : NaN;
  };
}
