import type { Input } from './data';
import type { FieldName } from './layout';
import { rowCount, widthOfX, type Field, type Problem } from '../problem/problem';

/** Past so many numbers in a field, only a sample is read, so that a fit is hardly slower for it. */
const MOST_READ = 2 ** 18;
/** A model's sample has about this many numbers at least. */
const LEAST_READ = 16;

/** How many parts a field has: one for each model, or one that all share. */
function partsOf({ size, groups }: Problem, field: Field): number {
  return groups || field.perModel ? size : 1;
}

/** A sum of one part of a field, with a scattered factor for each position, so that it changes with the order. */
function checksum(problem: Problem, name: FieldName, part: number): number {
  const field = problem[name] as Field;
  const { data } = field;
  const order = problem.groups?.order;
  const rows = rowCount(problem, part);
  const width = name === 'x' ? widthOfX(problem) : 1;
  const first = problem.groups?.starts[part] ?? part * rows;
  const most = Math.max(MOST_READ / partsOf(problem, field), LEAST_READ);
  const stride = Math.max(Math.min(Math.ceil((rows * width) / most), rows >> 1), 1);
  let sum = 0;
  for (let i = 0, position = 0; i < rows; i += stride) {
    for (let at = (order ? order[first + i] : first + i) * width, end = at + width; at < end; at++) {
      const factor = Math.imul(Math.imul(++position, position), 0x9e3779b1) * 2 ** -64;
      sum += factor * (Number.isFinite(data[at]) ? data[at] : Math.E);
    }
  }
  return sum;
}

/** The input, with the checksums of its fields that are on the host. */
export function withChecksums(input: Input): Input {
  const { problem } = input;
  const origins = input.origins?.map((origin) => {
    const parts = origin.length === undefined ? 0 : partsOf(problem, problem[origin.label] as Field);
    return { ...origin, checksums: new Float64Array(parts).map((_, part) => checksum(problem, origin.label, part)) };
  });
  return { ...input, origins };
}

/** Whether a model's rows still have their checksums. Rows in another order give the same deviance, but not these. */
export function hasSameChecksums({ problem, origins = [] }: Input, model: number): boolean {
  return origins.every(({ label, checksums }) => {
    if (!checksums?.length) return true;
    const part = checksums.length > 1 ? model : 0;
    return Object.is(checksums[part], checksum(problem, label, part));
  });
}
