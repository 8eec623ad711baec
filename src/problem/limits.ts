import { GlmError } from '../util/errors';
import { showCount } from '../util/text';

/** The most columns that a design may have. */
export const MOST_COLUMNS = 1000;
/** Rows are indexed by 32-bit integers. */
const MOST_ROWS = 2 ** 31 - 1;
/** What a `Map` of keys can hold. */
const MOST_MODELS = 2 ** 24 - 1;
const MOST_RESULT_BYTES = 2 ** 32;
/** Objects live in the JavaScript heap, which is smaller, and to overfill it ends the process. */
const MOST_OBJECT_BYTES = 1.5 * 2 ** 30;
/** Results below this size are taken to fit without a trial. */
const SAFE_BYTES = 2 ** 28;

const ADVICE = 'Split the models among several calls.';

const showBytes = (bytes: number): string => `${(bytes / 2 ** 30).toFixed(1)} GiB`;

function checkCount(noun: string, count: number, limit: number, advice: string): void {
  if (count <= limit) return;
  throw new GlmError('limit-exceeded', `Got ${showCount(count)} ${noun}; the limit is ${showCount(limit)}. ${advice}`);
}

/** `length` zeros, or an error that says what could not be held. */
export function allocate(label: string, length: number): Float64Array {
  try {
    return new Float64Array(length);
  } catch (cause) {
    const message = `There is no room for ${label}: ${showBytes(8 * length)} in one array. ${ADVICE}`;
    throw new GlmError('limit-exceeded', message, { cause });
  }
}

/** Throws if the objects that `label` names would take too many `bytes`. */
export function checkObjectBytes(label: string, bytes: number, advice = ADVICE): void {
  if (bytes <= MOST_OBJECT_BYTES) return;
  const sizes = `${showBytes(bytes)} of objects; the limit is ${showBytes(MOST_OBJECT_BYTES)}`;
  throw new GlmError('limit-exceeded', `${label} would take ${sizes}. ${advice}`);
}

/** Throws if one batch cannot have so many models. */
export function checkModelCount(size: number): void {
  checkCount('models', size, MOST_MODELS, ADVICE);
}

/** Throws if a batch is past a stated limit, or if its results could not be allocated. */
export function checkLimits({ size, rows, columns }: { size: number; rows: number; columns: number }): void {
  checkCount('columns', columns, MOST_COLUMNS, 'Is x transposed? It has one row for each observation.');
  checkCount('rows', rows, MOST_ROWS, 'Merge equal rows and weight them.');
  checkModelCount(size);
  const covariances = (size * columns * (columns + 1)) / 2;
  // Beside its covariance, a model has a few numbers for each term and some twenty of its own.
  const bytes = 8 * (covariances + size * (4 * columns + 20));
  const label = `the results of ${showCount(size)} models of ${showCount(columns)} columns`;
  if (bytes > MOST_RESULT_BYTES) {
    const message = `${showBytes(bytes)} is needed for ${label}; the limit is ${showBytes(MOST_RESULT_BYTES)}.`;
    throw new GlmError('limit-exceeded', `${message} ${ADVICE}`);
  }
  // Some runtimes allow less in one array. A trial is cheap, since its pages are never touched.
  if (bytes > SAFE_BYTES) allocate(label, covariances);
}
