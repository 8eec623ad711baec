import type { Scheduler } from '../util/scheduler';
import { rowValues } from '../family/row-formulas';
import { traitsOf } from '../family/traits';
import { pickRows, type ModelRows } from '../problem/problem';
import { screenRows } from '../problem/screening';
import { blankUndetermined } from '../result/collinearity';
import { linearPredictor } from '../result/fitted-rows';
import { isAtMaximum, type Result } from '../result/result';
import { rowsAtOnce } from './refits';

/** With fewer rows than this to a fold, `cv.glmnet` takes the spread among rows and not among folds. */
const LEAST_ROWS_A_FOLD = 3;

/** Stores one row's prediction. */
type Keep = (row: number, mean: number) => void;

/** A running weighted mean, and the weighted sum of squares about it. */
class RunningMean {
  count = 0;
  weight = 0;
  sum = 0;
  #squares = 0;

  get mean(): number {
    return this.sum / this.weight;
  }

  get standardError(): number {
    return this.count > 1 ? Math.sqrt(Math.max(this.#squares, 0) / this.weight / (this.count - 1)) : NaN;
  }

  add(value: number, weight: number): void {
    const before = this.count++ > 0 ? this.mean : value;
    this.weight += weight;
    this.sum += weight * value;
    this.#squares += weight * (value - before) * (value - this.mean);
  }
}

/** One model's held-out deviance, as it builds up fold by fold. */
export class HeldOutDeviance {
  readonly #rows = new RunningMean();
  readonly #folds = new RunningMean();
  /** Held-out rows that their fold could not predict. */
  unpredicted = 0;

  /** The mean for each unit of prior weight. */
  get deviance(): number {
    return this.#rows.mean;
  }

  get standardError(): number {
    return (this.#rows.count < LEAST_ROWS_A_FOLD * this.#folds.count ? this.#rows : this.#folds).standardError;
  }

  /**
   * Scores the fit at `position` of `refits` on the `held` ones of a model's rows. It tells `keep` the prediction of each
   * that the model uses, or NaN.
   */
  async addFold(
    refits: Result,
    position: number,
    all: ModelRows,
    held: Int32Array,
    keep: Keep,
    scheduler: Scheduler,
  ): Promise<void> {
    const fold = new RunningMean();
    for (let first = 0, step = rowsAtOnce(all.columns); first < held.length; first += step) {
      this.#scorePart(refits, position, all, held.subarray(first, first + step), keep, fold);
      if (scheduler.isDue) await scheduler.yield();
    }
    if (fold.count > 0) this.#folds.add(fold.mean, fold.weight);
  }

  #scorePart(refits: Result, position: number, all: ModelRows, held: Int32Array, keep: Keep, fold: RunningMean): void {
    const { family, fits } = refits;
    const rows = pickRows(all, held);
    const { used } = screenRows(rows, family.support);
    for (const i of used) keep(held[i], NaN);
    if (!isAtMaximum(fits, position)) return void (this.unpredicted += used.length);
    const eta = blankUndetermined(refits, position, rows, linearPredictor(refits, position, rows).eta);
    const { mean, deviance } = rowValues(family, ['mean', 'deviance'], { eta, y: rows.y, theta: fits.theta[position] });
    const [lowest, highest] = traitsOf(family).etaRange;
    for (const i of used) {
      if (!(eta[i] >= lowest && eta[i] <= highest) || Number.isNaN(deviance[i])) {
        this.unpredicted++;
        continue;
      }
      keep(held[i], mean[i]);
      fold.add(deviance[i], rows.weights?.[i] ?? 1);
      this.#rows.add(deviance[i], rows.weights?.[i] ?? 1);
    }
  }
}
