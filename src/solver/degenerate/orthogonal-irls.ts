import { unpack } from '../../math/matrix';
import { findBasis, fromBasis, toBasis, type OrthonormalBasis } from '../../math/qr';
import { dot, largest } from '../../math/vectors';
import { evaluateRows } from '../../expression/evaluate';
import type { Iteration } from '../../problem/fits';
import { toModelRows, linearPredictor, type Sample } from '../../problem/sample';
import { stepFrom, isValid, evaluateAt, type Task, type ThetaEstimate } from '../iterate';
import { canSeparate, safeIntercept } from '../null-model';
import type { Coroutine, Finish, Evaluator, SolverConfig } from '../requests';
import { atTheta, type Objective } from '../objectives/objective';

/** How often the basis may be renewed as the weights move. */
const MOST_RENEWALS = 30;

/** What fits a degenerate model: the batch's configuration, an engine to load samples into, and what to maximise. */
export interface Solver extends SolverConfig {
  evaluator: Evaluator;
  objective: Objective;
}

/** Where a maximisation ended. */
export interface Optimum {
  isConverged: boolean;
  /** [p], with 0 for the columns left out. */
  coefficients: Float64Array;
  /** [r][p]: rows of an M with (XᵀWX)⁻¹ = MᵀM. */
  root: Float64Array[];
  deviance: number;
  pearson: number;
  /** Of the last pass. */
  roundingScale: number;
  iterations: number;
  /** Empty unless the settings ask for it. */
  history: Iteration[];
  theta?: ThetaEstimate;
  /** What one more step promised to take off the deviance. */
  decrement: number;
}

/** Where to start, and with what barrier. */
interface IrlsOptions {
  /** Coefficients [p] to start from. */
  start?: Float64Array;
  startTheta?: number;
  /** The weight of a logarithmic barrier at the ends of the valid η. */
  barrier?: number;
}

/** The saturated log-likelihood of the loaded model, and the root of its last pass. */
export function* finish(beta: number[], dispersion: number): Coroutine<Finish> {
  return (yield { kind: 'finish', beta, dispersion }) as Finish;
}

/** The IRLS weights [n] at η, kept above zero. */
function workingWeights(
  { traits }: Solver,
  sample: Sample,
  eta: Float64Array,
  barrier: number,
  theta?: number,
): Float64Array {
  const { value } = evaluateRows(traits.weight, { eta, y: sample.y, weight: sample.weights ?? 1, theta }, sample.rows);
  for (const end of traits.etaRange) eta.forEach((at, i) => (value[i] += barrier / (at - end) ** 2 || 0));
  const most = largest(value);
  return value.map((weight) => weight / most + 1e-40 || 1);
}

/**
 * Maximises the objective on a sample with a finite maximum, in an orthonormal basis. Whenever the weights have moved
 * so far that XᵀWX is nearly singular, the basis is made orthonormal again under them. Returns nothing if no valid start
 * is found.
 */
export function orthogonalIrls(
  solver: Solver,
  sample: Sample,
  first: OrthonormalBasis,
  options: IrlsOptions,
): Optimum | undefined {
  const { traits, settings, precision, evaluator, objective } = solver;
  const { barrier = 0 } = options;
  let [basis, start, startTheta, iterations] = [first, options.start, options.startTheta, 0];
  const history: Iteration[] = [];
  let optimum: Optimum | undefined;
  for (let renewals = 0; ; renewals++) {
    const summary = evaluator.load(toModelRows(sample, basis.vectors), true);
    if (typeof summary === 'string') return optimum;
    const standardised = (beta: number[]): number[] => beta.map((value, k) => value / summary.scales[k]);
    const inBasis = (beta: number[]): number[] => beta.map((value, k) => value * summary.scales[k]);
    const level = safeIntercept(traits, summary);
    const task: Task = {
      traits,
      precision,
      settings: { ...settings, maxIterations: settings.maxIterations - iterations },
      interceptOnly: false,
      summary,
      hasExactNewtonStep: traits.isCanonical,
      dfResidual: sample.rows - basis.kept.length,
      start: start && standardised(toBasis(basis, start)),
      startTheta,
      // The nearest that the columns come to a constant η.
      fallback: standardised(basis.vectors.map((vector) => level * dot(vector, basis.weights))),
      fallbackDeviance: NaN,
      canSeparate: canSeparate(traits, summary),
      mustFinish: true,
      history: settings.history ? history : undefined,
    };
    // Without an intercept that fallback can be poor, so β = 0 is tried too.
    for (const fallback of start ? [] : [task.fallback, task.fallback.map(() => 0)]) {
      const safe = evaluator.run(atTheta(objective.firstTheta, evaluateAt(task, 'fisher', fallback)), barrier);
      if (!isValid(task, safe) || safe.evaluation.deviance >= task.fallbackDeviance) continue;
      [task.fallback, task.fallbackDeviance] = [fallback, safe.evaluation.deviance];
    }
    const outcome = evaluator.run(objective.maximise(task), barrier);
    // In a new basis, rounding can put a row that was on the boundary beyond it.
    if (outcome.end === 'no-start') return optimum;

    const { point, end, theta } = outcome;
    iterations += outcome.iterations;
    const last = end === 'converged' ? stepFrom(point, 1) : point.beta;
    const beta = inBasis(last);
    [start, startTheta] = [fromBasis(basis, beta), theta?.value];
    const { deviance, pearson, roundingScale } = evaluator.run(
      atTheta(theta?.value, evaluateAt(task, 'fisher', last)),
    ).evaluation;
    const { root } = evaluator.run(finish(last, 1));
    optimum = {
      isConverged: end === 'converged',
      coefficients: start,
      root: unpack(root, beta.length).map((row) => fromBasis(basis, inBasis(row))),
      deviance,
      pearson,
      roundingScale,
      iterations,
      history,
      theta,
      decrement: end === 'singular' ? Infinity : point.decrement,
    };
    if (end !== 'singular' || renewals === MOST_RENEWALS || (outcome.iterations === 0 && renewals > 0)) return optimum;
    const eta = linearPredictor({ ...sample, columns: basis.vectors }, beta);
    const weights = workingWeights(solver, sample, eta, barrier, theta?.value);
    basis = findBasis(sample.columns, weights, basis.kept);
    if (!basis.vectors.every((vector) => Number.isFinite(largest(vector)))) return optimum;
  }
}
