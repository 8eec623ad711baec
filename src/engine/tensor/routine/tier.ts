import type { Expression } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import type { RowPrograms } from '../../../family/programs';
import { triangle } from '../../../math/matrix';
import { CONVERGED, ENGINES, type Fits } from '../../../problem/fits';
import type { GaussianPrior } from '../../../problem/job';
import { penaltyOf, posteriorOf, priorBasis } from '../../../problem/prior-basis';
import { lambdaOf, numberOf, type Problem } from '../../../problem/problem';
import { constantColumns, rootInInputUnits, unscale } from '../../../problem/scaling';
import { FEW_ITERATIONS, hidesCollinearity } from '../../../solver/convergence';
import { configFor, type SolverConfig } from '../../../solver/requests';
import { isFused } from '../choice';
import type { BatchContext } from '../context';
import type { Table } from '../device';
import { allowanceOf, type Float32Check } from '../float32-check';
import { allOf, recordFormulas } from '../formulas';
import { fitByKernels } from '../fused/routine';
import type { StagedChunk, StagedModel } from '../staging/chunk-models';
import { isSafe } from '../staging/survey';
import { fitByOps } from './irls';
import { PHASE, stagesOf, type FACTS, type Stage, type STATE } from './stages';
import { findStarts } from './starts';
import { REPORTED } from './task';

const TENSOR = ENGINES.indexOf('tensor');
const AT = Object.fromEntries(REPORTED.map((name, i) => [name, i])) as Record<(typeof REPORTED)[number], number>;

/** The deviance is the penalised one less a prior's penalty, which may be at most this many times as large. */
const MOST_PENALTY = 100;

type Ending = Record<
  (typeof STATE)[number] | (typeof FACTS)[number] | 'nullPhase' | 'nullDevianceSum' | 'saturatedSum',
  Expression
>;

/** What is reported of each model, with the float32 check's verdict. */
function reportOf(config: SolverConfig): Program {
  return recordFormulas((t, known: Ending) => {
    const { iterations, deviance, pearson, dispersion } = known;
    const isLookedUp = t.greater(known.nullDeviance, 0);
    const nullDeviance = t.where(isLookedUp, known.nullDeviance, known.nullDevianceSum);
    const saturated = t.where(isLookedUp, known.saturated, known.saturatedSum);
    const logLikelihood = t.sub(saturated, t.div(deviance, t.mul(2, dispersion)));
    // Where there may be several maxima, a path that starts worse than the null model needs a second to confirm it.
    const isPlain = config.traits.isConcave ? 1 : t.less(known.firstDeviance, t.mul(1.1, nullDeviance));
    const phase = t.where(allOf(t, isPlain, t.equal(known.nullPhase, PHASE.converged)), known.phase, PHASE.stopped);
    const allowance = allowanceOf(t, config, known, { nullDeviance, logLikelihood });
    return { phase, iterations, deviance, nullDeviance, pearson, logLikelihood, dispersion, allowance };
  });
}

type Formulas = { tolerance?: number; stages: Stage[]; report: Program };

const lastFormulas = new WeakMap<RowPrograms, Formulas>();

/** The stages and the report. They depend only on the family and the tolerance, and are kept from fit to fit. */
function formulasOf(config: SolverConfig, programs: RowPrograms): Formulas {
  const [{ tolerance }, last] = [config.settings, lastFormulas.get(programs)];
  if (last && last.tolerance === tolerance) return last;
  const formulas = { tolerance, stages: stagesOf(config, programs), report: reportOf(config) };
  lastFormulas.set(programs, formulas);
  return formulas;
}

/** Whether the routine tier can serve these options at all. */
export function hasRoutineTier({ traits, settings }: SolverConfig): boolean {
  const isPlain = !traits.estimatesTheta && settings.firth !== true && !settings.history;
  const needsConcavity = settings.method === 'newton' || settings.prior;
  return isPlain && settings.maxIterations > FEW_ITERATIONS && (traits.isConcave || !needsConcavity);
}

/** The slots that a tier leaves. */
export interface Leftovers {
  /** Those that the careful tier may still finish in float32. */
  careful: number[];
  float64: number[];
}

/** Fits models on the device, from their starts to the float32 check, with no step of the host's for any one model. */
export class RoutineTier {
  readonly stages: Stage[];
  private readonly report: Program;

  constructor(
    readonly problem: Problem,
    readonly config: SolverConfig,
    readonly float32Check: Float32Check,
    readonly context: BatchContext,
    private readonly fits: Fits,
  ) {
    ({ stages: this.stages, report: this.report } = formulasOf(config, context.programs));
  }

  /** Stores the fits that it can certify among the listed slots, and returns the others. */
  async fit(chunk: StagedChunk, slots: number[]): Promise<Leftovers> {
    const { problem, context, report } = this;
    const { models, data } = chunk;
    const indices = data.plan.models;
    const isPenalised = (slot: number): boolean => lambdaOf(problem, indices[slot]) > 0;
    const left: Leftovers = { careful: problem.lambda ? slots.filter(isPenalised) : [], float64: [] };
    const tried = problem.lambda ? slots.filter((slot) => !isPenalised(slot)) : slots;
    const starts = await findStarts(this, data.plan, models, tried);
    if (starts.start.stages.length === 0) return { ...left, careful: slots };
    const table = await (isFused(problem) ? fitByKernels : fitByOps)({ context, data, report, ...starts });
    await context.runner.inRuns(tried.length, (first, end) =>
      this.sortOut(tried.slice(first, end), chunk, table, left),
    );
    return left;
  }

  /** Stores each listed slot's fit, or adds the slot to those that are `left`. */
  private sortOut(slots: number[], { models, data }: StagedChunk, table: Table, left: Leftovers): void {
    const { traits, settings } = this.config;
    // From μ ≈ y, Newton's method fails only on data that float64 must look at.
    const unfinished = traits.isCanonical && !this.problem.start && !settings.prior ? left.float64 : left.careful;
    const model = models.blank();
    for (const slot of slots) {
      const row = slot * table.stride;
      if (table.values[row + AT.phase] !== PHASE.converged) unfinished.push(slot);
      else if (table.values[row + AT.iterations] > settings.maxIterations) left.careful.push(slot);
      else if (!this.store(data.plan.models[slot], models.read(slot, model), table, row)) left.float64.push(slot);
    }
  }

  /** Writes the coefficients and the root, which start at `values[beta]`, in the units of the input. */
  private storeEstimate(index: number, model: StagedModel, values: Float32Array, beta: number, rank: number): void {
    const { coefficients, root, dependencies } = this.fits;
    const { scales } = model;
    const p = scales.length;
    const size = triangle(p);
    const first = index * size;
    for (let j = 0; j < p; j++) coefficients[index * p + j] = values[beta + j];
    unscale(model, coefficients, index * p, p);
    for (let j = 0; rank < p && j < p; j++) if (scales[j] === 0) coefficients[index * p + j] = NaN;
    for (let i = 0; i < size; i++) root[first + i] = values[beta + p + i];
    if (model.intercept > 0) root.set(rootInInputUnits(model, [...root.subarray(first, first + size)]), first);
    else for (let k = 0, at = first; k < p; at += ++k) unscale(model, root, at, k + 1);
    if (rank < p) dependencies.set(index, constantColumns(model));
  }

  /** The same under a prior. Returns false where the deviance has lost its digits beside the penalty. */
  private storePosterior(index: number, model: StagedModel, values: Float32Array, deviance: number): boolean {
    const { fits, problem } = this;
    const { settings, priorWeight = 1 } = configFor(this.config, problem, index);
    const [prior, p] = [settings.prior as GaussianPrior, problem.columns];
    const [basis, mode] = [priorBasis(prior, priorWeight, model), [...values.subarray(0, p)]];
    if (!(penaltyOf(basis, mode) < MOST_PENALTY * deviance)) return false;
    const { coefficients, root, effectiveDf } = posteriorOf(prior, basis, mode, values.subarray(p));
    fits.coefficients.set(coefficients, index * p);
    fits.root.set(root, index * root.length);
    [fits.effectiveDf[index], fits.priorWeight[index]] = [effectiveDf, priorWeight];
    return true;
  }

  /** Writes one row of a table to the result columns, if it has the promised digits. */
  private store(index: number, model: StagedModel, { values }: Table, row: number): boolean {
    const { fits, config, problem } = this;
    const { prior } = config.settings;
    const p = problem.columns;
    const beta = row + REPORTED.length;
    // A shader need not honour NaN, so all that it gave is checked again.
    let sum = 0;
    let rank = 0;
    for (let at = row; at < beta + p; at++) sum += values[at];
    for (let j = 0, at = beta + p; j < p; at += ++j + 1) {
      if (model.scales[j] === 0 && !prior) values[at] = 0;
      else sum += isSafe(values[at] * values[at]) ? ++rank : NaN;
    }
    const theta = problem.theta && numberOf(problem.theta, index);
    const isAccurate = this.float32Check.isWithin(
      values[row + AT.allowance],
      model,
      values[row + AT.dispersion],
      theta,
    );
    if (!Number.isFinite(sum) || !isAccurate || hidesCollinearity(values, p, config.precision.leastPivot, beta + p))
      return false;
    if (!prior) this.storeEstimate(index, model, values, beta, rank);
    else if (!this.storePosterior(index, model, values.subarray(beta), values[row + AT.deviance])) return false;

    fits.status[index] = CONVERGED;
    fits.engine[index] = TENSOR;
    if (theta) fits.theta[index] = theta;
    fits.deviance[index] = values[row + AT.deviance];
    fits.nullDeviance[index] = values[row + AT.nullDeviance];
    fits.pearson[index] = values[row + AT.pearson];
    fits.logLikelihood[index] = config.traits.hasLikelihood ? values[row + AT.logLikelihood] : NaN;
    fits.nobs[index] = model.nobs;
    fits.rank[index] = rank;
    fits.nullRank[index] = Number(model.intercept >= 0);
    fits.iterations[index] = values[row + AT.iterations];
    return true;
  }
}
