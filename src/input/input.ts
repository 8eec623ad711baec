import { GlmError } from '../util/errors';
import type { Recipe } from '../formula/recipe';
import { widthOfX, type Field, type Problem } from '../problem/problem';
import { onHost } from './device-field';
import type { Keys } from './groups';
import type { FieldName } from './shapes';
import type { TensorInput } from './tensors';

/** A factor's first level, which a model's rows lack. */
export interface MissingReference {
  factor: string;
  level: string;
}

/** How a batch's arrays were made from a table, as far as it takes to describe them and to make them for new rows. */
export interface FormulaSource {
  recipe: Recipe;
  /** The columns whose values are the keys. */
  by: string[];
  /** [B]: each model's response column, where they were named. */
  responses?: string[];
  /** [B]: the level of each of those that counts as success, where it is text. */
  successes?: (string | null)[];
  /** [B]: each model's scan column, where they were named. */
  scans?: string[];
  /** The `offset` option: a column's name, or `true` for an array. */
  offset?: string | true;
  /** By model. */
  missingReferences: Map<number, MissingReference[]>;
}

/** Where a field's values came from, so that a later read can tell whether they are still there. */
export interface Origin {
  label: FieldName;
  /** Absent for a tensor that was left on the GPU. */
  length?: number;
  tensor?: TensorInput;
  /** [B], or [1] for a shared field: taken when the fit began. */
  checksums?: Float64Array;
}

/** A user's data, checked and ready for an engine. */
export interface Input {
  problem: Problem;
  terms: readonly string[];
  /** The models' keys, unless they are their positions. */
  index?: Keys;
  /** Absent in a loaded or concatenated batch, which holds no rows. */
  origins?: Origin[];
  /** How the arrays were made, if from a formula and a table. */
  source?: FormulaSource;
}

/** Throws if a buffer that is read in place has been detached or resized. */
export function checkBuffers({ problem, origins }: Input): void {
  const lost = origins?.find(({ label, length }) => length !== undefined && problem[label]?.data.length !== length);
  if (!lost) return;
  throw new GlmError('unavailable', `The rows are gone: the buffer of ${lost.label} has been detached or resized.`);
}

/**
 * Runs `work`, which reads the buffers in place, and throws if one is lost before it ends. That error replaces whatever
 * the loss made `work` throw, but not the reason for an abort.
 */
export async function withBuffersChecked<Value>(
  input: Input,
  signal: AbortSignal | undefined,
  work: () => Promise<Value>,
): Promise<Value> {
  checkBuffers(input);
  try {
    return await work();
  } finally {
    if (!signal?.aborted) checkBuffers(input);
  }
}

/** Throws if any of the input is gone: a tensor disposed, or a buffer detached. */
export function checkStillThere(input: Input): void {
  if (!input.origins) {
    const advice = 'Pass them as new data to predict, or fit the model again for anything else.';
    throw new GlmError('unavailable', `A loaded model holds no rows, nor does a concatenated one. ${advice}`);
  }
  checkBuffers(input);
  const lost = input.origins.find(({ tensor }) => tensor?.isDisposed);
  if (!lost) return;
  const message = `The rows are gone: the tensor ${lost.label} has been disposed. Keep it, or pass the rows as new data.`;
  throw new GlmError('disposed-tensor', message);
}

/**
 * Downloads the fields that are still on the GPU, so that later reads of the rows need no synchronous download. Input
 * that is gone is left for {@link checkStillThere} to report.
 */
export async function downloadRows({ problem, origins }: Input): Promise<void> {
  if (!origins?.some(({ tensor }) => tensor?.isDisposed)) await onHost(problem);
}

/** Past so many numbers in a field, only a sample is read, so that a fit is hardly slower for it. */
const MOST_READ = 2 ** 16;
/** A model's sample has about this many numbers at least. */
const LEAST_READ = 8;
/** It takes rows in runs of so many numbers, since a read far from the last is slow. */
const LEAST_RUN = 4;

const HASH_SCALE = 2 ** -64;

/** How many parts a field has: one for each model, or one that all share. */
function partsOf({ size, groups }: Problem, field: Field): number {
  return groups || field.perModel ? size : 1;
}

/**
 * For `count` parts of a field from `firstPart` on, a sum weighted by a hash of each position, so that reordering changes
 * it. One loop does them all, so that its waits for memory overlap.
 */
function checksumsOf(problem: Problem, name: FieldName, firstPart: number, count: number): Float64Array {
  const field = problem[name] as Field;
  const { data } = field;
  const { starts, order } = problem.groups ?? {};
  const width = name === 'x' ? widthOfX(problem) : 1;
  const most = Math.max(MOST_READ / partsOf(problem, field), LEAST_READ);
  const run = Math.ceil(LEAST_RUN / width);
  const sums = new Float64Array(count);
  for (let k = 0, evenRows = problem.rows; k < count; k++) {
    const first = starts ? starts[firstPart + k] : (firstPart + k) * evenRows;
    const rows = starts ? starts[firstPart + k + 1] - first : evenRows;
    const skipped = Math.max(Math.min(run * Math.ceil((rows * width) / most), rows >> 1) - run, 0);
    let sum = 0;
    for (let i = 0, position = 0, left = run; i < rows; i++) {
      for (let at = (order ? order[first + i] : first + i) * width, end = at + width; at < end; at++) {
        const factor = Math.imul(Math.imul(++position, position), 0x9e3779b1) * HASH_SCALE;
        sum += factor * (Number.isFinite(data[at]) ? data[at] : Math.E);
      }
      if (--left > 0) continue;
      i += skipped;
      left = run;
    }
    sums[k] = sum;
  }
  return sums;
}

/** The input, with the checksums of its fields that are on the host. */
export function withChecksums(input: Input): Input {
  const { problem } = input;
  const origins = input.origins?.map((origin) => {
    const parts = origin.length === undefined ? 0 : partsOf(problem, problem[origin.label] as Field);
    return { ...origin, checksums: parts > 0 ? checksumsOf(problem, origin.label, 0, parts) : undefined };
  });
  return { ...input, origins };
}

/** Whether the rows of every model still have their checksums. */
export function hasAllChecksums({ problem, origins = [] }: Input): boolean {
  return origins.every(({ label, checksums }) => {
    const present = checksums && checksumsOf(problem, label, 0, checksums.length);
    return present?.every((sum, part) => Object.is(sum, checksums?.[part])) ?? true;
  });
}

/** Whether each shared field still has its checksum. It serves the models of one synchronous call. */
export type SharedChecks = Map<FieldName, boolean>;

/** Whether a model's rows still have their checksums. Rows in another order give the same deviance, but not these. */
export function hasSameChecksums({ problem, origins = [] }: Input, model: number, checks?: SharedChecks): boolean {
  for (const { label, checksums } of origins) {
    if (!checksums?.length) continue;
    const isShared = checksums.length === 1;
    const part = isShared ? 0 : model;
    const known = isShared ? checks?.get(label) : undefined;
    const isSame = known ?? Object.is(checksums[part], checksumsOf(problem, label, part, 1)[0]);
    if (isShared && known === undefined) checks?.set(label, isSame);
    if (!isSame) return false;
  }
  return true;
}
