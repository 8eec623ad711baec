import { isNearlyConstant, type Scaling } from '../../../problem/scaling';

/** The sizes that keep float32's digits through products and sums. */
export const SAFE_RANGE = { least: 1e-25, most: 1e25 };

/** Whether a size lies in {@link SAFE_RANGE}. */
export function isSafe(size: number): boolean {
  return size >= SAFE_RANGE.least && size <= SAFE_RANGE.most;
}

/** What a survey measures. The other columns that a model does not share follow its first. */
export const SURVEYED = { y: 0, weights: 1, offset: 2, own: 3 };

/** A {@link Scaling} to be filled in. */
export interface ColumnScaling extends Scaling {
  centres: Float64Array;
  scales: Float64Array;
}

/** What is known of one model's rows in use, gathered a span of rows at a time. One survey serves model after model. */
export class Survey {
  nobs = 0;
  totalWeight = 0;
  /** The squared Pearson residuals that the cast to float32 adds to proportions, where 1 − y loses digits. */
  castError = 0;
  /** The weighted sums of the entries of `CountTables`. NaN where a response is not in them, or was not looked up. */
  referenceDeviance = 0;
  saturated = 0;
  /** By {@link SURVEYED}, as are the next two. A field that is absent has no extremes. */
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  /** The sum, which for y is weighted. */
  readonly total: Float64Array;
  /** Of all the columns, once `chooseScaling` has run. */
  readonly scaling: ColumnScaling;

  /** For models of p `columns`. `shared` is the scaling of the first q, where they have those in common. */
  constructor(
    columns: number,
    private readonly shared?: Scaling,
  ) {
    const length = SURVEYED.own + columns - (shared?.scales.length ?? 0);
    [this.lowest, this.highest, this.total] = [0, 1, 2].map(() => new Float64Array(length));
    this.scaling = { intercept: -1, centres: new Float64Array(columns), scales: new Float64Array(columns) };
    this.scaling.centres.set(shared?.centres ?? []);
    this.scaling.scales.set(shared?.scales ?? []);
    this.clear();
  }

  /** Starts on another model. */
  clear(): void {
    this.nobs = this.totalWeight = this.castError = this.referenceDeviance = this.saturated = 0;
    for (let j = 0; j < this.total.length; j++) {
      this.lowest[j] = Infinity;
      this.highest[j] = -Infinity;
      this.total[j] = 0;
    }
  }

  /** Adds what some rows of entry j hold. */
  add(j: number, lowest: number, highest: number, total: number): void {
    if (lowest < this.lowest[j]) this.lowest[j] = lowest;
    if (highest > this.highest[j]) this.highest[j] = highest;
    this.total[j] += total;
  }

  /** The greatest magnitude in entry j. */
  sizeOf(j: number): number {
    return Math.max(-this.lowest[j], this.highest[j]);
  }

  /**
   * Chooses the scaling that brings the model's own columns into [−1, 1], and says whether float32 can take them. One
   * that `isExact` is applied by float32 exactly as float64 undoes it: its centres are float32 numbers, and its scales
   * are powers of 2.
   */
  chooseScaling(isExact: boolean): boolean {
    const { lowest, highest, total, scaling, shared } = this;
    const shift = scaling.scales.length - total.length;
    scaling.intercept = shared?.intercept ?? -1;
    for (let j = total.length - 1; j >= SURVEYED.own && !shared; j--)
      if (lowest[j] === highest[j] && lowest[j] !== 0) scaling.intercept = j + shift;

    for (let j = SURVEYED.own; j < total.length; j++) {
      const isCentred = scaling.intercept >= 0 && j + shift !== scaling.intercept;
      let centre = 0;
      let scale = 0;
      if (lowest[j] === highest[j]) {
        // It would be the intercept, by which the shared columns are not centred.
        if (shared && !isCentred) return false;
        if (j + shift === scaling.intercept) scale = 1 / lowest[j];
        else centre = lowest[j];
      } else {
        if (isCentred) centre = isExact ? Math.fround(total[j] / this.nobs) : total[j] / this.nobs;
        scale = 1 / Math.max(highest[j] - centre, centre - lowest[j]);
        if (isExact) scale = 2 ** Math.floor(Math.log2(scale));
        if (!(scale > 0) || isNearlyConstant(lowest[j], highest[j])) return false;
        if (isExact && !(isSafe(this.sizeOf(j)) && isSafe(scale))) return false;
      }
      if (!Number.isFinite(scale)) return false;
      scaling.centres[j + shift] = centre;
      scaling.scales[j + shift] = scale;
    }
    return true;
  }
}
