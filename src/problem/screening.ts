import { isInSupport, type Support } from '../family/family';
import { modelRows, widthOfX, type ModelRows, type Problem } from './problem';

/** A value that makes a model's data invalid. */
export interface InvalidValue {
  /** Index into the model's rows. */
  row: number;
  field: 'x' | 'y' | 'weights' | 'offset' | 'scan';
  /** The column of the design, for `x` and `scan`. */
  column?: number;
  value: number;
  /** Why a formula could give the row no value. The value is then only a marker. */
  reason?: string;
}

/** The rows that a model uses. */
export interface Screening {
  /** Indices into the model's rows, ascending. */
  used: Int32Array;
  /** The first invalid value in a used row. */
  invalid?: InvalidValue;
}

/** Leaves out rows with a missing value or no weight, whatever else they hold, and checks the others. */
export function screenRows({ rows, columns, x, y, weights, offset, scan }: ModelRows, support: Support): Screening {
  const width = widthOfX({ columns, scan });
  const used = new Int32Array(rows);
  let count = 0;
  let invalid: InvalidValue | undefined;
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    const shift = offset ? offset[row] : 0;
    const scanned = scan ? scan[row] : 0;
    // A sum of magnitudes is NaN exactly when a term is.
    let size = Math.abs(y[row]) + Math.abs(weight) + Math.abs(shift) + Math.abs(scanned);
    for (let at = row * width, end = at + width; at < end; at++) size += Math.abs(x[at]);
    if (weight === 0 || Number.isNaN(size)) continue;
    used[count++] = row;
    if (invalid) continue;
    if (!isInSupport(support, y[row])) invalid = { row, field: 'y', value: y[row] };
    else if (weight < 0 || weight === Infinity) invalid = { row, field: 'weights', value: weight };
    else if (!Number.isFinite(shift)) invalid = { row, field: 'offset', value: shift };
    else if (!Number.isFinite(scanned)) invalid = { row, field: 'scan', column: width, value: scanned };
    else if (size === Infinity) {
      const column = x.subarray(row * width, (row + 1) * width).findIndex((value) => !Number.isFinite(value));
      if (column >= 0) invalid = { row, field: 'x', column, value: x[row * width + column] };
    }
  }
  return { used: used.subarray(0, count), invalid };
}

/** The first invalid value of a model, with `row` counted in the problem's fields. */
export function findInvalidValue(problem: Problem, model: number, support: Support): InvalidValue | undefined {
  const rows = modelRows(problem, model);
  const { invalid } = screenRows(rows, support);
  return invalid && { ...invalid, row: rows.inputRows?.[invalid.row] ?? invalid.row };
}
