import type { ModelRows, Numbers } from '../../batch/problem';
import type { Scaling } from '../policy/contract';
import { BLOCK_ROWS, Column, COLUMN_BYTES, GROUP_ROWS, Statistic } from './assembly/layout';
import type { Heap } from './heap';
import type { Kernel } from './kernel';
import type { Plan } from './plan';
import { Note, notesLength } from './tally';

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
  /** Copies of the input, as it came: x [rows, q], and the vectors [rows]. */
  private readonly staged: Record<'x' | 'y' | 'weights' | 'offset' | 'scan' | 'sizes' | 'used', number>;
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
      used: vector(),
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
    const { kernel, heap, staged, blockBytes, statistics } = this;
    const { rows } = model;
    const width = model.scan ? model.columns - 1 : model.columns;
    const stage = (data: Numbers | undefined, address: number): number => {
      if (data) heap.floats.set(data, address >> 3);
      return data ? address : staged.y;
    };

    const isStaged = model.x === this.stagedX;
    if (!isStaged) {
      stage(model.x, staged.x);
      this.stagedX = model.x;
      this.hasSizes = false;
    }
    const y = stage(model.y, staged.y);
    const weights = stage(model.weights, staged.weights);
    const offset = stage(model.offset, staged.offset);
    const scan = stage(model.scan, staged.scan);

    const isComplete =
      kernel.isComplete(y, rows, 0) &&
      (!model.weights || kernel.isComplete(weights, rows, 1)) &&
      (!model.offset || kernel.isComplete(offset, rows, 0)) &&
      (!model.scan || kernel.isComplete(scan, rows, 0));

    let count: number;
    const gather = (source: number, width: number, column: number): unknown =>
      kernel.gatherColumns(source, width, staged.used, count, slab, blockBytes, column, statistics);
    for (;;) {
      const sizes = this.hasSizes ? staged.sizes : y;
      const found =
        this.usedCount === rows && this.usesAll && !this.hasSizes && isComplete
          ? -rows
          : kernel.selectRows(y, weights, +!!model.weights, offset, scan, sizes, rows, staged.used, this.usedCount);
      this.usedCount = count = Math.abs(found);
      this.usesAll = count === rows;
      this.keptDesign = isStaged && found < 0;
      heap.floats[(this.notes >> 3) + Note.Rows] = count;
      if (count === 0) return 0;
      if (this.keptDesign) break;
      gather(staged.x, width, Column.FirstX);
      // Most designs have no missing value, so rows are searched for one only when a column's sum shows it.
      if (this.hasSizes || !this.hasMissingX(width)) break;
      kernel.measureRows(staged.x, width, rows, staged.sizes);
      this.hasSizes = true;
      this.usedCount = -1;
    }
    gather(y, 1, Column.Y);
    if (model.weights) gather(weights, 1, Column.Weight);
    if (model.offset) gather(offset, 1, Column.Offset);
    if (model.scan) gather(scan, 1, Column.FirstX + width);
    kernel.weighResponses(slab, blockBytes, count, +!!model.weights, this.notes + Note.TotalWeight * 8);
    return count;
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

  private hasMissingX(width: number): boolean {
    const { floats } = this.heap;
    for (let j = 0; j < width; j++) {
      const sum = this.statistics / 8 + ((Column.FirstX + j) * Statistic.Count + Statistic.Sum) * 2;
      if (Number.isNaN(floats[sum] + floats[sum + 1])) return true;
    }
    return false;
  }
}
