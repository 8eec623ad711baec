import { describe } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';
import { deparse, type Node } from '../syntax';

/** Numbers [n], or [1] for a constant, with NaN where one is missing. A date is in days. */
export interface Numeric {
  kind: 'number' | 'boolean' | 'date';
  values: Numbers;
}

/** Labels [n], or [1] for a constant, as indices into `levels` and −1 where one is missing. */
export interface Labels {
  kind: 'text' | 'factor';
  levels: string[];
  codes: Int32Array;
  /** Whether `levels` is in its final order. Sorting waits, since a column of IDs is refused without it. */
  isSorted?: boolean;
}

/** Several functions of one column. They are computed when first asked for, which is after the limits are checked. */
export interface BasisColumns {
  kind: 'basis';
  /** [n]. */
  of: Numbers;
  width: number;
  /** [width][n]. */
  columns: () => Numbers[];
}

/** What an expression gives. */
export type Evaluated = Numeric | Labels | BasisColumns;

/** Numbers as a value. */
export const numeric = (values: Numbers, kind: Numeric['kind'] = 'number'): Numeric => ({ kind, values });

/** A single number. */
export const constant = (value: number, kind?: Numeric['kind']): Numeric => numeric(Float64Array.of(value), kind);

/** A basis whose columns are computed at most once. */
export function basis(of: Numbers, width: number, compute: () => Numbers[]): BasisColumns {
  let columns: Numbers[] | undefined;
  return { kind: 'basis', of, width, columns: () => (columns ??= compute()) };
}

/** Whether a value is text or a factor. */
export const isLabels = (value: Evaluated): value is Labels => value.kind === 'text' || value.kind === 'factor';

/** The length of a value: n, or 1 for a constant. */
export function lengthOf(value: Evaluated): number {
  return (value.kind === 'basis' ? value.of : isLabels(value) ? value.codes : value.values).length;
}

/** The length of what is computed from several values, among which a constant is repeated. */
export function commonLength(...lengths: number[]): number {
  return lengths.find((length) => length !== 1) ?? 1;
}

/** The numbers of a value. For the error, `subject` is what gave it and `user` is what wants them. */
export function numbersOf(value: Evaluated, subject: Node | string, user: Node | string): Numbers {
  const show = (node: Node | string): string => (typeof node === 'string' ? node : deparse(node));
  if ('values' in value) return value.values;
  if (value.kind === 'basis') {
    if (value.width === 1) return value.columns()[0];
    throw new GlmError('invalid-argument', `${show(user)} needs one column, but ${show(subject)} has ${value.width}.`);
  }
  const word = value.levels.find((level) => Number.isNaN(Number(level))) ?? value.levels[0];
  const example = word === undefined ? '' : `, such as ${describe(word)}`;
  const what = value.kind === 'text' ? 'text' : 'a factor';
  throw new GlmError('invalid-data', `${show(user)} needs numbers, but ${show(subject)} is ${what}${example}.`);
}
