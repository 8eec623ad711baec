import { readCsv, type CsvOptions } from 'tfjs-glm/csv';
import { rowCount, type Table } from './table';

/** The file and its cells are all held in the tab's memory. */
const MOST_MEGABYTES = 100;

/** Reads a user's file, or throws with what is wrong. */
export function readTable(bytes: ArrayBuffer, options: CsvOptions): Table {
  const table = readCsv(bytes, options);
  if (rowCount(table) === 0) throw new Error('The file has no rows of data.');
  return table;
}

/** A file's bytes, unless it is too large. */
export async function bytesOf(file: File): Promise<ArrayBuffer> {
  if (file.size > MOST_MEGABYTES * 1e6) {
    const size = Math.ceil(file.size / 1e6);
    throw new Error(`The file has ${size} MB, and the playground reads up to ${MOST_MEGABYTES}. Fit it in Node.`);
  }
  return file.arrayBuffer().catch(() => {
    throw new Error('This could not be opened as a file. Is it a folder?');
  });
}

/** The column names of a file whose cells cannot be read yet, or none if its header cannot either. */
export function namesIn(bytes: ArrayBuffer, options: CsvOptions): string[] {
  const { header = true } = options;
  try {
    return Object.keys(readCsv(bytes, { ...options, header, types: undefined, skipFooter: Number.MAX_SAFE_INTEGER }));
  } catch {
    return [];
  }
}
