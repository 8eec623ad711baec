import { describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { isKey, isMissingKey, KeyIndex } from '../table/keys';
import { inputRow, rowCount, type Problem } from '../problem/problem';

/** A user's key for each row, as numbers from 0 up in order of first appearance, and −1 where one is missing. */
export interface RowLabels {
  /** Names the argument in a message. */
  name: string;
  codes: Int32Array;
}

/** Reads keys for the rows of the whole input or, for one `model`, for its own rows. */
export function readLabels(name: string, keys: unknown, problem: Problem, model?: number): RowLabels {
  if (!isList(keys)) {
    const hint = typeof keys === 'string' ? " A fit does not keep its table, so pass the column's values." : '';
    const message = `${name} must be an array with a key for each input row, got ${describe(keys)}.${hint}`;
    throw new GlmError('invalid-argument', message);
  }
  const lengths = new Set([problem.rows, model === undefined ? problem.rows : rowCount(problem, model)]);
  if (!lengths.has(keys.length)) {
    const wanted = [...lengths].join(' or ');
    throw new GlmError('shape-mismatch', `${name} must have a key for each of ${wanted} rows, got ${keys.length}.`);
  }
  const index = new KeyIndex();
  const codes = Int32Array.from(keys, (key, row) => {
    if (isKey(key)) return isMissingKey(key) ? -1 : (index.position(key) ?? index.add(key));
    throw new GlmError('invalid-argument', `${name}[${row}] must be a single key, got ${describe(key)}.`);
  });
  return { name, codes };
}

/** The labels of a model's `used` rows, numbered afresh. Throws if one is missing. */
export function labelsAt({ name, codes }: RowLabels, problem: Problem, model: number, used: Int32Array): Int32Array {
  const numbers = new Map<number, number>();
  return used.map((own) => {
    const row = codes.length === problem.rows ? inputRow(problem, model, own) : own;
    if (codes[row] < 0)
      throw new GlmError('invalid-argument', `${name}[${row}] is missing, but the fit used that row.`);
    let number = numbers.get(codes[row]);
    if (number === undefined) numbers.set(codes[row], (number = numbers.size));
    return number;
  });
}

/** How many distinct values there are among codes numbered from 0 up. */
export function countOf(codes: Int32Array): number {
  return codes.reduce((count, code) => Math.max(count, code + 1), 0);
}

/** The `items` that have each code, in their order. Without `items`, the positions. */
export function membersOf(codes: Int32Array, items?: Int32Array): Int32Array[] {
  const sizes = new Int32Array(countOf(codes));
  for (let i = 0; i < codes.length; i++) sizes[codes[i]]++;
  const members = Array.from(sizes, (size) => new Int32Array(size));
  for (let i = codes.length - 1; i >= 0; i--) members[codes[i]][--sizes[codes[i]]] = items ? items[i] : i;
  return members;
}

/** What is drawn or held out as a whole: rows, or clusters of them. */
export interface Units {
  /** The unit of each used row. */
  unitOf: Int32Array;
  /** The units of each stratum. */
  strata: Int32Array[];
}

/** Groups a model's `used` rows into units and strata. Throws if a cluster lies in two strata. */
export function unitsOf(
  problem: Problem,
  model: number,
  used: Int32Array,
  clusters?: RowLabels,
  strata?: RowLabels,
): Units {
  const unitOf = clusters ? labelsAt(clusters, problem, model, used) : used.map((_, i) => i);
  if (!strata)
    return { unitOf, strata: [clusters ? new Int32Array(countOf(unitOf)).map((_, i) => i) : unitOf.slice()] };
  const stratumOf = new Int32Array(countOf(unitOf)).fill(-1);
  labelsAt(strata, problem, model, used).forEach((stratum, i) => {
    if (stratumOf[unitOf[i]] >= 0 && stratumOf[unitOf[i]] !== stratum) {
      const row = inputRow(problem, model, used[i]);
      const message = `${clusters?.name} must keep within strata, but the key of row ${row} is in two of them.`;
      throw new GlmError('invalid-argument', message);
    }
    stratumOf[unitOf[i]] = stratum;
  });
  return { unitOf, strata: membersOf(stratumOf) };
}
