import Papa from 'papaparse';
import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { CsvOptions } from './options';

/** A row of the file that is not empty. */
export interface CsvRow {
  /** Trimmed. */
  cells: string[];
  /** The line on which it starts, from 1. */
  line: number;
  /** The file ends in this row, with no line break. */
  isUnfinished: boolean;
}

/** In order of preference: commas also turn up inside the cells of the others. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_CHARACTERS = 2 ** 20;

/** How many rows the delimiter and the header are judged by. */
export const SAMPLE_ROWS = 200;

/** Papa Parse sees a quote only straight after a delimiter, but people type `a, "b"`. */
function tidySpaces(text: string, delimiter: string): string {
  const quoted = '"[^"]*(?:""[^"]*)*"';
  if (delimiter === ' ') {
    const pattern = new RegExp(`(${quoted})|^ +|( ) *`, 'gm');
    return text.replace(pattern, '$1$2');
  }
  if (!text.includes(' "')) return text;
  const escaped = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(new RegExp(`(^|${escaped}) *(${quoted})`, 'gm'), '$1$2');
}

function split(text: string, delimiter: string, preview = 0): Papa.ParseResult<string[]> {
  return Papa.parse<string[]>(tidySpaces(text, delimiter), { delimiter, newline: '\n', preview });
}

/** How many rows share the commonest number of cells above one. Rows that misplace a quote do not count. */
function consistentRows(sample: string, delimiter: string): number {
  const { data, errors } = split(sample, delimiter, SAMPLE_ROWS);
  const broken = new Set(errors.map((error) => error.row));
  const counts = new Map<number, number>();
  data.forEach(({ length }, row) => {
    if (length > 1) counts.set(length, (counts.get(length) ?? 0) + (broken.has(row) ? 0.5 : 1));
  });
  return Math.max(0, ...counts.values());
}

function findDelimiter(text: string): string {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  const [first, ...rest] = sample.trim().split('\n', SAMPLE_ROWS);
  const isOneColumn = !/[\t;|,]/.test(first) && rest.every((line) => /^(?:-?[\d.]+(?:,\d+)?|NA|)$/.test(line));
  if (isOneColumn) return '\t';
  // Short rows and titles can hide the true delimiter from `consistentRows`, but it is still on the most lines.
  const scores = DELIMITERS.map(
    (delimiter) =>
      consistentRows(sample, delimiter) + [first, ...rest].filter((line) => line.includes(delimiter)).length,
  );
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

function dropLines(text: string, count: number): string {
  let start = 0;
  for (let i = 0; i < count && start < text.length; i++) start = text.indexOf('\n', start) + 1 || text.length;
  return text.slice(start);
}

/** Spreadsheets keep leading zeros by writing ="007". */
const unwrap = (cell: string): string => (cell[0] === '=' ? cell.replace(/^="([^"]*)"$/, '$1') : cell);

/** Splits a file's text into rows of cells. */
export function readRows(text: string, options: CsvOptions): { rows: CsvRow[]; delimiter: string } {
  const declared = /^"?sep=([^"\n])"?[,;\t]*\n/i.exec(text);
  const skipped = Math.max(options.skipLines ?? 0, declared ? 1 : 0);
  const body = dropLines(text, skipped);
  const delimiter = options.delimiter ?? declared?.[1] ?? findDelimiter(body);
  const { data, errors } = split(body, delimiter);

  const rows: CsvRow[] = [];
  let line = skipped + 1;
  data.forEach((cells, index) => {
    if (index === errors[0]?.row) {
      const problem = errors[0].code === 'MissingQuotes' ? 'is never closed' : 'is not closed at the end of its cell';
      const start = describe(dropLines(text, line - 1).split('\n', 1)[0]);
      const remedy = 'Close it, and double any quote inside a quoted cell.';
      throw new GlmError('invalid-file', `A quote on line ${line} ${problem}: ${start}. ${remedy}`);
    }
    const row = { cells, line: line++, isUnfinished: index === data.length - 1 };
    for (let i = 0; i < cells.length; i++) {
      if (cells[i].includes('\n')) line += cells[i].split('\n').length - 1;
      cells[i] = unwrap(cells[i].trim());
    }
    if (cells.some(Boolean)) rows.push(row);
  });
  return { rows, delimiter };
}

/** One column of a file, before it has a type. */
export interface RawColumn {
  name: string;
  /** [n], with '' where a value is missing. */
  texts: string[];
  /** [n]: the line of each. */
  lines: readonly number[];
}

/** The start of a message about one cell. */
export function showCell({ name, texts, lines }: RawColumn, row: number): string {
  return `Line ${lines[row]} has ${describe(texts[row])} in column ${describe(name)}`;
}

/** The end of a message: how to take a column as it is written. */
export const keepAsText = ({ name }: RawColumn): string =>
  `To keep the column as text, set types to { ${describe(name)}: "text" }.`;
