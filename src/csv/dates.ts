import { GlmError } from '../util/errors';
import { utcMidnight } from '../table/parse-text';
import type { CsvOptions } from './options';
import { keepAsText, showCell, type RawColumn } from './rows';

type Order = NonNullable<CsvOptions['dateOrder']>;

const ORDERS: Order[] = ['dmy', 'mdy', 'ymd'];
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const TIME = /(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const DOTTED = /^(\d\d?)\. ?(\d\d?)\. ?(\d{4})$/;
const ANY_ORDER = /^(\d\d?)([-/])(\d\d?)\2(\d\d|\d{4})$|^(\d\d)\.(\d\d)\.(\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)[- ]([a-z]{3,9})\.?[- ](\d\d|\d{4})$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i;

/** Two-digit years from this one on are in the 1900s, as in R. */
const CENTURY_PIVOT = 69;
const MINUTE = 60_000;

const monthOf = (name: string): number => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;

/** Year, month and day. Only a date of bare numbers that does not start with a full year depends on `order`. */
function partsOf(text: string, order: Order): [string, number, number] | undefined {
  let match;
  if ((match = YEAR_FIRST.exec(text))) return [match[1], +match[3], +match[4]];
  if ((match = DOTTED.exec(text)) && order !== 'mdy') return [match[3], +match[2], +match[1]];
  if (match) return [match[3], +match[1], +match[2]];
  if ((match = DAY_THEN_NAME.exec(text)) && monthOf(match[2])) return [match[3], monthOf(match[2]), +match[1]];
  if ((match = NAME_THEN_DAY.exec(text)) && monthOf(match[1])) return [match[3], monthOf(match[1]), +match[2]];
  if (!ANY_ORDER.test(text)) return undefined;
  const parts = text.split(/\D/);
  return [parts[order.indexOf('y')], +parts[order.indexOf('m')], +parts[order.indexOf('d')]];
}

/** Milliseconds after midnight UTC, or NaN. */
function timeOfDay([, hours, minutes, seconds = '0', half, sign, zoneHours, zoneMinutes = '0']: string[]): number {
  const second = Number(seconds.replace(',', '.'));
  if (+hours > (half ? 12 : 24) || +minutes > 59 || second >= 61) return NaN;
  const hour = half ? (+hours % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : +hours;
  const zone = sign ? Number(`${sign}1`) * (60 * +zoneHours + +zoneMinutes) : 0;
  return (60 * hour + +minutes - zone) * MINUTE + Math.round(1000 * second);
}

/** A date's milliseconds, in UTC unless it has a zone. NaN if there is no such day, and nothing if it is no date. */
function readTime(text: string, order: Order): number | undefined {
  const time = TIME.exec(text);
  const parts = partsOf(time ? text.slice(0, time.index) : text, order);
  if (!parts) return undefined;
  const [digits, month, day] = parts;
  const year = digits.length > 2 ? +digits : +digits + (+digits < CENTURY_PIVOT ? 2000 : 1900);
  return utcMidnight(year, month, day) + (time ? timeOfDay(time) : 0);
}

/** Whether a cell is a day that exists, in some order of day and month. */
export const isDateText = (text: string): boolean => ORDERS.some((order) => Number.isFinite(readTime(text, order)));

/** A column's dates, in the one order of day and month that suits all of them. */
export function readDates(column: RawColumn, given: Order | undefined): (Date | null)[] {
  const { texts } = column;
  const distinct = [...new Set(texts)].filter(Boolean);
  const dependsOnOrder = distinct.some((text) => ANY_ORDER.test(text.replace(TIME, '')));
  const orders: Order[] = given ? [given] : dependsOnOrder ? ORDERS : ['dmy'];
  const readings = orders.map((order) => ({ order, times: distinct.map((text) => readTime(text, order)!) }));
  let valid = readings.filter(({ times }) => !times.includes(NaN));
  // Nearly every day-first date with a short year is also a year-first one, which is far rarer.
  if (valid.length > 1) valid = valid.filter(({ order }) => order !== 'ymd');

  if (valid.length === 0) {
    const row = texts.indexOf(distinct[Math.max(...readings.map(({ times }) => times.findIndex(Number.isNaN)))]);
    const remedy = `Correct it, or check the option dateOrder. ${keepAsText(column)}`;
    throw new GlmError('invalid-file', `${showCell(column, row)}, which is no date in the others' order. ${remedy}`);
  }
  const [{ times }, rival] = valid;
  const differing = rival ? times.findIndex((time, i) => time !== rival.times[i]) : -1;
  if (differing >= 0) {
    const remedy = 'Set the option dateOrder to "dmy" if the day comes first, or to "mdy" if the month does.';
    throw new GlmError('ambiguous-file', `${showCell(column, texts.indexOf(distinct[differing]))}. ${remedy}`);
  }
  const timeOf = new Map(distinct.map((text, i) => [text, times[i]]));
  return texts.map((text) => (text === '' ? null : new Date(timeOf.get(text)!)));
}
