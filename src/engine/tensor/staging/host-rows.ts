import { isInSupport, type Support } from '../../../family/family';
import { inputRow, modelRows, rowCount, widthOfX, type Field, type Problem } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import { screenRows } from '../../../problem/screening';
import type { PartData } from './chunk-data';
import type { CountTables } from './count-tables';
import {
  isConstant,
  surveyColumn,
  writeColumn,
  type RowSpan,
  type SharedOnHost,
  type StridedColumn,
} from './host-design';
import { SURVEYED, type Survey } from './survey';

/** A column of a field, at one model's rows. */
interface FieldColumn extends StridedColumn {
  /** Where the first model's column starts, and how much later each next model's does. */
  origin: number;
  modelStride: number;
}

/** Reads the caller's arrays in place, one model after another. Its span is the rows that it reads next. */
export class HostRows implements RowSpan {
  /** The rows that the model uses, counted in its fields. */
  readonly list: Int32Array;
  /** How many they are. */
  count = 0;
  first = 0;
  end = 0;
  private model = 0;
  private readonly y: FieldColumn;
  private readonly weights?: FieldColumn;
  private readonly offset?: FieldColumn;
  /** The columns that the models do not share. */
  private readonly own: FieldColumn[];
  private readonly columns: FieldColumn[] = [];
  /** Where each listed row goes. Rows keep their places in a shared design, and otherwise close up. */
  private readonly places: Int32Array;
  private readonly target: StridedColumn = { data: new Float32Array(0), first: 0, stride: 1 };

  /** No model has more than `mostRows`. */
  constructor(
    private readonly problem: Problem,
    private readonly support: Support,
    mostRows: number,
    private readonly shared?: SharedOnHost,
    private readonly tables?: CountTables,
  ) {
    const { x, y, weights, offset, scan, rows } = problem;
    const columnOf = ({ data, perModel }: Field, origin = 0, stride = 1): FieldColumn => {
      const column = { data, first: origin, stride, origin, modelStride: perModel ? rows * stride : 0 };
      return (this.columns.push(column), column);
    };
    const q = shared ? 0 : widthOfX(problem);
    this.y = columnOf(y);
    this.weights = weights && columnOf(weights);
    this.offset = offset && columnOf(offset);
    this.own = [...Array.from({ length: q }, (_, j) => columnOf(x, j, q)), ...(scan ? [columnOf(scan)] : [])];
    this.list = new Int32Array(mostRows);
    this.places = shared ? this.list : this.list.map((_, i) => i);
  }

  /** Turns to a model, and lists its rows that have weight. The survey then shows whether they need `screen`. */
  open(model: number): void {
    const { problem, list, weights } = this;
    for (const column of this.columns) column.first = column.origin + model * column.modelStride;
    const [first, order] = [problem.groups?.starts[model] ?? 0, problem.groups?.order];
    let count = 0;
    for (let at = first, end = first + rowCount(problem, model); at < end; at++) {
      const row = (list[count] = order ? order[at] : at);
      // No branch, since it could not be predicted for resamples.
      count += Number(!weights || weights.data[weights.first + row] !== 0);
    }
    [this.model, this.count] = [model, count];
  }

  /** Whether a survey of the listed rows shows them all to be in use and valid. */
  isSound({ lowest, highest, total }: Survey): boolean {
    let sum = 0;
    for (let j = 0; j < total.length; j++) sum += total[j];
    const isValid = isInSupport(this.support, lowest[SURVEYED.y]) && isInSupport(this.support, highest[SURVEYED.y]);
    const isComplete = !this.shared || this.shared.usableRows === this.problem.rows;
    return isComplete && Number.isFinite(sum) && isValid && lowest[SURVEYED.weights] > 0;
  }

  /** Lists only the rows in use. Returns false if one of them is invalid. */
  screen(): boolean {
    const { problem, model, shared } = this;
    const rows = modelRows(problem, model);
    const screened = shared ? { ...rows, x: shared.nonFinite, columns: rows.scan ? 2 : 1 } : rows;
    const { used, invalid } = screenRows(screened, this.support);
    for (let i = 0; i < used.length; i++) this.list[i] = inputRow(problem, model, used[i]);
    this.count = used.length;
    return !invalid;
  }

  /** Whether a shared column is constant on the listed rows alone, which the shared scaling cannot express. */
  hasConstantOfItsOwn(): boolean {
    const { shared, list, count } = this;
    if (!shared || count >= shared.usableRows) return false;
    const { intercept, scales } = shared.scaling;
    return shared.columns.some((column, j) => j !== intercept && scales[j] !== 0 && isConstant(column, list, count));
  }

  /** Adds the span to a survey. */
  survey(survey: Survey): void {
    const { y, weights, offset, own, list } = this;
    const isProportion = this.support.upper === 1;
    let lowest = Infinity;
    let highest = -Infinity;
    let total = 0;
    let totalWeight = 0;
    let castError = 0;
    for (let i = this.first, { data, first } = y, end = this.end; i < end; i++) {
      const value = data[first + list[i]];
      const weight = weights ? weights.data[weights.first + list[i]] : 1;
      totalWeight += weight;
      total += weight * value;
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
      const lost = Math.fround(value) - value;
      if (lost !== 0 && isProportion) castError += (weight * lost * lost) / (1 - value);
    }
    survey.add(SURVEYED.y, lowest, highest, total);
    survey.nobs += this.end - this.first;
    survey.totalWeight += totalWeight;
    survey.castError += castError;
    if (this.tables && lowest >= 0 && highest < this.tables.deviances.length) this.lookUp(survey, this.tables);
    else survey.referenceDeviance = NaN;
    if (weights) surveyColumn(survey, SURVEYED.weights, weights, this);
    if (offset) surveyColumn(survey, SURVEYED.offset, offset, this);
    for (let j = 0; j < own.length; j++) surveyColumn(survey, SURVEYED.own + j, own[j], this);
  }

  /** Writes the span to a part, where the model's first listed row would be row `start`. */
  write(data: PartData<Float32Array>, start: number, { centres, scales }: Scaling): void {
    const { y, weights, offset, own } = this;
    this.writeTo(data.y, start, 1, y);
    if (weights && data.weight) this.writeTo(data.weight, start, 1, weights);
    if (offset && data.offset) this.writeTo(data.offset, start, 1, offset);
    const design = data.x ?? data.scan;
    for (let j = 0, q = scales.length - own.length; design && j < own.length; j++)
      this.writeTo(design, start * own.length + j, own.length, own[j], centres[q + j], scales[q + j]);
  }

  /** Marks the span in a mask, whose rows are counted as in `write`. */
  mark(used: Float32Array, start: number): void {
    for (let i = this.first, { places, end } = this; i < end; i++) used[start + places[i]] = 1;
  }

  private lookUp(survey: Survey, { deviances, saturated }: CountTables): void {
    const { y, weights, list } = this;
    let devianceSum = 0;
    let saturatedSum = 0;
    for (let i = this.first, { data, first } = y, end = this.end; i < end; i++) {
      const value = data[first + list[i]];
      const count = value | 0;
      const weight = count !== value ? NaN : weights ? weights.data[weights.first + list[i]] : 1;
      devianceSum += weight * deviances[count];
      saturatedSum += weight * saturated[count];
    }
    survey.referenceDeviance += devianceSum;
    survey.saturated += saturatedSum;
  }

  private writeTo(
    data: Float32Array,
    first: number,
    stride: number,
    source: StridedColumn,
    centre = 0,
    scale = 1,
  ): void {
    const { target } = this;
    target.data = data;
    target.first = first;
    target.stride = stride;
    writeColumn(target, this.places, source, this, centre, scale);
  }
}
