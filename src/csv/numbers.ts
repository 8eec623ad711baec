import { parseNumber } from '../table/text';

/** A decimal mark. */
export type Decimal = '.' | ',';

/** A number, and the percent or currency sign that it was written with, or ''. */
export interface Amount {
  value: number;
  unit: string;
}

const LONGEST_NUMBER = 400;
const CURRENCY = '(?:US|[ACR])?\\p{Sc}|USD|EUR|GBP|CHF|JPY|kr\\.?|zł';
const DRESSED = new RegExp(
  `^([+-]?)(?:(${CURRENCY})\\s*)?([+-]?)([\\d.,](?:[\\d.,'’\\s]*[\\d.,])?)(?:[eE]([+-]?\\d+))?(-?)\\s*(%|${CURRENCY})?$`,
  'u',
);

/** Digits in threes, or in India's twos and a three, with one separator throughout. */
const GROUPED = /^[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*$|^[1-9]\d?(?:,\d\d)+,\d{3}$/;

/** Typeset minus signs, and the full-width digits of East Asian keyboards. */
const toAscii = (cell: string): string =>
  cell.replace(/[\u2212\u2013]/g, '-').replace(/[\uff05\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'));

/** Reads a cell as people and spreadsheets write numbers: "1.234,5", "(12)", "$3", "15 %". */
export function readNumber(cell: string, decimal: Decimal): Amount | undefined {
  if (decimal === '.' || !cell.includes('.')) {
    const value = parseNumber(cell);
    if (!Number.isNaN(value)) return { value, unit: '' };
  }
  if (cell.length > LONGEST_NUMBER) return undefined;
  // Accountants put a loss in brackets.
  const match = DRESSED.exec(toAscii(cell).replace(/^([^\d(]*)\((.*)\)$/, '-$1$2'));
  if (!match) return undefined;
  const [, firstSign, prefix, secondSign, digits, exponent = '0', lastSign, suffix] = match;
  const sign = firstSign + secondSign + lastSign;
  const [whole, fraction = '', extra] = digits.split(decimal);
  if (sign.length > 1 || (prefix && suffix) || extra !== undefined || !/^\d*$/.test(fraction)) return undefined;
  if (!(whole || fraction) || !(/^\d*$/.test(whole) || GROUPED.test(whole))) return undefined;
  // Shifting the exponent rounds once, where dividing by 100 would round twice.
  const power = Number(exponent) - (suffix === '%' ? 2 : 0);
  const value = Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${power}`);
  return Number.isNaN(value) ? undefined : { value, unit: prefix ?? suffix ?? '' };
}

/** Whether a cell is a number with either decimal mark. */
export const isNumber = (cell: string): boolean => (readNumber(cell, '.') ?? readNumber(cell, ',')) !== undefined;
