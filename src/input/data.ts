import { checkKeys, describe, isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { inspectArray, type ArrayInput, type ArraySource } from './arrays';
import { isOnGpu } from './gpu';
import { groupRows, inspectKeys, loadGroups, type Grouping, type Keys, type KeysInput } from './groups';
import { checkGroupable, isPerModel, layOut, type FieldName } from './layout';
import { checkLimits } from '../problem/limits';
import type { Field, Problem } from '../problem/problem';
import { onHost, releaseFields, ResidentField } from './resident';
import type { Source } from './source';
import { download, type TensorInput } from './tensors';

/** The arrays of B models of n rows and p columns. A field with no model axis is shared by all models. */
export interface FitData {
  /** [n, p] or [B, n, p]. No intercept is added. */
  x: ArrayInput;
  /** [n] or [B, n]. */
  y: ArrayInput;
  /** [n] or [B, n]: prior weights, which for a binomial proportion are the trials. */
  weights?: ArrayInput;
  /** [n] or [B, n]: added to the linear predictor. */
  offset?: ArrayInput;
  /** n keys: one model for each distinct key, in order of first appearance. */
  groups?: KeysInput;
  /** [B, n]: one more, last column that differs between the models. */
  scan?: ArrayInput;
  /** A name for each column, the scan column included. Default: `x0`, `x1`, … and `scan`. */
  terms?: readonly string[];
}

/** The fields of {@link FitData}. */
export const DATA_FIELDS: (keyof FitData)[] = ['x', 'y', 'weights', 'offset', 'groups', 'scan', 'terms'];

/** Where a field's values came from, so that a later read can tell whether they are still there. */
export interface Origin {
  label: FieldName;
  /** Absent for a tensor that was left on the GPU. */
  length?: number;
  tensor?: TensorInput;
  /** [B], or [1] for a shared field: as the fit began. */
  checksums?: Float64Array;
}

/** A user's data, checked and ready for an engine. */
export interface Input {
  problem: Problem;
  terms: readonly string[];
  /** The models' keys, unless they are their positions. */
  index?: Keys;
  /** Absent where the rows themselves are, in a loaded or concatenated batch. */
  origins?: Origin[];
  /** How the arrays were made, if from a formula and a table. */
  source?: Source;
}

function readTerms(terms: unknown, width: number, hasScan: boolean): readonly string[] {
  const defaults = [...Array.from({ length: width }, (_, j) => `x${j}`), ...(hasScan ? ['scan'] : [])];
  if (!isGiven(terms)) return Object.freeze(defaults);
  if (!Array.isArray(terms)) {
    throw new GlmError('invalid-argument', `terms must be an array of names, got ${describe(terms)}.`);
  }
  if (terms.length !== defaults.length) {
    const wanted = `${defaults.length} names, one for each column of x${hasScan ? ' and one for scan' : ''}`;
    throw new GlmError('shape-mismatch', `terms must have ${wanted}; got ${terms.length}.`);
  }
  for (const [j, term] of terms.entries()) {
    if (typeof term === 'string' && terms.indexOf(term) === j) continue;
    const fault = typeof term === 'string' ? 'repeats the name' : 'must be a string, got';
    throw new GlmError('invalid-argument', `terms[${j}] ${fault} ${describe(term)}.`);
  }
  return Object.freeze([...terms]);
}

/** Reads a field whose shape has been checked. */
export async function loadField(field: ArraySource & { models?: number }): Promise<Field> {
  const data = field.tensor ? ((await download(field.label, field.tensor)) as Numbers) : field.read();
  return { data, perModel: isPerModel(field) };
}

function checkSingle(size: number): void {
  if (size === 1) return;
  throw new GlmError('shape-mismatch', `fit takes the data of one model, got ${size}. Use fitBatch for many.`);
}

/**
 * Checks a user's data and reads it. All shapes and limits are checked before anything is copied. Tensors on the GPU are
 * held there unread, until `releaseFields`.
 */
export async function readData(owner: 'fit' | 'fitBatch', data: FitData): Promise<Input> {
  checkKeys(owner, data, DATA_FIELDS, 'data field');
  // Unlike the other fields, y cannot be left out.
  if (!isGiven(data.y)) inspectArray('y', data.y);
  const [isSingle, hasGroups, hasScan] = [owner === 'fit', isGiven(data.groups), isGiven(data.scan)];
  const isStack = !isSingle && !hasGroups;
  const namedWidth = Math.max((Array.isArray(data.terms) ? data.terms.length : 0) - Number(hasScan), 0);
  const empty = { x: isStack ? [0, 0, namedWidth] : [0, namedWidth], allowsNoModels: isStack };
  const layout = layOut(data, ['y', 'scan', 'weights', 'offset'], empty);
  const { rows, width, fields } = layout;
  const columns = width + Number(hasScan);

  if (hasGroups) checkGroupable(layout);
  if (isSingle) checkSingle(layout.size);
  checkLimits({ size: layout.size, rows, columns });
  if (columns === 0 && rows > 0) {
    throw new GlmError('shape-mismatch', 'x has no columns. For an intercept alone, give a column of ones.');
  }
  const terms = readTerms(data.terms, width, hasScan);
  const keys = hasGroups ? inspectKeys(data.groups, rows) : undefined;
  const checked = (grouping: Grouping): Grouping => {
    if (isSingle && rows > 0) checkSingle(grouping.index.keys.length);
    checkLimits({ size: grouping.index.keys.length, rows, columns });
    return grouping;
  };
  const grouped = keys && !keys.tensor ? checked(groupRows(keys.read())) : undefined;

  // Every read starts before the first await, while the caller's tensors are certain to be alive.
  const held = fields.map((field) =>
    field.tensor && isOnGpu(field.tensor) ? new ResidentField(field.label, field.tensor, isPerModel(field)) : undefined,
  );
  try {
    const loading = fields.map((field, i) => held[i] ?? loadField(field));
    const [grouping, ...loaded] = await Promise.all([
      keys?.tensor ? loadGroups(keys.tensor).then(checked) : grouped,
      ...loading,
    ]);
    const size = grouping ? grouping.index.keys.length : layout.size;
    const named = Object.fromEntries(fields.map(({ label }, i) => [label, loaded[i]])) as Pick<Problem, FieldName>;
    return {
      problem: { size, rows, columns, ...named, groups: grouping?.groups },
      terms,
      index: grouping?.index,
      origins: fields.map(({ label, tensor }, i) => ({
        label,
        tensor,
        length: held[i] ? undefined : loaded[i].data.length,
      })),
    };
  } catch (error) {
    releaseFields(held);
    throw error;
  }
}

/** Throws if a buffer that is read in place has been detached or resized. */
export function checkBuffers({ problem, origins }: Input): void {
  const lost = origins?.find(({ label, length }) => length !== undefined && problem[label]?.data.length !== length);
  if (!lost) return;
  throw new GlmError('unavailable', `The rows are gone: the buffer of ${lost.label} has been detached or resized.`);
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
