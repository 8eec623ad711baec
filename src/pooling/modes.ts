import { triangle } from '../math/matrix';
import type { Traits } from '../family/traits';
import type { BatchPasses, PassTotals } from '../problem/batch-passes';
import type { ModelAlgebra } from './model-algebra';

const MOST_PASSES = 200;
const MOST_HALVINGS = 40;

/** A model is at its mode once its squared step, in standard errors, is below this. That step is then allowed for. */
const TOLERANCE = 1e-10;

/** Each model's posterior mode under one prior after another, by Newton's method with step halving on all at once. */
export class PosteriorModes {
  /** [B, p]: where each model's last accepted pass was, as is `score`, the sum Σ x·score there. */
  readonly beta: Float64Array;
  readonly score: Float64Array;
  /** [B, p(p + 1)/2]: XᵀWX there. It is the observed information if the likelihood is concave. */
  readonly information: Float64Array;
  /** [B], as are the next two. */
  readonly deviance: Float64Array;
  /** The squared length by which rounding may move the residuals. */
  readonly rounding: Float64Array;
  readonly pearson: Float64Array;
  /** [B, r]: u, with β = m + Zᵀu. */
  readonly coordinates: Float64Array;

  private readonly steps: Float64Array;
  private readonly trials: Float64Array;
  /** [B]: the least penalised deviance so far under this prior. */
  private readonly best: Float64Array;
  private readonly halvings: Uint8Array;
  private readonly work: Record<'columns' | 'difference' | 'varying', Float64Array>;

  constructor(
    private readonly passes: BatchPasses,
    private readonly traits: Traits,
    private readonly columns: number,
    private readonly varying: number,
  ) {
    const size = passes.nobs.length;
    const each = (width: number): Float64Array => new Float64Array(size * width);
    [this.beta, this.score, this.trials, this.information] = [columns, columns, columns, triangle(columns)].map(each);
    [this.deviance, this.pearson, this.best, this.coordinates, this.steps] = [1, 1, 1, varying, varying].map(each);
    this.rounding = each(1);
    this.halvings = new Uint8Array(size);
    const vector = (length: number): Float64Array => new Float64Array(length);
    this.work = { columns: vector(columns), difference: vector(columns), varying: vector(varying) };
  }

  /** Gives each model the least-squares problem at `beta` [p], or else at μ ≈ y. Its first mode is guessed from that. */
  start(beta?: number[]): Promise<void> {
    const { models } = this.passes;
    if (beta) for (const model of models) this.trials.set(beta, model * this.columns);
    const program = beta ? 'fisher' : 'start';
    return this.passes.run({ program, models, beta: this.trials, read: (...args) => this.keep(...args) });
  }

  /** Finds the modes under the mean `m` and the algebra's basis, and says whether every model has one. */
  async find(mean: Float64Array, algebra: ModelAlgebra, dispersion?: number): Promise<boolean> {
    const { isConcave, isCanonical } = this.traits;
    const program = isConcave && !isCanonical ? 'newton' : 'fisher';
    let { models } = this.passes;
    for (const model of models) this.guess(model, mean, algebra);
    for (let passes = 0; passes < MOST_PASSES && models.length > 0; passes++) {
      for (const model of models) {
        this.trials.set(mean, model * this.columns);
        algebra.addRows(algebra.basis, this.coordinates, model * this.varying, 1, this.trials, model * this.columns);
      }
      const moving: number[] = [];
      const read = (model: number, totals: PassTotals): void => {
        if (!this.advance(model, totals, algebra, dispersion)) moving.push(model);
      };
      await this.passes.run({ program, models, beta: this.trials, read });
      if (moving.some((model) => this.halvings[model] > MOST_HALVINGS)) return false;
      models = Int32Array.from(moving);
    }
    return models.length === 0;
  }

  /** Σu² of a model. */
  penaltyOf(model: number): number {
    let sum = 0;
    for (let at = model * this.varying, end = at + this.varying; at < end; at++) sum += this.coordinates[at] ** 2;
    return sum;
  }

  private keep(model: number, { sums, products, deviance, pearson }: PassTotals): void {
    const { columns } = this;
    const size = triangle(columns);
    for (let j = 0; j < columns; j++) {
      this.beta[model * columns + j] = this.trials[model * columns + j];
      this.score[model * columns + j] = sums[products + j];
    }
    for (let i = 0; i < size; i++) this.information[model * size + i] = sums[products + columns + i];
    this.deviance[model] = deviance;
    this.pearson[model] = pearson;
  }

  /** The mode of the quadratic that the last pass gave. It counts as a step from the mean. */
  private guess(model: number, mean: Float64Array, algebra: ModelAlgebra): void {
    const { columns, varying, work } = this;
    const at = model * triangle(columns);
    for (let j = 0; j < columns; j++) work.difference[j] = this.beta[model * columns + j] - mean[j];
    algebra.matrixTimes(this.information, at, work.difference, 0, work.columns);
    for (let j = 0; j < columns; j++) work.columns[j] += this.score[model * columns + j];
    algebra.load(this.information, at);
    algebra.project(work.columns, 0, work.varying);
    const isFound = Number.isFinite(algebra.solve(work.varying));
    for (let k = 0; k < varying; k++)
      this.coordinates[model * varying + k] = this.steps[model * varying + k] = isFound ? work.varying[k] : 0;
    this.best[model] = Infinity;
    this.halvings[model] = 0;
  }

  /** Takes a model's next step, or halves its last. Returns whether it is at its mode. */
  private advance(model: number, totals: PassTotals, algebra: ModelAlgebra, dispersion?: number): boolean {
    const { coordinates, steps, varying } = this;
    const step = this.work.varying;
    const first = model * varying;
    const penalised = totals.deviance + this.penaltyOf(model);
    const rounding = (16 * Number.EPSILON) ** 2 * totals.roundingScale;
    const scale = dispersion ?? penalised / this.passes.nobs[model];
    const unseen = 1e-9 * (penalised + scale) + Math.sqrt(rounding * penalised);
    let decrement = NaN;
    if (penalised < Infinity && penalised <= this.best[model] + unseen) {
      algebra.load(totals.sums, totals.products + this.columns);
      algebra.project(totals.sums, totals.products, step);
      for (let k = 0; k < varying; k++) step[k] -= coordinates[first + k];
      decrement = algebra.solve(step);
    }
    if (!Number.isFinite(decrement)) {
      for (let at = first; at < first + varying; at++) coordinates[at] -= steps[at] /= 2;
      this.halvings[model]++;
      return false;
    }
    this.keep(model, totals);
    this.best[model] = penalised;
    this.rounding[model] = rounding;
    if (decrement <= TOLERANCE * scale + rounding) return true;
    for (let k = 0; k < varying; k++) coordinates[first + k] += steps[first + k] = step[k];
    return false;
  }
}
