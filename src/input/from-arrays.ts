import { isGiven, checkKeys, describe, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import type { Numbers } from '../math/vectors';
import { checkLimits } from '../problem/limits';
import type { Field, Problem } from '../problem/problem';
import { inspectArray, type ArrayInput, type ArraySource } from './arrays';
import { releaseFields, DeviceField } from './device-field';
import { groupRows, inspectKeys, loadGroups, type Grouping, type KeysInput } from './groups';
import type { Input } from './input';
import { checkGroupable, isPerModel, checkShapes, type FieldName } from './shapes';
import { isOnGpu, download } from './tensors';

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

function readTerms(terms: unknown, width: number, hasScan: boolean): readonly string[] {
  const defaults = [...Array.from({ length: width }, (_, j) => `x${j}`), ...(hasScan ? ['scan'] : [])];
  if (!isGiven(terms)) return Object.freeze(defaults);
  if (!Array.isArray(terms)) throw mustBe('terms', 'an array of names', terms);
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
export async function readData(owner: string, data: FitData): Promise<Input> {
  checkKeys(owner, data, DATA_FIELDS, 'data field');
  // Unlike the other fields, y cannot be left out.
  if (!isGiven(data.y)) inspectArray('y', data.y);
  const [isSingle, hasGroups, hasScan] = [owner === 'fit', isGiven(data.groups), isGiven(data.scan)];
  const isStack = !isSingle && !hasGroups;
  const namedWidth = Math.max((Array.isArray(data.terms) ? data.terms.length : 0) - Number(hasScan), 0);
  const empty = { x: isStack ? [0, 0, namedWidth] : [0, namedWidth], allowsNoModels: isStack };
  const shapes = checkShapes(data, ['y', 'scan', 'weights', 'offset'], empty);
  const { rows, width, fields } = shapes;
  const columns = width + Number(hasScan);

  if (hasGroups) checkGroupable(shapes);
  if (isSingle) checkSingle(shapes.size);
  checkLimits({ size: shapes.size, rows, columns });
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
    field.tensor && isOnGpu(field.tensor) ? new DeviceField(field.label, field.tensor, isPerModel(field)) : undefined,
  );
  try {
    const loading = fields.map((field, i) => held[i] ?? loadField(field));
    const [grouping, ...loaded] = await Promise.all([
      keys?.tensor ? loadGroups(keys.tensor).then(checked) : grouped,
      ...loading,
    ]);
    const size = grouping ? grouping.index.keys.length : shapes.size;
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

/** Reads the `start` option: [p] for all models, or [B, p], which may be flat as `batch.coefficients` is. */
export async function readStart(value: unknown, { size, columns }: Problem): Promise<Field | undefined> {
  if (!isGiven(value)) return undefined;
  const source = inspectArray('start', value);
  const shape = source.shape.join();
  const isShared = shape === `${columns}` || shape === `1,${columns}`;
  if (!isShared && shape !== `${size},${columns}` && shape !== `${size * columns}`) {
    const wanted = `[${columns}]${size === 1 ? '' : ` or [${size}, ${columns}]`}, with a value for each term`;
    throw new GlmError('shape-mismatch', `start must have shape ${wanted}; got ${showShape(source.shape)}.`);
  }
  const { data } = await loadField(source);
  const infinite = data.findIndex((entry) => Math.abs(entry) === Infinity);
  if (infinite >= 0) throw new GlmError('invalid-argument', `start has ${data[infinite]} at position ${infinite}.`);
  return { data, perModel: !isShared };
}
