import { widthOfX, type ModelRows } from '../../problem/problem';
import type { Numbers } from '../../math/vectors';
import { BLOCK_ROWS, Column, COLUMN_BYTES, GROUP_ROWS, Statistic } from './assembly/layout';
import type { Heap } from './heap';
import type { Kernel } from './kernel';
import type { Plan } from './plan';
import { Note, notesLength } from './tally';
import type { Scaling } from '../../problem/scaling';

/** About how many numbers a shard holds. */
const SHARD_NUMBERS = 2 ** 18;

/** A model's rows are loaded and kept in shards of this many. */
export function shardRows(columns: number): number {
  return Math.max(1, Math.floor(SHARD_NUMBERS / (columns + Column.FirstX) / BLOCK_ROWS)) * BLOCK_ROWS;
}

/** Moves a shard of rows from the caller's arrays into a slab, leaving out those that the model cannot use. */
export class Loader {
  readonly shardRows: number;
  readonly blockBytes: number;
  /** Where the kernel finds the current scaling. */
  readonly scales: number;
  /** Where the last shard's notes are, for a tally. */
  readonly notes: number;
  private readonly centres: number;
  private readonly statistics: number;
  /** Copies of the input, as it came: x [rows, q], and the vectors [rows]. The rest serve to list the rows in use. */
  private readonly staged: Record<
    'x' | 'y' | 'weights' | 'offset' | 'scan' | 'sizes' | 'marks' | 'used' | 'spare',
    number
  >;
  /** The design that is staged. A shared one is copied, and often gathered, only once. */
  private stagedX?: Numbers;
  private hasSizes = false;
  /** How many rows the kernel's list of rows in use holds, and whether they are all that there were. */
  private usedCount = -1;
  private usesAll = false;
  /** Whether the last load found the shared columns in the slab already, standardised. */
  keptDesign = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly heap: Heap,
    { columns, mostRows, hasScan }: Plan,
  ) {
    this.shardRows = shardRows(columns);
    this.blockBytes = (Column.FirstX + columns + (hasScan ? 2 : 0)) * COLUMN_BYTES;
    const rows = Math.min(this.shardRows, mostRows) + GROUP_ROWS;
    const vector = (): number => heap.allocate(rows * 8);
    const x = heap.allocate(rows * columns * 8);
    this.staged = {
      x,
      y: vector(),
      weights: vector(),
      offset: vector(),
      scan: vector(),
      sizes: vector(),
      marks: vector(),
      used: vector(),
      spare: vector(),
    };
    this.centres = heap.allocate(columns * 8);
    this.scales = heap.allocate(columns * 8);
    this.notes = heap.allocate(notesLength(columns) * 8);
    this.statistics = this.notes + Note.Statistics * 8;
  }

  /** The bytes of a slab for `rows` rows. The products may read one column past the end. */
  slabBytes(rows: number): number {
    return Math.ceil(rows / BLOCK_ROWS) * this.blockBytes + COLUMN_BYTES;
  }

  /** Makes the next load start from nothing. */
  forget(): void {
    this.stagedX = undefined;
  }

  /** Loads a shard into `slab`, notes its statistics, and returns how many of its rows are in use. */
  load(model: ModelRows, slab: number): number {
    const { kernel, heap, staged } = this;
    const { floats } = heap;
    const width = widthOfX(model);
    const isStaged = model.x === this.stagedX;
    if (!isStaged) {
      floats.set(model.x, staged.x >> 3);
      this.stagedX = model.x;
      this.hasSizes = false;
    }
    floats.set(model.y, staged.y >> 3);
    if (model.weights) floats.set(model.weights, staged.weights >> 3);
    if (model.offset) floats.set(model.offset, staged.offset >> 3);
    if (model.scan) floats.set(model.scan, staged.scan >> 3);

    this.keptDesign = this.chooseRows(model) && isStaged;
    if (!this.keptDesign && this.usedCount > 0) {
      this.gather(staged.x, width, slab, Column.FirstX);
      // Most designs have no missing value, so rows are searched for one only when a column's sum shows it.
      if (!this.hasSizes && this.hasMissingX(width)) {
        kernel.measureRows(staged.x, width, model.rows, staged.sizes);
        this.hasSizes = true;
        this.chooseRows(model);
        this.gather(staged.x, width, slab, Column.FirstX);
      }
    }
    floats[(this.notes >> 3) + Note.Rows] = this.usedCount;
    this.gather(staged.y, 1, slab, Column.Y);
    if (model.weights) this.gather(staged.weights, 1, slab, Column.Weight);
    if (model.offset) this.gather(staged.offset, 1, slab, Column.Offset);
    if (model.scan) this.gather(staged.scan, 1, slab, Column.FirstX + width);
    kernel.weighResponses(slab, this.blockBytes, this.usedCount, +!!model.weights, this.notes + Note.TotalWeight * 8);
    return this.usedCount;
  }

  /** Sets the scaling that `standardise` applies. */
  setScaling({ centres, scales }: Scaling): void {
    this.heap.write(this.centres, centres);
    this.heap.write(this.scales, scales);
  }

  /** Standardises a slab's columns from `first` up to `end`. */
  standardise(slab: number, rows: number, first: number, end: number): void {
    this.kernel.standardise(slab, this.blockBytes, rows, first, end, this.centres, this.scales);
  }

  /** Lists the staged rows that have weight and no missing value. Returns whether the list is as it was. */
  private chooseRows({ rows, weights, offset, scan }: ModelRows): boolean {
    const { kernel, staged } = this;
    const { floats } = this.heap;
    const isComplete =
      !this.hasSizes &&
      kernel.isComplete(staged.y, rows, 0) &&
      (!offset || kernel.isComplete(staged.offset, rows, 0)) &&
      (!scan || kernel.isComplete(staged.scan, rows, 0));
    const usedAll = this.usesAll && this.usedCount === rows;
    if (usedAll && isComplete && (!weights || kernel.isComplete(staged.weights, rows, 1))) return true;

    const marks = weights && isComplete ? staged.weights : staged.marks;
    if (!weights) floats.fill(1, marks >> 3, (marks >> 3) + rows);
    else if (!isComplete) floats.set(weights, marks >> 3);
    if (!isComplete) {
      kernel.markMissing(staged.y, rows, marks);
      if (offset) kernel.markMissing(staged.offset, rows, marks);
      if (scan) kernel.markMissing(staged.scan, rows, marks);
      if (this.hasSizes) kernel.markMissing(staged.sizes, rows, marks);
    }
    const { used: before, spare: used } = staged;
    const count = kernel.selectRows(marks, rows, used);
    const isSame = count === this.usedCount && kernel.areSameRows(used, before, count) !== 0;
    staged.used = used;
    staged.spare = before;
    this.usedCount = count;
    this.usesAll = count === rows;
    return isSame;
  }

  private gather(source: number, width: number, slab: number, column: number): void {
    const { staged, usedCount, blockBytes, statistics } = this;
    this.kernel.gatherColumns(source, width, staged.used, usedCount, slab, blockBytes, column, statistics);
  }

  private hasMissingX(width: number): boolean {
    const { floats } = this.heap;
    for (let j = 0; j < width; j++) {
      const sum = this.statistics / 8 + ((Column.FirstX + j) * Statistic.Count + Statistic.Sum) * 2;
      if (Number.isNaN(floats[sum] + floats[sum + 1])) return true;
    }
    return false;
  }
}
