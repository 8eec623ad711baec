/*
 * Laplace's approximation to the marginal likelihood of a batch, as in lme4. With β = m + Zᵀu and Σ = φZᵀZ, a model adds
 * P/φ + log det A to minus twice its logarithm. P is its deviance plus Σu² at its mode, and A is I + Z(XᵀWX)Zᵀ there.
 */
import { triangle } from '../math/matrix';
import type { Traits } from '../family/traits';
import type { BatchPass, BatchPasses, PassTotals } from '../problem/batch-passes';
import { ModelAlgebra } from './model-algebra';
import { PosteriorModes } from './modes';

/** What all the models add up to under one prior. */
export class LaplaceSums {
  /** Σ P. */
  penalised = 0;
  /** The deviances' part of that. */
  deviance = 0;
  /** Σ P with Pearson's sum in place of the deviance. */
  pearson = 0;
  logDeterminant = 0;
  /** The squared length by which rounding may move all the residuals. */
  rounding = 0;
  /** Σ (effective degrees of freedom)², which says how unequal the models are. */
  squaredDf = 0;
  /** The slopes of Σ P, and those of Σ log det A: in m [p], and then in Z [r, p]. */
  readonly slopes: Record<'penalised' | 'logDeterminant', Float64Array>;
  /** Σ H − HZᵀA⁻¹ZH, packed: φ times the information on m. */
  readonly information: Float64Array;
  /** Σ u [r], and Σ uuᵀ, packed. */
  readonly coordinates: Float64Array;
  readonly squares: Float64Array;

  constructor(columns: number, varying: number) {
    const length = (varying + 1) * columns;
    this.slopes = { penalised: new Float64Array(length), logDeterminant: new Float64Array(length) };
    this.information = new Float64Array(triangle(columns));
    this.coordinates = new Float64Array(varying);
    this.squares = new Float64Array(triangle(varying));
  }
}

/** Works out {@link LaplaceSums} for one prior after another. */
export class Laplace {
  readonly modes: PosteriorModes;
  /** [B, p(p + 1)/2]: each model's expected and observed XᵀWX at its mode. */
  readonly expected: Float64Array;
  private readonly observed: Float64Array;
  /** [B, p(p + 1)/2]: L⁻¹Z, with its rows in the places of the varying columns. */
  private readonly roots: Float64Array;
  /** [B, p]: the slope of log det A in β. */
  private readonly weightSlopes: Float64Array;
  private readonly work: Record<'rows' | 'score' | 'adjoint' | 'mode' | 'step' | 'projected', Float64Array>;

  /** Row k of every basis ends by the k-th of the `varying` columns. */
  constructor(
    private readonly passes: BatchPasses,
    private readonly traits: Traits,
    private readonly columns: number,
    private readonly varying: number[],
  ) {
    const r = varying.length;
    const { information, beta } = (this.modes = new PosteriorModes(passes, traits, columns, r));
    this.expected = traits.isConcave && !traits.isCanonical ? information.slice() : information;
    this.observed = traits.isConcave ? information : information.slice();
    [this.roots, this.weightSlopes] = [information.slice(), beta.slice()];
    const [rows, score, adjoint, mode, step, projected] = [r * columns, columns, columns, r, r, r].map(
      (length) => new Float64Array(length),
    );
    this.work = { rows, score, adjoint, mode, step, projected };
  }

  /** The sums at the mean m [p] and the basis Z [r, p]. Nothing if some model has no mode there. */
  async at(mean: Float64Array, basis: Float64Array, dispersion?: number): Promise<LaplaceSums | undefined> {
    const { modes, traits, columns } = this;
    const algebra = new ModelAlgebra(basis, this.varying.length, columns);
    if (!(await modes.find(mean, algebra, dispersion))) return undefined;
    if (this.expected !== modes.information) await this.sumInto('fisher', this.expected, columns);
    if (this.observed !== modes.information) await this.sumInto('newton', this.observed, columns);
    if (!traits.isLinear) {
      for (const model of this.passes.models) this.writeRoot(model, algebra);
      await this.sumInto('weightSlope', this.weightSlopes, 0);
    }
    const sums = new LaplaceSums(columns, this.varying.length);
    for (const model of this.passes.models) {
      this.addMode(model, algebra, sums);
      this.addDeterminant(model, algebra, sums);
    }
    return Number.isFinite(sums.slopes.logDeterminant.reduce((sum, slope) => sum + slope, sums.penalised))
      ? sums
      : undefined;
  }

  /** One pass at the modes. Each model's part of `to` takes its products from the `first` on. */
  private sumInto(program: BatchPass['program'], to: Float64Array, first: number): Promise<void> {
    const width = to.length / this.passes.nobs.length;
    const read = (model: number, { sums, products }: PassTotals): void => {
      for (let i = 0; i < width; i++) to[model * width + i] = sums[products + first + i];
    };
    const root = program === 'weightSlope' ? this.roots : undefined;
    return this.passes.run({ program, models: this.passes.models, beta: this.modes.beta, root, read });
  }

  /** Loads a model's expected information, leaves L⁻¹Z in the work's `rows`, and returns log det A. */
  private whitenBasis(model: number, algebra: ModelAlgebra): number {
    const logDeterminant = algebra.load(this.expected, model * triangle(this.columns));
    this.work.rows.set(algebra.basis);
    algebra.forward(this.work.rows, this.columns);
    return logDeterminant;
  }

  private writeRoot(model: number, algebra: ModelAlgebra): void {
    const { columns, varying, roots } = this;
    this.whitenBasis(model, algebra);
    for (let k = 0; k < varying.length; k++) {
      const first = model * triangle(columns) + triangle(varying[k]);
      for (let j = 0; j <= varying[k]; j++) roots[first + j] = this.work.rows[k * columns + j];
    }
  }

  /** Adds P, and what log det A owes to the mode's moving with m and Z. One last Newton step is allowed for. */
  private addMode(model: number, algebra: ModelAlgebra, sums: LaplaceSums): void {
    const { modes, columns } = this;
    const { score, adjoint, mode, step, projected } = this.work;
    const r = mode.length;
    algebra.load(this.observed, model * triangle(columns));
    algebra.project(modes.score, model * columns, step);
    for (let k = 0; k < r; k++) step[k] -= mode[k] = modes.coordinates[model * r + k];
    const decrement = algebra.solve(step);
    for (let j = 0; j < columns; j++) {
      score[j] = modes.score[model * columns + j];
      adjoint[j] = this.weightSlopes[model * columns + j];
    }
    algebra.addRows(algebra.image, step, 0, -1, score);
    const penalty = modes.penaltyOf(model) - decrement;
    sums.penalised += modes.deviance[model] + penalty;
    sums.pearson += modes.pearson[model] + penalty;
    sums.deviance += modes.deviance[model];
    sums.rounding += modes.rounding[model];

    // With t the slope in β, the adjoint is t − HZᵀA⁻¹Zt, and Z times it is A⁻¹Zt.
    algebra.project(adjoint, 0, projected);
    for (let k = 0; k < r; k++) sums.logDeterminant += projected[k] * step[k];
    algebra.solve(projected);
    algebra.addRows(algebra.image, projected, 0, -1, adjoint);
    const { penalised, logDeterminant } = sums.slopes;
    for (let j = 0; j < columns; j++) {
      penalised[j] -= 2 * score[j];
      logDeterminant[j] += adjoint[j];
    }
    for (let k = 0, at = columns, entry = 0; k < r; k++) {
      sums.coordinates[k] += mode[k] += step[k];
      for (let i = 0; i <= k; i++) sums.squares[entry++] += mode[k] * mode[i];
      for (let j = 0; j < columns; j++, at++) {
        penalised[at] -= 2 * mode[k] * score[j];
        logDeterminant[at] += mode[k] * adjoint[j] + projected[k] * score[j];
      }
    }
  }

  /** Adds log det A, its slope in Z with the mode held still, and the information on m. */
  private addDeterminant(model: number, algebra: ModelAlgebra, sums: LaplaceSums): void {
    const { columns } = this;
    const { image } = algebra;
    sums.logDeterminant += this.whitenBasis(model, algebra);
    algebra.forward(image, columns);
    let effectiveDf = 0;
    for (let at = 0; at < image.length; at++) effectiveDf += image[at] * this.work.rows[at];
    sums.squaredDf += effectiveDf * effectiveDf;
    for (let i = 0, entry = 0, first = model * triangle(columns); i < columns; i++) {
      for (let j = 0; j <= i; j++, entry++) {
        let rest = this.expected[first + entry];
        for (let at = 0; at < image.length; at += columns) rest -= image[at + i] * image[at + j];
        sums.information[entry] += rest;
      }
    }
    algebra.backward(image, columns);
    for (let at = 0; at < image.length; at++) sums.slopes.logDeterminant[columns + at] += 2 * image[at];
  }
}
