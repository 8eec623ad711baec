import { isDeviceField } from '../../../input/device-field';
import type { Numbers } from '../../../math/vectors';
import { gatherRows, type Field, type Problem } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import type { Blocks } from '../blocks';
import type { Pausable } from '../runner';
import { blankUnused, SPAN_ROWS, surveyDesign, writeDesign } from './host-rows';
import { Survey } from './survey';

/** A design that all models share, standardised once. */
export interface SharedOnHost {
  /** [n]: NaN or ∞ for a row with such an entry, else 0. Screening reads it in place of the q columns. */
  nonFinite: Float64Array;
  /** How many rows some model could use. */
  usableRows: number;
  scaling: Scaling;
  /** [n, q], standardised, with zeros in the rows that no model can use. */
  x: Float32Array;
}

/**
 * Standardises the q shared columns by the shared fields on the host alone, so that no model's data affects another's.
 * Returns nothing if a column needs float64.
 */
export function* shareOnHost(
  { x, y, weights, offset, rows }: Problem,
  q: number,
  blocks: Blocks,
): Pausable<SharedOnHost | undefined> {
  const sharedValue = (field: Field | undefined, row: number): number =>
    field && !field.perModel && !isDeviceField(field) ? field.data[row] : 1;
  const [nonFinite, list, survey] = [new Float64Array(rows), new Int32Array(rows), new Survey(q)];
  for (let row = 0; row < rows; row++) {
    for (let at = row * q; at < (row + 1) * q; at++) {
      if (!Number.isFinite(x.data[at])) nonFinite[row] += Math.abs(x.data[at]);
    }
    const isMissing = Number.isNaN(sharedValue(y, row)) || Number.isNaN(sharedValue(offset, row));
    if (nonFinite[row] === 0 && sharedValue(weights, row) > 0 && !isMissing) list[survey.nobs++] = row;
    if (row % SPAN_ROWS === 0) yield;
  }
  const usable = list.subarray(0, survey.nobs);
  for (let first = 0; first < usable.length; first += SPAN_ROWS)
    yield surveyDesign(survey, gatherRows(x.data, q, usable.subarray(first, first + SPAN_ROWS)), q);
  if (usable.length > 0 && !survey.chooseScaling(false)) return undefined;

  const standardised = new Float32Array(blocks.rows * q);
  for (let first = 0; first < rows; first += SPAN_ROWS)
    yield writeDesign(
      standardised,
      first,
      { x: x.data.subarray(first * q, (first + SPAN_ROWS) * q), columns: q },
      survey.scaling,
    );
  blankUnused(standardised, q, 0, rows, usable);
  return { nonFinite, usableRows: usable.length, scaling: survey.scaling, x: standardised };
}

/** Whether a column of a shared `x` that varies is constant on the listed rows, which its scaling cannot express. */
export function hasConstantWithin(x: Numbers, { intercept, scales }: Scaling, rows: Int32Array): boolean {
  const q = scales.length;
  const isConstant = (j: number): boolean => rows.every((row) => x[row * q + j] === x[rows[0] * q + j]);
  for (let j = 0; j < q; j++) if (j !== intercept && scales[j] !== 0 && isConstant(j)) return true;
  return false;
}
