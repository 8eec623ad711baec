import { widthOfX, type ModelRows } from '../batch/problem';
import type { Dependency, Fits } from '../engine/fits';
import type { Result } from './result';

/** A row keeps a dependency if the terms cancel to this share of their size. */
const CANCELLATION = 1e-7;

/** The same under separation, where a timestamp one second from the dividing one has already run off. */
const LIMIT_CANCELLATION = 1e-10;

function breaks({ columns, factors }: Dependency, valueAt: (column: number) => number, tolerance: number): boolean {
  let sum = 0;
  let size = 0;
  for (let k = 0; k < columns.length; k++) {
    const term = factors[k] * valueAt(columns[k]);
    sum += term;
    size += Math.abs(term);
  }
  return Math.abs(sum) > tolerance * size;
}

/** The columns whose estimates take in the effect of a dropped one. A penalty drops none, and mixes all that depend. */
export function confoundedTerms({ dependencies, lambda }: Fits, model: number): Set<number> {
  const end = lambda[model] > 0 ? undefined : -1;
  return new Set(dependencies.get(model)?.flatMap(({ columns }) => columns.slice(0, end)));
}

/**
 * Sets `values` [n] to NaN, in place, for the rows that break a dependency of the model's columns, such as a row at a
 * level that the model never saw. Their prediction would depend on which column happened to be dropped.
 */
export function blankUndetermined(
  { fits }: Result,
  model: number,
  rows: ModelRows,
  values: Float64Array,
): Float64Array {
  const { x, scan } = rows;
  const width = widthOfX(rows);
  for (const dependency of fits.dependencies.get(model) ?? []) {
    for (let row = 0; row < values.length; row++) {
      const valueAt = (j: number): number => (scan && j === width ? scan[row] : x[row * width + j]);
      if (breaks(dependency, valueAt, CANCELLATION)) values[row] = NaN;
    }
  }
  return values;
}

/** Whether separation leaves xᵀβ without a finite estimate. `valueAt` gives x by column. */
export function runsOff({ limits }: Fits, model: number, valueAt: (column: number) => number): boolean {
  return limits.get(model)?.dependencies.some((dependency) => breaks(dependency, valueAt, LIMIT_CANCELLATION)) ?? false;
}
