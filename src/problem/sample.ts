import { interleave, addMultiple, combine, type Numbers } from '../math/vectors';
import { gatherRows, type ModelRows } from './problem';

/** The rows that a model uses, with the design as columns. */
export interface Sample {
  rows: number;
  /** [p][n]. */
  columns: Float64Array[];
  /** [n], as are the other two. */
  y: Float64Array;
  weights?: Float64Array;
  offset?: Float64Array;
}

function withResponses(
  source: Pick<ModelRows, 'y' | 'weights' | 'offset'>,
  kept: Int32Array,
  columns: Float64Array[],
): Sample {
  const take = (data?: Numbers): Float64Array | undefined => data && gatherRows(data, 1, kept);
  const y = gatherRows(source.y, 1, kept);
  return { rows: kept.length, columns, y, weights: take(source.weights), offset: take(source.offset) };
}

/** A copy of the listed rows of a model. */
export function sampleOf(model: ModelRows, kept: Int32Array): Sample {
  const columns = Array.from({ length: model.columns }, () => new Float64Array(kept.length));
  readColumns(model, kept, columns);
  return withResponses(model, kept, columns);
}

/** A copy of the rows of a sample whose index passes `test`. */
export function subsample(sample: Sample, test: (row: number) => boolean): Sample {
  const passing = new Int32Array(sample.rows);
  let count = 0;
  for (let row = 0; row < sample.rows; row++) if (test(row)) passing[count++] = row;
  const kept = passing.subarray(0, count);
  const columns = sample.columns.map((column) => gatherRows(column, 1, kept));
  return withResponses(sample, kept, columns);
}

/** η [n]: the design times `coefficients` [p], plus the offset. */
export function linearPredictor({ columns, rows, offset }: Sample, coefficients: ArrayLike<number>): Float64Array {
  const eta = combine(columns, coefficients, rows);
  if (offset) addMultiple(eta, 1, offset);
  return eta;
}

/** A sample's responses with another design [r][n], as an engine loads them. */
export function toModelRows({ rows, y, weights, offset }: Sample, columns: Float64Array[]): ModelRows {
  return { rows, columns: columns.length, x: interleave(columns, rows), y, weights, offset };
}

/** Fills p `columns` [nobs] with the used rows of the design. */
export function readColumns({ x, scan }: ModelRows, used: Int32Array, columns: Float64Array[]): void {
  const width = scan ? columns.length - 1 : columns.length;
  for (let j = 0; j < width; j++) {
    const column = columns[j];
    for (let i = 0; i < used.length; i++) column[i] = x[used[i] * width + j];
  }
  if (scan) for (let i = 0; i < used.length; i++) columns[width][i] = scan[used[i]];
}
