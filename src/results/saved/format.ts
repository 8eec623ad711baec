/** The `format` field of every saved file. */
export const FORMAT = 'tfjs-glm';

/** The latest version. Every earlier one must still load. */
export const VERSION = 2;

/** A model or batch as plain JSON data. Its other fields are described in the docs, and may grow. */
export interface SavedFit {
  format: typeof FORMAT;
  version: number;
  kind: 'model' | 'batch';
  [field: string]: unknown;
}

/** The float columns of a fit that have one number per model. */
export const FLOAT_COLUMNS = ['deviance', 'nullDeviance', 'pearson', 'logLikelihood'] as const;

/** The same for counts. */
export const COUNT_COLUMNS = ['nobs', 'rank', 'nullRank', 'iterations'] as const;

/** A number in JSON. Those that JSON cannot hold are spelled out. */
export type SavedNumber = number | 'NaN' | 'Infinity' | '-Infinity' | '-0';

/** A number as JSON can hold it, to the bit. */
export function saveNumber(value: number): SavedNumber {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : (String(value) as SavedNumber);
}
