import { rowCount, widthOfX, type Field, type Problem } from '../problem/problem';
import type { MissingReference } from './source';

/** A factor of the formula. `codes` is [n], and 0 is the reference level. */
interface Factor {
  label: string;
  levels: string[];
  codes: Int32Array;
}

function isUsable({ rows, columns, x, y, weights, offset, scan }: Problem, model: number, row: number): boolean {
  const valueOf = (field?: Field): number => field?.data[field.perModel ? model * rows + row : row] ?? 1;
  const width = widthOfX({ columns, scan });
  const values = [...x.data.subarray(row * width, (row + 1) * width), ...[y, weights, offset, scan].map(valueOf)];
  return valueOf(weights) !== 0 && !values.some(Number.isNaN);
}

/** For each model that has no usable row at some factor's first level, those factors. */
export function findMissingReferences(problem: Problem, factors: readonly Factor[]): Map<number, MissingReference[]> {
  const found = new Map<number, MissingReference[]>();
  const { groups } = problem;
  for (const { label, levels, codes } of factors) {
    for (let model = 0; model < problem.size; model++) {
      let hasReference = false;
      let hasRows = false;
      const first = groups?.starts[model] ?? 0;
      for (let at = first, end = first + rowCount(problem, model); at < end && !hasReference; at++) {
        const row = groups?.order?.[at] ?? at;
        if ((codes[row] !== 0 && hasRows) || !isUsable(problem, model, row)) continue;
        hasRows = true;
        hasReference = codes[row] === 0;
      }
      if (hasRows && !hasReference)
        found.set(model, [...(found.get(model) ?? []), { factor: label, level: levels[0] }]);
    }
  }
  return found;
}
