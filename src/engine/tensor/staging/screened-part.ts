import type * as tf from '@tensorflow/tfjs-core';
import type { Support } from '../../../family/family';
import type { Problem } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import type { Table } from '../device';
import type { PartData } from './chunk-data';
import { isSafe, SURVEYED, type Survey } from './survey';

/** A standardised design that all models share, on the device. */
export interface SharedOnDevice {
  /** [1, n, q], or quads for fused kernels, with zeros in the rows that no model can use. */
  x: tf.Tensor;
  /** [1, n]: NaN or ∞ for a row with such an entry. */
  nonFinite: tf.Tensor;
  usableRows: number;
  scaling: Scaling;
}

/** The fields to screen, which may lack y. */
export interface Screening {
  problem: Problem;
  fields: ('y' | 'weights' | 'offset' | 'scan')[];
  support: Support;
  shared?: SharedOnDevice;
  /** Whether an invalid row is only left out. */
  skipsInvalid?: boolean;
  signal?: AbortSignal;
}

/**
 * The sums that start a row of a summary. A spread follows for each entry of {@link SURVEYED}: the least and the greatest
 * value over the rows in use, and the sums of the distances from each, which for y are weighted. The sums place the mean
 * between the extremes without cancellation, however far a column is from zero.
 */
export const SUMMARY = { nobs: 0, totalWeight: 1, castError: 2, rowsFromInvalid: 3, spreads: 4 };

/** The numbers in a spread. */
export const SPREAD_LENGTH = 4;

/** Past every value that this engine accepts. Not ∞, which a shader need not honour. */
export const FAR = 3e38;

/** The summary of a part: `rowsPerModel` rows for each slot, each of some of its rows of data. */
export interface Summary extends Table {
  rowsPerModel: number;
}

/** One part of a chunk on the device, whose rows are marked as in use or not. */
export interface ScreenedPart {
  /** `castErrors` [B or 1, n] has each row's `castError` at a weight of 1. */
  summarise(castErrors?: Float32Array): Promise<Summary>;
  /** For each slot: whether a shared column may be constant on the `nobs` rows that it uses. */
  findConstants(shared: SharedOnDevice): Promise<(slot: number, nobs: number) => boolean>;
  /**
   * The data for the passes. `scalings` [B, c, 4] has, for each of the c columns that the models do not share, its
   * centre, its scale, 1 for the intercept, whose scale is then 0, and padding.
   */
  standardise(scalings: Float32Array, needsMask: boolean): PartData;
  /** As in {@link SharedOnDevice}. The caller disposes of it. */
  nonFinite(): tf.Tensor;
  dispose(): void;
}

/** Adds one slot's rows of a summary to a survey. Returns the rows from its first invalid one to the part's end, or 0. */
export function addSummary(
  survey: Survey,
  { values, stride, rowsPerModel }: Summary,
  slot: number,
  problem: Problem,
): number {
  let rowsFromInvalid = 0;
  survey.referenceDeviance = survey.saturated = NaN;
  for (let row = slot * rowsPerModel * stride, end = row + rowsPerModel * stride; row < end; row += stride) {
    const [nobs, totalWeight] = [values[row + SUMMARY.nobs], values[row + SUMMARY.totalWeight]];
    rowsFromInvalid = Math.max(rowsFromInvalid, values[row + SUMMARY.rowsFromInvalid]);
    survey.nobs += nobs;
    survey.totalWeight += totalWeight;
    survey.castError += values[row + SUMMARY.castError];
    for (let j = 0; nobs > 0 && j < survey.total.length; j++) {
      if ((j === SURVEYED.weights && !problem.weights) || (j === SURVEYED.offset && !problem.offset)) continue;
      const at = row + SUMMARY.spreads + SPREAD_LENGTH * j;
      const [lowest, highest, distances] = [values[at], values[at + 1], values[at + 2] + values[at + 3]];
      let mean = lowest;
      if (lowest < highest) mean = Math.min(lowest + ((highest - lowest) * values[at + 2]) / distances, highest);
      if (j === SURVEYED.y && lowest < highest && !isSafe(distances)) mean = NaN;
      survey.add(j, lowest, highest, mean * (j === SURVEYED.y ? totalWeight : nobs));
    }
  }
  return rowsFromInvalid;
}

/** Writes the last `count` columns of a scaling to one slot of the table that `standardise` takes. */
export function writeScaling(
  table: Float32Array,
  slot: number,
  count: number,
  { intercept, centres, scales }: Scaling,
): void {
  for (let j = scales.length - count, at = 4 * slot * count; j < scales.length; j++, at += 4) {
    table[at] = centres[j];
    table[at + 1] = j === intercept ? 0 : scales[j];
    table[at + 2] = Number(j === intercept);
  }
}
