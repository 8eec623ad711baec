export { GlmError } from '../util/errors';
export type { CsvColumn } from './columns';
export type { CsvOptions, CsvType } from './options';
export { readCsv } from './read-csv';
