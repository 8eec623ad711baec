import { isInSupport } from '../../family/family';
import { factorise, invertFactor, solveFactored } from '../../math/cholesky';
import { triangle } from '../../math/matrix';
import { zeros } from '../../math/vectors';
import type { ModelFit } from '../../problem/fits';
import { lambdaOf, modelRows, startOf, type ModelRows, type Problem } from '../../problem/problem';
import { chooseScaling } from '../../problem/scaling';
import { fitDegenerate } from '../../solver/degenerate/fit-degenerate';
import { fitModel } from '../../solver/fit-model';
import { chooseObjective } from '../../solver/objectives';
import { configFor } from '../../solver/requests';
import type {
  Answer,
  Coroutine,
  EvaluateRequest,
  Evaluation,
  Evaluator,
  ModelSummary,
  Request,
  SolverConfig,
} from '../../solver/requests';
import { COLUMN, MEASURE, SUM, type Kernel } from './interface';
import type { CpuPlan } from './plan';
import { measureOf, RowSums, type RowPass } from './row-sums';

/** Why a model has no fit. */
export type Unfit = 'invalid-data' | 'no-data';

/** The scaling of a design that is not read. */
const NO_SCALING = Float64Array.of(0, 1);

/** `count` numbers from `first` on, as the solver's kind of vector. */
function read(values: Float64Array, first: number, count: number): number[] {
  const vector = zeros(count);
  for (let i = 0; i < count; i++) vector[i] = values[first + i];
  return vector;
}

/** Runs the solver in JavaScript on one model at a time, and answers each of its requests with a pass of the kernel. */
export class CarefulTier implements Evaluator {
  readonly sums: RowSums;
  /** The present model. */
  private rows!: ModelRows;
  private summary!: ModelSummary;
  private scaling = NO_SCALING;
  /** L of the last evaluation's XᵀWX. */
  private factor: number[] = [];

  constructor(
    kernel: Kernel,
    readonly plan: CpuPlan,
  ) {
    this.sums = new RowSums(kernel, plan);
  }

  /** Fits one model of a problem, whatever its data. */
  fit(problem: Problem, model: number): ModelFit | Unfit {
    const config = configFor(this.plan.config, problem, model);
    const rows = modelRows(problem, model);
    const fit = this.fitUnder(config, rows, startOf(problem, model), lambdaOf(problem, model));
    if (config.settings.firth !== 'fallback' || typeof fit === 'string' || fit.status !== 'separation') return fit;
    return this.fitUnder({ ...config, settings: { ...config.settings, firth: true } }, rows, undefined, 0);
  }

  load(rows: ModelRows, scaleOnly = false): ModelSummary | Unfit {
    return this.begin(rows, this.sums.ofModel(rows), scaleOnly);
  }

  run<Result>(coroutine: Coroutine<Result>, barrier = 0): Result {
    let turn = coroutine.next();
    while (!turn.done)
      turn = coroutine.next(this.answer(turn.value, this.sums.ofModel(...this.passFor(turn.value, barrier))));
    return turn.value;
  }

  /** Makes `rows` the present model, given their measures. */
  begin(rows: ModelRows, measures: Float64Array, scaleOnly = false): ModelSummary | Unfit {
    const { support } = this.plan.config.traits;
    const [nobs, totalWeight] = [measures[MEASURE.nobs], measures[MEASURE.totalWeight]];
    if (nobs === 0) return 'no-data';
    const ofColumns = (statistic: number): number[] =>
      zeros(COLUMN.x + rows.columns).map((_, j) => measures[measureOf(j) + statistic]);
    const [means, lowest, highest] = [0, 1, 2].map(ofColumns);
    const [lowestY, highestY] = [lowest[COLUMN.y], highest[COLUMN.y]];
    const isFinite = lowest.every(Number.isFinite) && highest.every(Number.isFinite);
    if (!isFinite || lowest[COLUMN.weight] < 0 || !isInSupport(support, lowestY) || !isInSupport(support, highestY))
      return 'invalid-data';
    const ranges = { means: means.slice(COLUMN.x), lowest: lowest.slice(COLUMN.x), highest: highest.slice(COLUMN.x) };
    const { intercept, centres, scales } = chooseScaling(ranges, rows.columns, scaleOnly);
    const meanY = Math.min(Math.max(measures[MEASURE.totalY] / totalWeight, lowestY), highestY);
    const [lowestOffset, highestOffset] = [lowest[COLUMN.offset], highest[COLUMN.offset]];
    this.rows = rows;
    if (this.scaling === NO_SCALING || this.scaling.length !== 2 * rows.columns)
      this.scaling = new Float64Array(2 * rows.columns);
    this.scaling.set(centres);
    this.scaling.set(scales, rows.columns);
    return (this.summary = {
      intercept,
      centres,
      scales,
      nobs,
      totalWeight,
      meanY,
      lowestY,
      highestY,
      lowestOffset,
      highestOffset,
    });
  }

  /** The pass that a request needs, and the rows to make it over. */
  passFor(request: Request, barrier: number): [ModelRows, RowPass] {
    const { rows, scaling } = this;
    const pass: RowPass = {
      program: 'saturated',
      beta: [0],
      interceptOnly: true,
      scaling,
      hasBarrier: false,
      parameter: 0,
      theta: request.theta,
      root: undefined,
    };
    if (request.kind === 'evaluate') {
      const { pass: program, beta, interceptOnly, root } = request;
      Object.assign(pass, { program, beta, interceptOnly, root, hasBarrier: barrier !== 0, parameter: barrier });
    } else if (request.kind === 'deviance') {
      pass.program = rows.offset ? 'deviance' : 'flatDeviance';
      pass.beta[0] = pass.parameter = request.intercept;
    } else pass.parameter = request.dispersion;
    // Unless the design has to say which rows are missing, the intercept alone need not read it.
    if (!pass.interceptOnly || this.summary.nobs < rows.rows) return [rows, pass];
    pass.scaling = NO_SCALING;
    return [{ rows: rows.rows, columns: 1, x: rows.y, y: rows.y, weights: rows.weights, offset: rows.offset }, pass];
  }

  /** Answers a request from the sums of its pass. */
  answer(request: Request, sums: Float64Array): Answer {
    if (request.kind === 'evaluate') return this.solve(request, sums);
    if (request.kind === 'deviance') return sums[SUM.value];
    const columns = request.beta.length;
    const root = invertFactor(this.factor.slice(0, triangle(columns)), columns);
    // A column that is in use but has no pivot has no variance either.
    for (let j = 0; j < columns; j++) if (this.summary.scales[j] !== 0) root[triangle(j) + j] ||= NaN;
    return { root, saturated: sums[SUM.value] };
  }

  private solve({ pass, beta, interceptOnly, wantsMatrix }: EvaluateRequest, sums: Float64Array): Evaluation {
    const columns = beta.length;
    const gradient = read(sums, SUM.count, columns);
    const matrix = read(sums, SUM.count + columns, triangle(columns));
    const factor = (this.factor = factorise(matrix.slice(), columns));
    const hasSums = pass === 'fisher' || pass === 'newton';
    let [pivot, roundingScale] = [1, hasSums ? sums[SUM.roundingScale] : NaN];
    for (let j = 0; j < columns; j++) {
      const diagonal = matrix[triangle(j) + j];
      if (interceptOnly || this.summary.scales[j] !== 0)
        pivot = Math.min(pivot, factor[triangle(j) + j] ** 2 / diagonal || 0);
      roundingScale += Math.abs(diagonal) * beta[j] ** 2;
    }
    return {
      gradient,
      step: solveFactored(factor, gradient.slice()),
      matrix: wantsMatrix ? matrix : undefined,
      pivot,
      deviance: hasSums ? sums[SUM.deviance] : NaN,
      pearson: hasSums ? sums[SUM.pearson] : NaN,
      roundingScale,
      slope: sums[SUM.slope],
      curvature: sums[SUM.curvature],
      lowestEta: sums[SUM.lowestEta],
      highestEta: sums[SUM.highestEta],
    };
  }

  private fitUnder(
    config: SolverConfig,
    rows: ModelRows,
    start: number[] | undefined,
    lambda: number,
  ): ModelFit | Unfit {
    const summary = this.load(rows);
    if (typeof summary === 'string') return summary;
    const fit = this.run(fitModel(config, summary, start, lambda));
    if (fit) return fit;
    // A prior, or an objective that allows collinear columns, fails only for want of valid means.
    return config.settings.prior || chooseObjective(config, lambda).allowsCollinearity
      ? 'invalid-data'
      : fitDegenerate(this, config, rows, summary, start);
  }
}
