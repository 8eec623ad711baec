import type { Key, KeyValue } from 'tfjs-glm';

/** A whole number, with commas. */
export const showCount = (count: number): string => count.toLocaleString('en-US');

/** "1 row", "2 rows". */
export const counted = (count: number, noun: string): string => `${showCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Four significant digits, and a dash where there is no number. */
export function showNumber(value: number): string {
  if (Number.isNaN(value)) return '–';
  const size = Math.abs(value);
  const isExtreme = size >= 1e7 || (size > 0 && size < 1e-4);
  const text = isExtreme ? value.toExponential(2) : size >= 1000 ? value.toFixed(0) : value.toPrecision(4);
  return text.replace('Infinity', '∞').replace(/^-/, '−');
}

/** A p-value never reads as 0. */
export function showPValue(p: number): string {
  if (Number.isNaN(p)) return '–';
  return p < 1e-300 ? '<1e-300' : p < 0.001 ? p.toExponential(1) : p.toFixed(4);
}

/** A cell of a table as text. A date at midnight has no time. */
export function showValue(value: KeyValue): string {
  if (value instanceof Date) return value.toISOString().replace('T00:00:00.000Z', '');
  return value === null ? '(missing)' : String(value);
}

/** A key as one value for each grouping column. */
export const partsOf = (key: Key): readonly KeyValue[] => (Array.isArray(key) ? key : [key as KeyValue]);

/** A model's key as text. */
export const showKey = (key: Key): string => partsOf(key).map(showValue).join(', ');

/** What was thrown, as text. */
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
