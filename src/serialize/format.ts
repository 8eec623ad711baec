import { GlmError } from '../util/errors';

/** The `format` field of every saved file. */
export const FORMAT = 'tfjs-glm';

/** The latest version. Every earlier one must still load. */
export const VERSION = 3;

/** A model or batch as plain JSON data. Its other fields are described in the docs, and may grow. */
export interface SavedFit {
  format: typeof FORMAT;
  version: number;
  kind: 'model' | 'batch';
  [field: string]: unknown;
}

/** A number in JSON. Those that JSON cannot hold are spelled out. */
export type SavedNumber = number | 'NaN' | 'Infinity' | '-Infinity' | '-0';

/** A number as JSON can hold it, to the bit. */
export function saveNumber(value: number): SavedNumber {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : (String(value) as SavedNumber);
}

/** Throws if a file is newer than this library. `owner` names the call. */
export function checkVersion(owner: string, version: number): void {
  if (version <= VERSION) return;
  const message = `the file has format version ${version}, and this tfjs-glm reads up to ${VERSION}. Upgrade to a newer tfjs-glm.`;
  throw new GlmError('invalid-file', `${owner}: ${message}`);
}

/** The value of JSON text. */
export function parseJSON(owner: string, json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\uFEFF/, ''));
  } catch (cause) {
    throw new GlmError('invalid-file', `${owner}: the text is not complete JSON. Was the file truncated?`, { cause });
  }
}
