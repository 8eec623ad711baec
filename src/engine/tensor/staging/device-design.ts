import * as tf from '@tensorflow/tfjs-core';
import type { Problem } from '../../../problem/problem';
import type { Support } from '../../../family/family';
import type { Blocks } from '../blocks';
import { readBack } from '../device';
import { timesShared } from '../ops/products';
import { isSafe } from './chunk-data';
import { appendRange, type ColumnScaling } from './host-design';
import { finite, readSpread, screen, spreadOf, type RowFields, type Spread } from './column-statistics';
import { presentRows, takeRows } from './chunk-rows';
import type { Scaling } from '../../../problem/scaling';

/** A standardised design that all models share, on the device. */
export interface SharedOnDevice {
  /** [k, m, q], with zeros in the rows that no model can use. */
  x: tf.Tensor;
  /** [1, n]: NaN or ∞ for a row with such an entry. */
  nonFinite: tf.Tensor;
  usableRows: number;
  scaling: ColumnScaling;
}

/** A design [B, n, c] as finite columns [c, B, n], and [B, n] that is NaN or ∞ for a row with such an entry. */
export function splitDesign(x: tf.Tensor): Record<'columns' | 'nonFinite', tf.Tensor> {
  return tf.tidy(() => {
    const columns = tf.transpose(x, [2, 0, 1]);
    return { nonFinite: tf.tidy(() => tf.sum(tf.abs(x), 2)), columns: finite(columns) };
  });
}

/** Whether the cast of a column may have lost digits, given its size. */
export type MayBeRounded = (column: number, size: number) => boolean;

/** Whole numbers are exact in float32 up to here. */
export const EXACT_INTEGERS = 2 ** 24;

/**
 * A scaling that float32 applies exactly as float64 undoes it: centres are float32 numbers and scales are powers of 2.
 * It extends `shared`, if that is given. There is none if a column needs float64.
 */
export function exactScaling(
  spreads: Spread[],
  mayBeRounded: MayBeRounded,
  shared?: ColumnScaling,
): ColumnScaling | undefined {
  const firstConstant = spreads.findIndex(({ lowest, highest }) => lowest === highest && lowest !== 0);
  const intercept = shared?.intercept ?? firstConstant;
  const scaling = { intercept, centres: [...(shared?.centres ?? [])], scales: [...(shared?.scales ?? [])] };
  const isSound = spreads.every(({ lowest, highest, mean }, j) => {
    appendRange(scaling, lowest, highest, Math.fround(mean));
    const [last, size] = [scaling.scales.length - 1, Math.max(-lowest, highest)];
    if (last !== intercept) scaling.scales[last] = 2 ** Math.floor(Math.log2(scaling.scales[last]));
    if (mayBeRounded(j, size) && 4 * (highest - lowest) <= size) return false;
    return lowest === highest ? !shared || intercept >= 0 : isSafe(size) && isSafe(scaling.scales[last]);
  });
  return isSound ? scaling : undefined;
}

/** Standardises `columns` [c, B, n], the last c of each model's scaling. Returns [B, n, c], with 0 where `used` is. */
export function standardise(columns: tf.Tensor, used: tf.Tensor, scalings: (Scaling | undefined)[]): tf.Tensor {
  const [count, models] = [columns.shape[0], used.shape[0]];
  const [centres, scales, ones] = [0, 1, 2].map(() => new Float32Array(count * models));
  scalings.forEach((scaling, slot) => {
    for (let i = 0; scaling && i < count; i++) {
      const [j, at] = [scaling.scales.length - count + i, i * models + slot];
      if (j === scaling.intercept) ones[at] = 1;
      else [centres[at], scales[at]] = [scaling.centres[j], scaling.scales[j]];
    }
  });
  const upload = (values: Float32Array): tf.Tensor => tf.tensor(values, [count, models, 1]);
  return tf.tidy(() => {
    // Masked before it is scaled, since a row out of use may be far outside the range of the others.
    const centred = tf.tidy(() => tf.sub(tf.mul(columns, used), upload(centres)));
    const scaled = tf.tidy(() => tf.add(tf.mul(tf.mul(centred, used), upload(scales)), upload(ones)));
    centred.dispose();
    return tf.transpose(tf.mul(scaled, used), [1, 2, 0]);
  });
}

/** As `shareDesign`, for an `x` on the device. Returns nothing if a column needs float64. */
export async function shareOnDevice(
  problem: Problem,
  q: number,
  blocks: Blocks,
  support: Support,
  isInteger: boolean,
  signal?: AbortSignal,
): Promise<SharedOnDevice | undefined> {
  const plan = { models: [0], width: 1, blocks };
  const { columns, nonFinite, usable } = tf.tidy(() => {
    const design = splitDesign(takeRows(problem, problem.x, plan, q));
    const fields: RowFields = { x: design.nonFinite };
    for (const name of ['y', 'weights', 'offset'] as const) {
      const field = problem[name];
      if (field && !field.perModel) fields[name] = takeRows(problem, field, plan);
    }
    const { used, invalid } = screen(fields, presentRows(problem, plan), support);
    return { ...design, usable: tf.sub(used, invalid) };
  });
  try {
    const row = (await readBack(() => [spreadOf(columns, usable, blocks), tf.sum(usable, 1, true)], signal))(0);
    const spreads = Array.from({ length: q }, (_, j) => readSpread(row, j));
    const usableRows = row[row.length - 1];
    const scaling = exactScaling(spreads, (_, size) => isInteger && size >= EXACT_INTEGERS);
    if (!scaling) return undefined;
    const shape = [blocks.count, blocks.length, q];
    const x = tf.tidy(() => tf.reshape(standardise(columns, usable, [scaling]), shape));
    return { x, nonFinite: tf.clone(nonFinite), usableRows, scaling };
  } finally {
    tf.dispose([columns, nonFinite, usable]);
  }
}

/** A variance below this share of the mean square may be float32's rounding of none. */
const LEAST_VARIANCE = 1e-4;

/** For each slot: whether a shared column may be constant on the `nobs` rows in `used` [B, n], but not on all. */
export async function findConstantsWithin(
  { x, scaling: { intercept, scales } }: SharedOnDevice,
  used: tf.Tensor,
  blocks: Blocks,
  signal?: AbortSignal,
): Promise<(slot: number, nobs: number) => boolean> {
  const sumsOf = await readBack(() => [x, tf.square(x)].map((terms) => timesShared(used, terms, blocks)), signal);
  return (slot, nobs) => {
    const sums = sumsOf(slot);
    const varies = (j: number): boolean => sums[j] ** 2 < (1 - LEAST_VARIANCE) * nobs * sums[scales.length + j];
    return scales.some((scale, j) => scale !== 0 && j !== intercept && !varies(j));
  };
}
