const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
const BOOLEAN = /^(?:true|false)$/i;
const MISSING_MARK = /^(?:|na|n\/a|n\.a\.|<na>|nan|null|\\n|\.|-{1,2}|–|—|\?)$/i;
const SPREADSHEET_ERROR = /^#(?:n\/a|div\/0!|value!|ref!|name\?|num!|null!|spill!|calc!|nv|wert!|zahl!|valeur!)$/i;

/** The number that trimmed text spells in a programmer's way, or NaN. Unlike `Number`, it refuses "" and "0x1F". */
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
