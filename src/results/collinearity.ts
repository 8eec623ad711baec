import { widthOfX, type ModelRows } from '../batch/problem';
import type { Fits } from '../engine/fits';
import type { Result } from './result';

/** A row keeps a dependency if the terms cancel to this share of their size. */
const CANCELLATION = 1e-7;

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
  for (const { columns, factors } of fits.dependencies.get(model) ?? []) {
    for (let row = 0; row < values.length; row++) {
      let sum = 0;
      let size = 0;
      for (let k = 0; k < columns.length; k++) {
        const term = factors[k] * (scan && columns[k] === width ? scan[row] : x[row * width + columns[k]]);
        sum += term;
        size += Math.abs(term);
      }
      if (Math.abs(sum) > CANCELLATION * size) values[row] = NaN;
    }
  }
  return values;
}
