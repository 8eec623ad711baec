import { BLOCK_ROWS, Column, COLUMN_BYTES, GROUP_BYTES, Header, Register, Sum } from './layout';
import { addProducts, linearPredictor } from './products';
import { Vector } from './vector';

/** A field of a program's header. */
function field(program: usize, index: Header): usize {
  return load<u32>(program + <usize>index * 4);
}

/** Runs a row program over `bytes` of a block's rows. Its code is made at run time, from the family's formulas. */
export function runProgram(program: usize, registers: usize, block: usize, bytes: usize): void {
  call_indirect<void>(<u32>field(program, Header.Function), program, registers, block, bytes);
}

function copyColumn(to: usize, from: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += GROUP_BYTES) {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
    v128.store(to + at, v128.load(from + at, 32), 32);
    v128.store(to + at, v128.load(from + at, 48), 48);
  }
}

/** Overwrites a result's padding rows, so that they count for nothing, whatever they held. */
function clearPadding(column: usize, rows: i32, bytes: usize): void {
  for (let at = <usize>rows * 8; at < bytes; at += 8) store<f64>(column + at, 0);
}

function addColumnTotal(sum: usize, column: usize, rows: i32, bytes: usize): void {
  if (!column) return;
  clearPadding(column, rows, bytes);
  let first = f64x2.splat(0);
  let second = first;
  for (let at = column; at < column + bytes; at += GROUP_BYTES) {
    first = f64x2.add(first, f64x2.add(v128.load(at), v128.load(at, 16)));
    second = f64x2.add(second, f64x2.add(v128.load(at, 32), v128.load(at, 48)));
  }
  store<f64>(sum, load<f64>(sum) + Vector.total(f64x2.add(first, second)));
}

function widenEtaRange(sums: usize, eta: usize, bytes: usize): void {
  let lowest = v128.load64_splat(sums, Sum.LowestEta * 8);
  let highest = v128.load64_splat(sums, Sum.HighestEta * 8);
  for (let at = eta; at < eta + bytes; at += 16) {
    lowest = f64x2.pmin(lowest, v128.load(at));
    highest = f64x2.pmax(highest, v128.load(at));
  }
  store<f64>(sums, min(f64x2.extract_lane(lowest, 0), f64x2.extract_lane(lowest, 1)), Sum.LowestEta * 8);
  store<f64>(sums, max(f64x2.extract_lane(highest, 0), f64x2.extract_lane(highest, 1)), Sum.HighestEta * 8);
}

/** Each row's ‖Mx‖², for the packed lower-triangular M at `root`. */
function measureLeverage(leverage: usize, scratch: usize, x: usize, columns: i32, root: usize, bytes: usize): void {
  memory.fill(leverage, 0, bytes);
  for (let length = 1; length <= columns; root += <usize>length * 8, length++) {
    linearPredictor(scratch, 0, x, length, root, bytes);
    for (let at: usize = 0; at < bytes; at += 16) {
      const entry = v128.load(scratch + at);
      v128.store(leverage + at, Vector.mulAdd(entry, entry, v128.load(leverage + at)));
    }
  }
}

function clearSums(sums: usize, even: usize): void {
  for (let at = sums, end = sums + (Sum.Gradient + even + even * even) * 8; at < end; at += 16) {
    v128.store(at, f64x2.splat(0));
  }
  store<f64>(sums, Infinity, Sum.LowestEta * 8);
  store<f64>(sums, -Infinity, Sum.HighestEta * 8);
}

/**
 * One pass over a slab's `rows`, a block at a time: η, the row program, then the sums and products. It uses `columns`
 * columns of X from `firstColumn` on, and adds to `sums`, which the first slab clears. If `beta` is 0, the program does not read η.
 */
export function pass(
  slab: usize,
  blockBytes: usize,
  rows: i32,
  firstColumn: i32,
  columns: i32,
  beta: usize,
  hasOffset: bool,
  program: usize,
  registers: usize,
  sums: usize,
  isFirst: bool,
  keepsRows: bool,
  root: usize,
): void {
  const even = <usize>((columns + 1) & ~1);
  if (isFirst) clearSums(sums, even);
  const eta = registers + Register.Eta * COLUMN_BYTES;
  const weight = field(program, Header.Weight);
  const score = field(program, Header.Score);

  for (let block = slab; rows > 0; rows -= BLOCK_ROWS, block += blockBytes) {
    const count = min(rows, BLOCK_ROWS);
    const bytes = Vector.paddedBytes(count);
    const x = block + <usize>(Column.FirstX + firstColumn) * COLUMN_BYTES;
    const offset = block + Column.Offset * COLUMN_BYTES;
    if (root) measureLeverage(registers + Register.Leverage * COLUMN_BYTES, eta, x, columns, root, bytes);
    if (beta) linearPredictor(eta, hasOffset ? offset : 0, x, columns, beta, bytes);
    if (field(program, Header.WatchesEta)) widenEtaRange(sums, eta, bytes);

    runProgram(program, registers, block, bytes);

    addColumnTotal(sums + Sum.Deviance * 8, field(program, Header.Deviance), count, bytes);
    addColumnTotal(sums + Sum.Pearson * 8, field(program, Header.Pearson), count, bytes);
    addColumnTotal(sums + Sum.Noise * 8, field(program, Header.Noise), count, bytes);
    if (!weight) continue;
    clearPadding(weight, count, bytes);
    clearPadding(score, count, bytes);
    addProducts(x, even, weight, score, bytes, sums + Sum.Gradient * 8, 0);
    if (!keepsRows) continue;
    copyColumn(block + blockBytes - 2 * COLUMN_BYTES, weight, bytes);
    copyColumn(block + blockBytes - COLUMN_BYTES, score, bytes);
  }
}

/** Brings `sums` up to date with a new last column, from the W and scores that their pass kept. */
export function renewLastColumn(slab: usize, blockBytes: usize, rows: i32, columns: i32, sums: usize): void {
  const even = <usize>((columns + 1) & ~1);
  const gradient = sums + Sum.Gradient * 8;
  v128.store(gradient + (even - 2) * 8, f64x2.splat(0));
  memory.fill(gradient + (even + (even - 2) * even) * 8, 0, 2 * even * 8);
  for (let block = slab; rows > 0; rows -= BLOCK_ROWS, block += blockBytes) {
    const bytes = Vector.paddedBytes(min(rows, BLOCK_ROWS));
    const weight = block + blockBytes - 2 * COLUMN_BYTES;
    addProducts(block + Column.FirstX * COLUMN_BYTES, even, weight, weight + COLUMN_BYTES, bytes, gradient, even - 2);
  }
}
