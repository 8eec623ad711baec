import type { ModelSummary } from '../../../solver/requests';

/** A chunk's data, in float32 on the host or as tensors. Rows out of use hold harmless values. */
export interface ChunkData<Values> {
  /** [B, n], as are the next four. */
  y: Values;
  weight?: Values;
  offset?: Values;
  /** 1 for a row in use, else 0. Absent if all are. */
  used?: Values;
  /** The last column, where the others are shared. */
  scan?: Values;
  /** [B, n, p]. Absent with a shared design. */
  x?: Values;
  /** [B, p]: 1 for a dropped column, else 0. Absent if there is none. */
  dropped?: Values;
}

/** A model that is ready for the device. */
export interface StagedModel extends ModelSummary {
  /** The squared Pearson residuals that the cast to float32 adds to proportions, where 1 − y loses digits. */
  castError: number;
  /** [p], in the input's units. */
  start?: number[];
  /** The weight of its penalty. */
  lambda?: number;
}

/** A model, or why it has no fit, or nothing if it needs float64. */
export type Staging = StagedModel | 'invalid-data' | 'no-data' | undefined;

/** The sizes that keep float32's digits through products and sums. */
export const SAFE_RANGE = { least: 1e-25, most: 1e25 };

/** Whether a size lies in {@link SAFE_RANGE}. */
export function isSafe(size: number): boolean {
  return size >= SAFE_RANGE.least && size <= SAFE_RANGE.most;
}

/** [B, p]: 1 for a dropped column, else 0. Nothing if there is none. */
export function droppedColumns(stagings: Staging[], width: number, p: number): Float32Array | undefined {
  const dropped = new Float32Array(width * p);
  stagings.forEach((staging, slot) => {
    for (let j = 0; typeof staging === 'object' && j < p; j++) if (staging.scales[j] === 0) dropped[slot * p + j] = 1;
  });
  return dropped.includes(1) ? dropped : undefined;
}
