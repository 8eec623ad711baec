import { unknownColumn } from '../table/column';
import { readColumns, type CsvColumn } from './column-types';
import { decode } from './encoding';
import { findTable } from './find-table';
import { checkCsvOptions, type CsvOptions } from './options';
import { readRows } from './rows';
import { withoutTotals } from './totals';

export { GlmError } from '../util/errors';
export type { CsvColumn } from './column-types';
export type { CsvOptions, CsvType } from './options';

/**
 * Reads a CSV file into an object of columns, ready for `glm`. It finds the encoding, the delimiter, the header and
 * each column's type. Where the file could mean two things, it throws a `GlmError` that names the option to set.
 *
 * @example
 * const table = readCsv(await readFile('claims.csv'));
 * const model = await glm('claims ~ age + region', table, { family: 'poisson' });
 */
export function readCsv(
  input: string | ArrayBuffer | ArrayBufferView,
  options: CsvOptions = {},
): Record<string, CsvColumn> {
  checkCsvOptions(options);
  const file = readRows(decode(input, options.encoding), options);
  const table = findTable(file.rows, options);
  const rows = withoutTotals(table.rows, options.totals);

  const positions = new Map(table.names.map((name, i) => [name, i]));
  positions.delete('');
  for (const name of [...(options.columns ?? []), ...Object.keys(options.types ?? {})]) {
    if (!positions.has(name)) throw unknownColumn('The file has', name, [...positions.keys()]);
  }

  const names = [...(options.columns ?? positions.keys())];
  const missing = new Set(options.missing);
  const lines = rows.map(({ line }) => line);
  const cells = names.map((name) => {
    const i = positions.get(name)!;
    return { name, lines, texts: rows.map((row) => (missing.has(row.cells[i]) ? '' : (row.cells[i] ?? ''))) };
  });
  const columns = readColumns(cells, file.delimiter, options);
  // Unlike assignment, this makes "__proto__" a column like any other.
  return Object.fromEntries(names.map((name, i) => [name, columns[i]]));
}
