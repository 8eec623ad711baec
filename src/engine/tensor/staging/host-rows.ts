// The loops over the caller's rows. They are most of the host's work, so they walk their arrays with no list of rows.
import { isInSupport, type Support } from '../../../family/family';
import type { Numbers } from '../../../math/vectors';
import { widthOfX, type ModelRows } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import type { PartData } from './chunk-data';
import type { CountTables } from './count-tables';
import { SURVEYED, type Survey } from './survey';

/** Rows are read this many at a time, so that each column finds them in the cache, and the event loop gets its turns. */
export const SPAN_ROWS = 2048;

const NO_TABLE = new Float64Array(0);

/** Adds a column, every `stride`-th number from `first` on, to entry j of a survey. A NaN shows in the total. */
function surveyColumn(survey: Survey, j: number, data: Numbers, first: number, stride: number): void {
  let lowest = Infinity;
  let highest = -Infinity;
  let total = 0;
  for (let at = first, end = data.length; at < end; at = (at + stride) | 0) {
    const value = data[at];
    total += value;
    if (value >= lowest && value <= highest) continue;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  survey.add(j, lowest, highest, total);
}

function surveyResponse(survey: Survey, { y, weights }: ModelRows, isProportion: boolean, tables?: CountTables): void {
  const deviances = tables?.deviances ?? NO_TABLE;
  const saturated = tables?.saturated ?? NO_TABLE;
  let lowest = Infinity;
  let highest = -Infinity;
  let total = 0;
  let totalWeight = 0;
  let devianceSum = 0;
  let saturatedSum = 0;
  let castError = 0;
  for (let i = 0; i < y.length; i++) {
    const value = y[i];
    const weight = weights === undefined ? 1 : weights[i];
    totalWeight += weight;
    total += weight * value;
    if (!(value >= lowest && value <= highest)) {
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
    }
    const count = value & 0x3fffffff;
    if (count === value && count < deviances.length) {
      devianceSum += weight * deviances[count];
      saturatedSum += weight * saturated[count];
    } else {
      devianceSum = NaN;
      if (isProportion && value < 1) castError += (weight * (Math.fround(value) - value) ** 2) / (1 - value);
    }
  }
  survey.add(SURVEYED.y, lowest, highest, total);
  survey.totalWeight += totalWeight;
  survey.castError += castError;
  survey.referenceDeviance += devianceSum;
  survey.saturated += saturatedSum;
}

/** Adds the columns of `x` [any, q] to a survey. */
export function surveyDesign(survey: Survey, x: Numbers, q: number): void {
  for (let j = 0; j < q; j++) surveyColumn(survey, SURVEYED.own + j, x, j, q);
}

/** Adds rows to a survey, as if all were in use. Their `x` holds the columns that the models do not share. */
export function surveyRows(survey: Survey, rows: ModelRows, support: Support, tables?: CountTables): void {
  const { x, weights, offset, scan } = rows;
  survey.nobs += rows.rows;
  surveyResponse(survey, rows, support.upper === 1, tables);
  if (weights) surveyColumn(survey, SURVEYED.weights, weights, 0, 1);
  if (offset) surveyColumn(survey, SURVEYED.offset, offset, 0, 1);
  surveyDesign(survey, x, widthOfX(rows));
  if (scan) surveyColumn(survey, SURVEYED.own + rows.columns - 1, scan, 0, 1);
}

/** Whether a survey shows all its rows to be in use and valid. */
export function isSound({ lowest, highest, total }: Survey, support: Support): boolean {
  let sum = 0;
  for (let j = 0; j < total.length; j++) sum += total[j];
  const isValid = isInSupport(support, lowest[SURVEYED.y]) && isInSupport(support, highest[SURVEYED.y]);
  return Number.isFinite(sum) && isValid && lowest[SURVEYED.weights] > 0;
}

/**
 * Standardises `data` [any, width] in float64, and only then casts it. Its columns are those of a scaling from `column` on,
 * and its rows go to `into` from `start` on, `step` apart.
 */
// prettier-ignore
function writeColumns(
  into: Float32Array, start: number, step: number, data: Numbers, width: number, { centres, scales }: Scaling, column: number,
): void {
  const end = data.length;
  let j = 0;
  // Four at a time takes half as long.
  for (let k = column; j + 4 <= width; j += 4, k += 4) {
    const c0 = centres[k], c1 = centres[k + 1], c2 = centres[k + 2], c3 = centres[k + 3];
    const s0 = scales[k], s1 = scales[k + 1], s2 = scales[k + 2], s3 = scales[k + 3];
    for (let at = j, to = start + j; at < end; at = (at + width) | 0, to = (to + step) | 0) {
      into[to] = (data[at] - c0) * s0;
      into[to + 1] = (data[at + 1] - c1) * s1;
      into[to + 2] = (data[at + 2] - c2) * s2;
      into[to + 3] = (data[at + 3] - c3) * s3;
    }
  }
  for (; j < width; j++) {
    const centre = centres[column + j], scale = scales[column + j];
    for (let at = j, to = start + j; at < end; at = (at + width) | 0, to = (to + step) | 0)
      into[to] = (data[at] - centre) * scale;
  }
}

/** Standardises the columns of `rows`, the last of a scaling, into a design [any, columns] from row `start` on. */
export function writeDesign(
  into: Float32Array,
  start: number,
  rows: Pick<ModelRows, 'x' | 'scan' | 'columns'>,
  scaling: Scaling,
): void {
  const { x, scan, columns } = rows;
  const q = widthOfX(rows);
  writeColumns(into, start * columns, columns, x, q, scaling, 0);
  if (scan) writeColumns(into, start * columns + q, columns, scan, 1, scaling, scaling.scales.length - 1);
}

/** Zeroes those of `count` rows of a design, from row `start` on, that are not in the ascending list `used`. */
export function blankUnused(
  design: Float32Array,
  columns: number,
  start: number,
  count: number,
  used: Int32Array,
): void {
  for (let row = 0, next = 0; row < count; row++) {
    if (used[next] === row) next++;
    else design.fill(0, (start + row) * columns, (start + row + 1) * columns);
  }
}

/** Writes rows to a part, from its row `start` on. Where `used` lists those in use, they are marked. */
export function writeRows(
  part: PartData<Float32Array>,
  start: number,
  rows: ModelRows,
  scaling: Scaling,
  used?: Int32Array,
): void {
  const design = part.x ?? part.scan;
  part.y.set(rows.y, start);
  part.weight?.set(rows.weights!, start);
  part.offset?.set(rows.offset!, start);
  if (design) writeDesign(design, start, rows, scaling);
  if (!used) return;
  if (design) blankUnused(design, rows.columns, start, rows.rows, used);
  for (let i = 0, mask = part.used!; i < used.length; i++) mask[start + used[i]] = 1;
}
