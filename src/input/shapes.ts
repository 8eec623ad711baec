import { isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import { inspectArray, type ArraySource } from './arrays';

/** The numeric fields of a user's data. */
export type FieldName = 'x' | 'y' | 'weights' | 'offset' | 'scan';

/** A field, and the length of its model axis if it has one. */
export interface ShapedField extends ArraySource {
  label: FieldName;
  models?: number;
}

/** How a user's fields broadcast into models. No value has been read yet. */
export interface Shapes {
  /** B, which is 1 where no field has a model axis. */
  size: number;
  rows: number;
  /** The columns of x, without the scan column. */
  width: number;
  fields: ShapedField[];
}

/** How to read `[]`, whose shape shows only its first length. */
export interface EmptyShapes {
  /** The shape of an x that is `[]`. */
  x: readonly number[];
  /** Whether a `y` or `scan` that is `[]` may be a list of no models. */
  allowsNoModels: boolean;
}

const isEmptyArray = (value: unknown): boolean => Array.isArray(value) && value.length === 0;

function inspectDesign(value: unknown, empty: EmptyShapes): ShapedField {
  const source = inspectArray('x', value);
  const shape = isEmptyArray(value) ? empty.x : source.shape;
  if (shape.length !== 2 && shape.length !== 3) {
    const hint = shape.length === 1 ? ' Give an array of rows, or a flat array as { data, shape }.' : '';
    throw new GlmError('shape-mismatch', `x must have shape [n, p] or [B, n, p], got ${showShape(shape)}.${hint}`);
  }
  return { ...source, label: 'x', shape, models: shape.at(-3) };
}

/** Checks that a field is [n] or [B, n]. */
export function inspectColumn(label: FieldName, value: unknown, rows: number, mayBeNoModels: boolean): ShapedField {
  const source = inspectArray(label, value);
  const shape = mayBeNoModels && rows > 0 && isEmptyArray(value) ? [0, rows] : source.shape;
  if (shape.length > 2 || shape.at(-1) !== rows) {
    const isTransposed = shape.length === 2 && shape[0] === rows;
    const hint = !isTransposed ? '' : shape[1] === 1 ? ' Flatten it.' : ' Transpose it: models come first.';
    const wanted = `shape [${rows}] or [B, ${rows}], since x has ${rows} rows`;
    throw new GlmError('shape-mismatch', `${label} must have ${wanted}; got ${showShape(shape)}.${hint}`);
  }
  return { ...source, label, shape, models: shape.at(-2) };
}

/** Checks the shapes of x and of the `others` that are given against each other. */
export function checkShapes(
  data: Partial<Record<FieldName, unknown>>,
  others: FieldName[],
  empty: EmptyShapes,
): Shapes {
  const x = inspectDesign(data.x, empty);
  const [rows, width] = x.shape.slice(-2);
  const fields = [x];
  let firstPerModel = (x.models ?? 1) === 1 ? undefined : x;
  for (const name of others) {
    if (!isGiven(data[name])) continue;
    const mayBeNoModels = firstPerModel
      ? firstPerModel.models === 0
      : empty.allowsNoModels && (name === 'y' || name === 'scan');
    const field = inspectColumn(name, data[name], rows, mayBeNoModels);
    fields.push(field);
    if ((field.models ?? 1) === 1) continue;
    firstPerModel ??= field;
    if (field.models === firstPerModel.models) continue;
    const shapes = [firstPerModel, field]
      .map(({ label, shape }) => `${label} has shape ${showShape(shape)}`)
      .join(' and ');
    throw new GlmError(
      'shape-mismatch',
      `The numbers of models differ, ${firstPerModel.models} and ${field.models}: ${shapes}.`,
    );
  }
  return { size: firstPerModel?.models ?? 1, rows, width, fields };
}

/** Whether a field differs between the models. A model axis of length 1 is shared. */
export function isPerModel({ models = 1 }: { models?: number }): boolean {
  return models !== 1;
}

/** Throws unless the fields are one table of rows, as groups need. */
export function checkGroupable({ fields }: Shapes): void {
  const field = fields.find((field) => isPerModel(field) || field.label === 'scan');
  if (!field) return;
  throw new GlmError(
    'shape-mismatch',
    field.label === 'scan'
      ? 'groups cannot be combined with scan. Make one call for each group, or add the column to x.'
      : `groups cannot be combined with a field for each model, but ${field.label} has shape ${showShape(field.shape)}.`,
  );
}
