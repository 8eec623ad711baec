import { describe, isList, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import type { Numbers } from '../math/vectors';
import { allocate } from '../problem/limits';
import { checkNotDisposed, isTensor, type TensorInput } from './tensors';

/** One entry of an array. `null`, `undefined` and NaN are missing; `true` is 1. */
export type Entry = number | boolean | bigint | null | undefined;

/** Arrays within arrays. The innermost may be typed arrays. */
export type NestedArray = ArrayLike<Entry> | readonly NestedArray[];

/** A flat array in row-major order, with its shape. */
export interface ShapedArray {
  data: ArrayLike<Entry>;
  shape: readonly number[];
}

/** Any form of array that the library reads. */
export type ArrayInput = NestedArray | ShapedArray | TensorInput;

/** An array whose shape is known and whose values are not yet read, so that a bad call costs no copy. */
export interface ArraySource {
  label: string;
  shape: readonly number[];
  /** Set where the values should come from an asynchronous download. */
  tensor?: TensorInput;
  /** The values in row-major order. */
  read: () => Numbers;
}

const READ_IN_PLACE = /^(Float(32|64)|Uint8Clamped|(Int|Uint)(8|16|32))Array$/;

/** One more than any field's rank, which also ends the descent into an array that holds itself. */
const DEEPEST = 4;

const product = (shape: readonly number[]): number => shape.reduce((size, length) => size * length, 1);

function flatten(label: string, nested: ArrayLike<unknown>, shape: readonly number[]): Numbers {
  if (ArrayBuffer.isView(nested) && READ_IN_PLACE.test((nested as Numbers)[Symbol.toStringTag])) {
    return nested as Numbers;
  }
  const flat = allocate(label, product(shape));
  const path = shape.map(() => 0);
  const place = (depth: number): string => path.slice(0, depth).reduce((text, i) => `${text}[${i}]`, label);
  let to = 0;

  function convert(entry: unknown, index: number): number {
    if (entry === null || entry === undefined) return NaN;
    if (typeof entry === 'boolean' || typeof entry === 'bigint') return Number(entry);
    const code = isList(entry) ? 'shape-mismatch' : 'invalid-argument';
    throw new GlmError(code, `${place(shape.length - 1)}[${index}] must be a number, got ${describe(entry)}.`);
  }

  function visit(list: unknown, depth: number): void {
    const length = shape[depth];
    if (!isList(list) || list.length !== length) {
      const got = isList(list) ? `length ${list.length}` : describe(list);
      const wanted = `an array of length ${length}, as ${label}${'[0]'.repeat(depth)} is`;
      throw new GlmError('shape-mismatch', `${place(depth)} must be ${wanted}; got ${got}.`);
    }
    if (depth < shape.length - 1) {
      for (let i = 0; i < length; i++) visit(list[(path[depth] = i)], depth + 1);
      return;
    }
    for (let i = 0; i < length; i++) {
      const entry = list[i];
      flat[to++] = typeof entry === 'number' ? entry : convert(entry, i);
    }
  }

  visit(nested, 0);
  return flat;
}

function fromNested(label: string, nested: ArrayLike<unknown>): ArraySource {
  const shape: number[] = [];
  for (let list: unknown = nested; isList(list) && shape.length < DEEPEST; list = list[0]) shape.push(list.length);
  return { label, shape, read: () => flatten(label, nested, shape) };
}

function fromTensor(label: string, tensor: TensorInput): ArraySource {
  checkNotDisposed(label, tensor);
  if (tensor.dtype === 'string' || tensor.dtype === 'complex64') {
    throw new GlmError('invalid-argument', `${label} must hold real numbers, got a tensor of dtype ${tensor.dtype}.`);
  }
  return { label, shape: tensor.shape, tensor, read: () => tensor.dataSync() as Numbers };
}

/** The n-dimensional arrays of other libraries have `data` and `shape` too, and may be transposed or reversed views. */
function isRowMajor(array: Record<string, unknown>, shape: readonly number[]): boolean {
  const strides = array.stride ?? array.strides;
  return !isList(strides) || shape.every((length, i) => length <= 1 || strides[i] === product(shape.slice(i + 1)));
}

function fromShaped(label: string, array: Record<string, unknown>): ArraySource {
  const { data } = array;
  if (!isList(data)) throw mustBe(`${label}.data`, 'an array or a typed array', data);
  const shape = isList(array.shape) ? (Array.from(array.shape) as number[]) : undefined;
  if (!shape?.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    const got = shape ? showShape(shape.map(describe)) : describe(array.shape);
    throw new GlmError('invalid-argument', `${label}.shape must be an array of lengths, got ${got}.`);
  }
  if (product(shape) !== data.length) {
    throw new GlmError(
      'shape-mismatch',
      `${label}.data has ${data.length} values, but the shape ${showShape(shape)} needs ${product(shape)}.`,
    );
  }
  if (!isRowMajor(array, shape)) {
    throw new GlmError('invalid-argument', `${label} is a strided view. Copy it into row-major order first.`);
  }
  return { label, shape, read: () => flatten(`${label}.data`, data, [data.length]) };
}

/** Whether a value is meant as one of the forms of {@link ArrayInput}. */
export function isArrayInput(value: unknown): value is ArrayInput {
  return isList(value) || (typeof value === 'object' && value !== null && 'shape' in value && 'data' in value);
}

/** Finds the shape of a user's array. `label` names it in messages. */
export function inspectArray(label: string, value: unknown): ArraySource {
  if (!isArrayInput(value)) throw mustBe(label, 'an array, a typed array, a tensor or { data, shape }', value);
  if (isList(value)) return fromNested(label, value);
  return isTensor(value) ? fromTensor(label, value) : fromShaped(label, value as unknown as Record<string, unknown>);
}
