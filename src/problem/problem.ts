import type { Numbers } from '../math/vectors';

/** One input of a batch, in row-major order. It may be the caller's own array, so nothing writes to it. */
export interface Field {
  data: Numbers;
  /** Whether `data` has a leading model axis. If not, all models share it. */
  perModel: boolean;
}

/** Which rows belong to which model. With groups, no field is per model. */
export interface Groups {
  /** [B + 1]: model i owns the positions from `starts[i]` up to `starts[i + 1]`. */
  starts: Int32Array;
  /** The input row at each position, ascending within a model. Absent when positions are rows. */
  order?: Int32Array;
}

/** B models of n rows and p columns, in any layout. Plain data, so that it can cross to a worker. */
export interface Problem {
  /** B. */
  size: number;
  /** n: the rows of each model or, with groups, of all models together. */
  rows: number;
  /** p, counting the scan column. */
  columns: number;
  /** [n, q] or [B, n, q], where q is p less the scan column. */
  x: Field;
  /** [n] or [B, n], as are `weights` and `offset`. */
  y: Field;
  weights?: Field;
  offset?: Field;
  /** [B, n]: the last column of the design. */
  scan?: Field;
  groups?: Groups;
  /** [p] or [B, p]: coefficients to start from. It may be per model even with groups. */
  start?: Field;
  /** [1] or [B]: the weight of an elastic-net penalty. A model whose weight is 0 is fitted as if there were none. */
  lambda?: Field;
  /** [1] or [B]: θ, where the family's formulas take it and do not estimate it. */
  theta?: Field;
  /** [1] or [B]: the φ by which a prior is weighed against the deviance. `runEngine` finds it. */
  priorWeight?: Field;
}

/** The fields that hold one number for each model. */
export const MODEL_NUMBERS = ['lambda', 'theta', 'priorWeight'] as const;

/** One model's entry of such a field. */
export function numberOf({ data, perModel }: Field, model: number): number {
  return data[perModel ? model : 0];
}

/** One model's rows, usable or not. The arrays may be views of the caller's input. */
export interface ModelRows {
  rows: number;
  /** p, counting the scan column. */
  columns: number;
  /** [n, q]. */
  x: Numbers;
  /** [n], as are the rest. */
  y: Numbers;
  weights?: Numbers;
  offset?: Numbers;
  scan?: Numbers;
  /** The input row of each row here. Absent when they are the same. */
  inputRows?: Int32Array;
}

/** How many rows a model has, usable or not. */
export function rowCount({ groups, rows }: Problem, model: number): number {
  return groups ? groups.starts[model + 1] - groups.starts[model] : rows;
}

/** 0, 1, … up to `size`. */
export function allModels(size: number): Int32Array {
  const models = new Int32Array(size);
  for (let model = 0; model < size; model++) models[model] = model;
  return models;
}

/** Copies the listed rows of `data` [n, width], to the start of `gathered` if that is given. */
export function gatherRows(
  data: Numbers,
  width: number,
  rows: Int32Array,
  gathered: Float64Array = new Float64Array(rows.length * width),
): Float64Array {
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let from = rows[i] * width, end = from + width; from < end; from++) gathered[to++] = data[from];
  }
  return gathered;
}

/** The rows of one model. A shared field comes back as the very same array each time, so callers can cache by it. */
export function modelRows(problem: Problem, model: number): ModelRows {
  const { groups, columns } = problem;
  const rows = rowCount(problem, model);
  const first = groups ? groups.starts[model] : model * rows;
  const inputRows = groups?.order?.subarray(first, first + rows);
  const take = ({ data, perModel }: Field, width = 1): Numbers => {
    if (inputRows) return gatherRows(data, width, inputRows);
    return groups || perModel ? data.subarray(first * width, (first + rows) * width) : data;
  };
  return {
    rows,
    columns,
    x: take(problem.x, widthOfX(problem)),
    y: take(problem.y),
    weights: problem.weights && take(problem.weights),
    offset: problem.offset && take(problem.offset),
    scan: problem.scan && take(problem.scan),
    inputRows,
  };
}

/** The fields of a model, each converted, for a new count of `rows`. */
function mapFields<To>(model: ModelRows, rows: number, convert: (data: Numbers, width: number) => To) {
  const { columns, x, y, weights, offset, scan } = model;
  return {
    rows,
    columns,
    x: convert(x, widthOfX(model)),
    y: convert(y, 1),
    weights: weights && convert(weights, 1),
    offset: offset && convert(offset, 1),
    scan: scan && convert(scan, 1),
  };
}

/** A copy of the listed rows of a model. */
export function pickRows(model: ModelRows, rows: Int32Array): ModelRows {
  return mapFields(model, rows.length, (data, width) => gatherRows(data, width, rows));
}

/** A view of a model's rows from `first` up to `end`. */
export function sliceRows(model: ModelRows, first: number, end: number): ModelRows {
  return mapFields(model, Math.min(end, model.rows) - first, (data, width) =>
    data.subarray(first * width, end * width),
  );
}

/** One model's rows as the fields that the models of a problem share. */
export function asSharedProblem(model: ModelRows): Omit<Problem, 'size'> {
  return mapFields(model, model.rows, sharedField);
}

/** One model's start [p], with 0 for NaN as a dropped term has. Nothing if it has none, or only NaN. */
export function startOf({ start, columns }: Problem, model: number): number[] | undefined {
  if (!start) return undefined;
  const values: number[] = [];
  let isAllMissing = true;
  for (let at = start.perModel ? model * columns : 0, end = at + columns; at < end; at++) {
    isAllMissing &&= Number.isNaN(start.data[at]);
    values.push(start.data[at] || 0);
  }
  return isAllMissing ? undefined : values;
}

/** A problem with the shape of one whose models had these `counts` of rows [B], and no values. */
export function withoutRows(counts: Int32Array, columns: number, hasOffset: boolean, hasScan: boolean): Problem {
  const none = sharedField(new Float64Array(0));
  const isEven = counts.every((count) => count === counts[0]);
  const starts = new Int32Array(isEven ? 0 : counts.length + 1);
  for (let model = 1; model < starts.length; model++) starts[model] = starts[model - 1] + counts[model - 1];
  return {
    size: counts.length,
    rows: isEven ? (counts[0] ?? 0) : starts[counts.length],
    columns,
    x: none,
    y: none,
    offset: hasOffset ? none : undefined,
    scan: hasScan ? none : undefined,
    groups: isEven ? undefined : { starts },
  };
}

/** The weight of one model's penalty, or 0. */
export function lambdaOf({ lambda }: Problem, model: number): number {
  return lambda ? numberOf(lambda, model) : 0;
}

/** The row of the whole input that is a model's `row`. */
export function inputRow({ groups }: Problem, model: number, row: number): number {
  const position = (groups?.starts[model] ?? 0) + row;
  return groups?.order?.[position] ?? position;
}

/** A field that all models share. */
export function sharedField(data: Numbers): Field {
  return { data, perModel: false };
}

/** q: the columns of `x`, which are all but the scan column. */
export function widthOfX({ columns, scan }: { columns: number; scan?: unknown }): number {
  return scan ? columns - 1 : columns;
}
