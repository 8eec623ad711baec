import { isDate } from '../util/arguments';
import { showCount, showName, showNumber } from '../util/text';
import type { Key } from '../input/groups';

/** A p-value to three digits. */
export function showPValue(pValue: number): string {
  return pValue < 1e-300 ? '<1e-300' : showNumber(pValue, 3);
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

/** The lines of a table. The first column is aligned left and the others right. */
export function tableLines(rows: string[][]): string[] {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  const pad = (cell: string, j: number): string => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
