import type { ModelRows } from '../../problem/problem';
import { isInSupport, type Support } from '../../family/family';
import type { ModelSummary } from '../../solver/requests';
import { chooseScaling } from '../../problem/scaling';
import { Column, GROUP_ROWS, Statistic, TABLE_SIZE } from './assembly/layout';

/** Why a model has no fit. */
export type Unfit = 'invalid-data' | 'no-data';

/** What the loader notes of a shard, as float64. The statistics of each column of a block come last. */
export enum Note {
  Rows,
  TotalWeight,
  TotalY,
  Fractions,
  Statistics,
}

/** How many numbers a shard's notes have. */
export function notesLength(columns: number): number {
  return Note.Statistics + (Column.FirstX + columns) * Statistic.Count * 2;
}

/** The running statistics of a model's columns, over the shards loaded so far. One tally serves model after model. */
export class Tally {
  /** [3 + p]: by the columns of a block. */
  private readonly lowest: Float64Array;
  private readonly highest: Float64Array;
  private readonly sums: Float64Array;
  private readonly design: Record<'lowest' | 'highest' | 'means', Float64Array>;
  private rows = 0;
  private paddedRows = 0;
  private totalWeight = 0;
  private totalY = 0;
  private fractions = 0;

  constructor(columns: number) {
    const vector = (): Float64Array => new Float64Array(Column.FirstX + columns);
    [this.lowest, this.highest, this.sums] = [vector(), vector(), vector()];
    const ofX = (values: Float64Array): Float64Array => values.subarray(Column.FirstX);
    this.design = { lowest: ofX(this.lowest), highest: ofX(this.highest), means: new Float64Array(columns) };
  }

  /** Starts on a new model. */
  reset(): void {
    this.rows = this.paddedRows = this.totalWeight = this.totalY = this.fractions = 0;
  }

  /** Adds a shard, whose notes are in `floats` from `notes` on. */
  add(floats: Float64Array, notes: number): void {
    const rows = floats[notes + Note.Rows];
    if (rows === 0) return;
    const { lowest, highest, sums } = this;
    const isFirst = this.rows === 0;
    for (let j = 0, at = notes + Note.Statistics; j < sums.length; j++, at += 2 * Statistic.Count) {
      const sum = at + 2 * Statistic.Sum;
      const low = at + 2 * Statistic.Lowest;
      const high = at + 2 * Statistic.Highest;
      sums[j] = (isFirst ? 0 : sums[j]) + (floats[sum] + floats[sum + 1]);
      lowest[j] = Math.min(isFirst ? Infinity : lowest[j], floats[low], floats[low + 1]);
      highest[j] = Math.max(isFirst ? -Infinity : highest[j], floats[high], floats[high + 1]);
    }
    this.rows += rows;
    this.paddedRows += Math.ceil(rows / GROUP_ROWS) * GROUP_ROWS;
    this.totalWeight += floats[notes + Note.TotalWeight];
    this.totalY += floats[notes + Note.TotalY];
    this.fractions += floats[notes + Note.Fractions];
  }

  /** Whether every response is a count that the tables cover. */
  get hasSmallCounts(): boolean {
    return this.fractions === 0 && this.lowest[Column.Y] >= 0 && this.highest[Column.Y] < TABLE_SIZE;
  }

  /** What the solver needs to know of the model, or why it cannot be fitted. */
  summarise(model: Omit<ModelRows, 'x' | 'y'>, support: Support, scaleOnly: boolean): ModelSummary | Unfit {
    const { lowest, highest, design } = this;
    if (this.rows === 0) return 'no-data';
    const isFinite = (column: number): boolean => lowest[column] > -Infinity && highest[column] < Infinity;
    let isValid = isInSupport(support, lowest[Column.Y]) && isInSupport(support, highest[Column.Y]);
    if (model.weights) isValid &&= lowest[Column.Weight] > 0 && isFinite(Column.Weight);
    if (model.offset) isValid &&= isFinite(Column.Offset);
    for (let j = 0; j < model.columns; j++) {
      isValid &&= isFinite(Column.FirstX + j);
      design.means[j] = this.sums[Column.FirstX + j] / this.paddedRows;
    }
    if (!isValid) return 'invalid-data';
    const { intercept, centres, scales } = chooseScaling(design, model.columns, scaleOnly);
    return {
      intercept,
      centres,
      scales,
      nobs: this.rows,
      totalWeight: this.totalWeight,
      meanY: Math.min(Math.max(this.totalY / this.totalWeight, lowest[Column.Y]), highest[Column.Y]),
      lowestY: lowest[Column.Y],
      highestY: highest[Column.Y],
      lowestOffset: model.offset ? lowest[Column.Offset] : 0,
      highestOffset: model.offset ? highest[Column.Offset] : 0,
    };
  }
}
