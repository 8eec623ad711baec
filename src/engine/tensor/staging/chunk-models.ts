import type { ModelSummary } from '../../../solver/requests';
import type { ChunkData } from './chunk-data';
import { isSafe, SAFE_RANGE, SURVEYED, type ColumnScaling, type Survey } from './survey';

/** What staging made of a model. */
export const STAGING = { needsFloat64: 0, ready: 1, invalid: 2, empty: 3 };

/** A model that is ready for the device. */
export interface StagedModel extends ModelSummary, ColumnScaling {
  centres: Float64Array;
  scales: Float64Array;
  /** As in {@link Survey}, as are the next two. */
  castError: number;
  referenceDeviance: number;
  saturated: number;
}

/** How many numbers of a model come before its centres and scales. */
const SCALARS = 11;

/** The summaries of a chunk's models, in one array. A model's slot is its place in the chunk. */
export class ChunkModels {
  /** [B]: one of {@link STAGING}. */
  readonly staging: Uint8Array;
  /** The fewest rows that a ready model uses. */
  fewestRows = Infinity;
  private readonly values: Float64Array;
  private readonly stride: number;

  constructor(
    readonly size: number,
    private readonly columns: number,
  ) {
    this.staging = new Uint8Array(size);
    this.stride = SCALARS + 2 * columns;
    this.values = new Float64Array(size * this.stride);
  }

  /** Makes a model ready, from a survey that has its scaling. Returns false if its fields lie outside float32's range. */
  store(slot: number, survey: Survey): boolean {
    const { lowest, highest, total, scaling, nobs, totalWeight } = survey;
    const { y, weights, offset } = SURVEYED;
    const meanY = Math.min(Math.max(total[y] / totalWeight, lowest[y]), highest[y]);
    const hasOffset = lowest[offset] <= highest[offset];
    const isInRange =
      isSafe(survey.sizeOf(y)) &&
      !Number.isNaN(meanY) &&
      lowest[weights] >= SAFE_RANGE.least &&
      highest[weights] <= SAFE_RANGE.most &&
      survey.sizeOf(offset) <= SAFE_RANGE.most;
    if (!isInRange) return false;

    const { values, columns } = this;
    let at = slot * this.stride;
    values[at++] = meanY;
    values[at++] = nobs;
    values[at++] = totalWeight;
    values[at++] = lowest[y];
    values[at++] = highest[y];
    values[at++] = hasOffset ? lowest[offset] : 0;
    values[at++] = hasOffset ? highest[offset] : 0;
    values[at++] = survey.castError;
    values[at++] = survey.referenceDeviance;
    values[at++] = survey.saturated;
    values[at++] = scaling.intercept;
    for (let j = 0; j < columns; j++) {
      values[at++] = scaling.centres[j];
      values[at++] = scaling.scales[j];
    }
    this.staging[slot] = STAGING.ready;
    this.fewestRows = Math.min(this.fewestRows, nobs);
    return true;
  }

  /** Whether a model is ready for the device. */
  isReady(slot: number): boolean {
    return this.staging[slot] === STAGING.ready;
  }

  /** A ready model's mean response. */
  meanY(slot: number): number {
    return this.values[slot * this.stride];
  }

  /** A ready model's summary. A loop over models passes the last one as `model`, which is then overwritten. */
  read(slot: number, model = this.blank()): StagedModel {
    const { values, columns } = this;
    let at = slot * this.stride;
    model.meanY = values[at++];
    model.nobs = values[at++];
    model.totalWeight = values[at++];
    model.lowestY = values[at++];
    model.highestY = values[at++];
    model.lowestOffset = values[at++];
    model.highestOffset = values[at++];
    model.castError = values[at++];
    model.referenceDeviance = values[at++];
    model.saturated = values[at++];
    model.intercept = values[at++] | 0;
    for (let j = 0; j < columns; j++) {
      model.centres[j] = values[at++];
      model.scales[j] = values[at++];
    }
    return model;
  }

  /** A summary for `read` to fill. */
  blank(): StagedModel {
    const [centres, scales] = [new Float64Array(this.columns), new Float64Array(this.columns)];
    // prettier-ignore
    return {
      intercept: -1, centres, scales, nobs: NaN, totalWeight: NaN, meanY: NaN, lowestY: NaN, highestY: NaN,
      lowestOffset: NaN, highestOffset: NaN, castError: NaN, referenceDeviance: NaN, saturated: NaN,
    };
  }
}

/** A chunk on the device. The caller disposes of its `data`. */
export interface StagedChunk {
  models: ChunkModels;
  data: ChunkData;
}
