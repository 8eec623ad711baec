import { describe } from '../../arguments';
import { isList } from '../../batch/arrays';
import { isDate } from '../../batch/groups';
import { rowCount, type Problem } from '../../batch/problem';
import { GlmError } from '../../errors';

/** A user's key for each row, as numbers from 0 up in order of first appearance, and −1 where one is missing. */
export interface Labels {
  /** Names the argument in a message. */
  name: string;
  codes: Int32Array;
}

/** Reads keys for the rows of the whole input or, for one `model`, for its own rows. */
export function readLabels(name: string, keys: unknown, problem: Problem, model?: number): Labels | undefined {
  if (keys === undefined || keys === null) return undefined;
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
  const [plain, dates] = [new Map<unknown, number>(), new Map<unknown, number>()];
  const codes = Int32Array.from(keys, (key, row) => {
    const isSmall = typeof key === 'bigint' && Number.isSafeInteger(Number(key));
    const value = isDate(key) || isSmall ? Number(key) : key;
    if (value === null || value === undefined || Number.isNaN(value)) return -1;
    if (typeof value === 'object' || typeof value === 'function') {
      throw new GlmError('invalid-argument', `${name}[${row}] must be a single key, got ${describe(key)}.`);
    }
    const known = isDate(key) ? dates : plain;
    if (!known.has(value)) known.set(value, plain.size + dates.size);
    return known.get(value) as number;
  });
  return { name, codes };
}

/** The row of the whole input that is a model's `row`. */
export function inputRow({ groups }: Problem, model: number, row: number): number {
  const position = (groups?.starts[model] ?? 0) + row;
  return groups?.order?.[position] ?? position;
}

/** The labels of a model's `used` rows, numbered afresh. Throws if one is missing. */
export function labelsAt({ name, codes }: Labels, problem: Problem, model: number, used: Int32Array): Int32Array {
  const numbers = new Map<number, number>();
  return used.map((own) => {
    const row = codes.length === problem.rows ? inputRow(problem, model, own) : own;
    if (codes[row] < 0)
      throw new GlmError('invalid-argument', `${name}[${row}] is missing, but the fit used that row.`);
    if (!numbers.has(codes[row])) numbers.set(codes[row], numbers.size);
    return numbers.get(codes[row]) as number;
  });
}

/** How many distinct values there are among codes numbered from 0 up. */
export function countOf(codes: Int32Array): number {
  return codes.reduce((count, code) => Math.max(count, code + 1), 0);
}

/** The positions that have each code. */
export function membersOf(codes: Int32Array): Int32Array[] {
  const members = Array.from({ length: countOf(codes) }, (): number[] => []);
  codes.forEach((code, position) => members[code].push(position));
  return members.map((positions) => Int32Array.from(positions));
}

/** What is drawn or held out as a whole: rows, or clusters of them. */
export interface Units {
  /** The unit of each used row. */
  unitOf: Int32Array;
  /** The units of each stratum. */
  strata: Int32Array[];
}

/** Sorts a model's `used` rows into units and strata. Throws if a cluster lies in two strata. */
export function unitsOf(problem: Problem, model: number, used: Int32Array, clusters?: Labels, strata?: Labels): Units {
  const unitOf = clusters ? labelsAt(clusters, problem, model, used) : used.map((_, i) => i);
  const stratumOf = new Int32Array(countOf(unitOf)).fill(strata ? -1 : 0);
  if (strata) {
    labelsAt(strata, problem, model, used).forEach((stratum, i) => {
      if (stratumOf[unitOf[i]] >= 0 && stratumOf[unitOf[i]] !== stratum) {
        const row = inputRow(problem, model, used[i]);
        const message = `${clusters?.name} must keep within strata, but the key of row ${row} is in two of them.`;
        throw new GlmError('invalid-argument', message);
      }
      stratumOf[unitOf[i]] = stratum;
    });
  }
  return { unitOf, strata: membersOf(stratumOf) };
}
