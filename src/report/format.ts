import type { Key } from '../input/groups';
import type { Family } from '../family/family';
import { isDate } from '../util/arguments';
import { showCount } from '../util/text';

/** A number to `digits` significant digits, trailing zeros kept, with an exponent only where that is easier to read. */
export function showNumber(value: number, digits = 5): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 1);
  return size >= 10 ** (digits - 1) ? value.toFixed(0) : value.toPrecision(digits);
}

/** A p-value to three digits. */
export function showPValue(pValue: number): string {
  return pValue < 1e-300 ? '<1e-300' : showNumber(pValue, 3);
}

/**
 * A user's name, with control characters spelled out so that they cannot break a table or steer a terminal.
 * XML forbids the other characters here.
 */
export function showName(name: string): string {
  return name.replace(
    /[\p{Cc}\p{Cs}\ufffe\uffff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Text that stays text in an HTML or SVG element, or in a quoted attribute. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A key as a label, without quotes: "LAX, SFO". */
export function showKeyText(key: Key): string {
  if (Array.isArray(key)) return key.map(showKeyText).join(', ');
  return isDate(key) ? key.toISOString().replace('T00:00:00.000Z', '') : showName(String(key));
}

/** The first `most` items, and a count of the rest. */
export function showList(items: readonly string[], most: number): string {
  const rest = items.length > most ? ` and ${showCount(items.length - most)} more` : '';
  return items.slice(0, most).join(', ') + rest;
}

/** "negativeBinomial(theta = 2), log link". */
export function showFamily({ name, parameters, link }: Family): string {
  const constants = Object.entries(parameters).map(([key, value]) => `${key} = ${Number(value.toPrecision(5))}`);
  return showName(`${name}${constants.length > 0 ? `(${constants.join(', ')})` : ''}, ${link.name} link`);
}

/** The lines of a table. The first column is aligned left and the others right. */
export function tableLines(rows: string[][]): string[] {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  const pad = (cell: string, j: number): string => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
