import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { ROW_NAMES } from '../table/column';
import { isMissingMark } from '../table/parse-text';
import { isNumber } from './numbers';
import type { CsvOptions } from './options';
import { SAMPLE_ROWS, type CsvRow } from './rows';

/** The table inside a file. */
export interface CsvTable {
  /** One for each position in a row, and '' where a position has neither a name nor values. */
  names: string[];
  rows: CsvRow[];
}

const NOTE = /^(?:#\s|\*|©|(?:sources?|notes?|quelle|fuente|generated|exported|printed|created)\b.*\S)/i;

const filled = ({ cells }: CsvRow): number => cells.filter(Boolean).length;
const isDatum = (cell: string): boolean => cell !== '' && (isNumber(cell) || isMissingMark(cell));
const hasData = ({ cells }: CsvRow): boolean => cells.some(isDatum);

/** A row's filled cells, for a message. */
export const showRow = ({ cells }: CsvRow): string => describe(cells.filter(Boolean).join(', '));

/** The position of the header among the rows. Those above it are titles. */
function findHeader(rows: readonly CsvRow[]): number {
  const sample = rows.slice(0, SAMPLE_ROWS);
  const counts = sample.map(filled);
  const usual = [...counts].sort((a, b) => a - b)[Math.floor(0.75 * counts.length)];
  const isTitle = (row: CsvRow, i: number): boolean => {
    // pandas and R leave the first name blank, above the row names.
    const count = counts[i] + (row.cells[0] === '' && row.cells[1] ? 1 : 0);
    if (count <= usual / 2) return true;
    const [next, afterNext] = [sample[i + 1], sample[i + 2]];
    if (!afterNext) return false;
    const isSetApart = row.cells[0].startsWith('#') || next.line > row.line + 1;
    if (hasData(next)) return false;
    return (count < usual || (isSetApart && counts[i + 1] >= usual)) && sample.slice(i + 2, i + 8).some(hasData);
  };
  return Math.max(
    0,
    sample.findIndex((row, i) => !isTitle(row, i)),
  );
}

/** Throws if the header may be the first row of data. A run of years or other rising integers is a fair header. */
function checkIsHeader(header: CsvRow, next: CsvRow | undefined): void {
  const numbers = header.cells.filter(isNumber);
  const hasNameAboveNumber = header.cells.some((cell, i) => cell && !isDatum(cell) && isNumber(next?.cells[i] ?? ''));
  if (numbers.length === 0 || hasNameAboveNumber) return;
  const isRun = numbers.every((cell, i) => /^\d+$/.test(cell) && (i === 0 || +cell === +numbers[i - 1] + 1));
  if (isRun && numbers.length > 2 && numbers.length < header.cells.length) return;
  throw new GlmError(
    'ambiguous-file',
    `Line ${header.line} should name the columns, but looks like data: ${showRow(header)}. Set the option header ` +
      'to true if these are the names, and otherwise to false or a list of names. If it is a title, set skipLines.',
  );
}

/** Whether a row under the header gives units, such as (kg) or [m/s], where the next rows have numbers. */
function isUnits(row: CsvRow, below: readonly CsvRow[]): boolean {
  const isAboveNumbers = (_: string, i: number): boolean => below.some(({ cells }) => isNumber(cells[i] ?? ''));
  const isUnit = (cell: string): boolean => /^[([].*[)\]]$/.test(cell) && !isNumber(cell);
  return row.cells.filter(isAboveNumbers).some(isUnit) && !row.cells.some(isNumber);
}

function checkFooter(rows: readonly CsvRow[], width: number): void {
  let start = rows.length;
  while (start > 1 && filled(rows[start - 1]) === 1 && rows[start - 1].cells[0] && !hasData(rows[start - 1])) start--;
  const first = rows.findIndex(
    (row, i) => i >= start && (row.cells.length < width || NOTE.test(row.cells[0]) || row.line > rows[i - 1].line + 1),
  );
  if (width < 2 || first < 0) return;
  throw new GlmError(
    'ambiguous-file',
    `Line ${rows[first].line} looks like a note under the table: ${showRow(rows[first])}. ` +
      `Set the option skipFooter to ${rows.length - first} to leave it out, or to 0 if it is data.`,
  );
}

/** Whether each row starts with a name of its own that the header has no cell for, as R's write.table writes them. */
function hasRowNames(rows: readonly CsvRow[], header: readonly string[]): boolean {
  const isOneLonger = rows.every(({ cells }) => cells.length === header.length + 1 && cells[0] !== '');
  if (!isOneLonger || !rows.some(({ cells }) => cells[header.length])) return false;
  return new Set(rows.map(({ cells }) => cells[0])).size === rows.length;
}

/** Without `fill`, a short row has empty last cells, unless the file seems cut off there or no row suits the header. */
function checkWidths(rows: readonly CsvRow[], names: readonly string[], fill: boolean | undefined): void {
  let named = names.length;
  while (named > 0 && !names[named - 1]) named--;
  const mayFill = fill ?? rows.some(({ cells }) => cells.length >= named);
  for (const row of rows) {
    const { cells, line, isUnfinished } = row;
    const isLong = cells.length > names.length && cells.slice(names.length).some(Boolean);
    const isCut = isUnfinished && !fill && !rows.some((other) => other !== row && other.cells.length === cells.length);
    if (!isLong && (cells.length >= named || (mayFill && !isCut))) continue;
    const remedy = isLong
      ? 'Quote any cell that holds the delimiter, or set the option delimiter, skipLines or header.'
      : `${isCut ? 'The file may have been cut short. ' : ''}If its last cells are just empty, set the option fill. ` +
        'If it is a closing note, set skipFooter.';
    const counts = `${cells.length} ${cells.length === 1 ? 'cell' : 'cells'} where the header has ${names.length}`;
    throw new GlmError('invalid-file', `Line ${line} has ${counts}: ${showRow(row)}. ${remedy}`);
  }
}

function completeNames(given: readonly string[], rows: readonly CsvRow[], header: CsvRow | undefined): string[] {
  const names = given.map((name, i) => name || (rows.some(({ cells }) => cells[i]) ? `V${i + 1}` : ''));
  const seen = new Set<string>();
  for (const name of names) {
    if (name && seen.has(name)) {
      const problem = `names two columns ${describe(name)}.`;
      if (!header) throw new GlmError('invalid-argument', `readCsv: header ${problem}`);
      const remedy = `Rename one, or set the option header to a list of names and skipLines to ${header.line}.`;
      throw new GlmError('ambiguous-file', `Line ${header.line} ${problem} ${remedy}`);
    }
    seen.add(name);
  }
  return names;
}

/** Finds the header and the rows of data, and checks that they fit each other. */
export function findTable(all: readonly CsvRow[], options: CsvOptions): CsvTable {
  const { header: choice, skipLines, skipFooter, fill } = options;
  if (all.length === 0) throw new GlmError('invalid-file', `The file is empty${skipLines ? ' after skipLines' : ''}.`);
  const hasHeader = choice === undefined || choice === true;
  const start = hasHeader && skipLines === undefined ? findHeader(all) : 0;
  const header = hasHeader ? all[start] : undefined;
  const rows = all.slice(hasHeader ? start + 1 : 0, Math.max(0, all.length - (skipFooter ?? 0)));
  if (choice === undefined) checkIsHeader(all[start], rows[0]);
  if (header && rows.length > 1 && isUnits(rows[0], rows.slice(1, SAMPLE_ROWS))) rows.shift();

  const headings = header?.cells.map((name) => name.normalize());
  if (headings && hasRowNames(rows, headings)) headings.unshift(ROW_NAMES);
  const given = headings ?? (typeof choice === 'object' ? choice : all[0].cells.map(() => ''));
  if (skipFooter === undefined) checkFooter(rows, given.length);
  const names = completeNames(given, rows, header);
  checkWidths(rows, names, fill);
  return { names, rows };
}
