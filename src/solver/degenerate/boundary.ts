import type { OrthonormalBasis } from '../../math/qr';
import { largest, rescale } from '../../math/vectors';
import { evaluate } from '../../expression/evaluate';
import type { Status } from '../../problem/fits';
import { linearPredictor, type Sample } from '../../problem/sample';
import { feasibleStart } from '../../problem/separation';
import { typicalEta } from '../null-model';
import type { SolverConfig } from '../requests';
import { LIKELIHOOD } from '../objectives/likelihood';
import { orthogonalIrls, type Optimum, type Solver } from './orthogonal-irls';

/** The barrier's weights, as shares of φ. The last leaves the log-likelihood about that far from its supremum. */
const BARRIERS = [1e-1, 1e-3, 1e-5, 1e-7, 1e-9];

/** With bounded means, an iteration that takes longer than this is probably creeping along the boundary. */
const MOST_BOUNDED_ITERATIONS = 20;

/** A sample's best coefficients, and what kind of maximum they are. */
export interface Maximum extends Optimum {
  status: Extract<Status, 'converged' | 'boundary' | 'max-iterations'>;
}

/** The first stage of {@link growOffset} has offsets of about this size. */
const MILD_OFFSET = 2;

/**
 * A start for a fit whose offset puts rows so far into the tails that Newton's steps mean nothing. The offset is doubled
 * from a mild size, and each fit, doubled too, starts the next.
 */
function growOffset(solver: Solver, sample: Sample, basis: OrthonormalBasis): Float64Array | undefined {
  const { offset } = sample;
  if (!offset) return undefined;
  const objective = solver.objective.isPenalised ? LIKELIHOOD : solver.objective;
  const rough = { ...solver, objective, settings: { maxIterations: 50, tolerance: 1e-3 } };
  let start: Float64Array | undefined;
  for (let halvings = Math.ceil(Math.log2(largest(offset) / MILD_OFFSET)); halvings > 0; halvings--) {
    const milder = { ...sample, offset: rescale(offset.slice(), 2 ** -halvings) };
    const stage: Optimum | undefined = orthogonalIrls(rough, milder, basis, { start });
    if (!stage) return undefined;
    start = rescale(stage.coefficients, 2);
  }
  return start;
}

/** The φ that the barriers are shares of. A perfect fit has none, and gets one at which η is known to 1% of its margin. */
function barrierScale({ traits }: SolverConfig, { y, rows }: Sample, deviance: number): number {
  if (!traits.estimatesDispersion) return 1;
  const meanY = y.reduce((sum, value) => sum + value) / rows;
  const eta = typicalEta(traits, meanY);
  const margin = Math.min(eta - traits.etaRange[0], traits.etaRange[1] - eta);
  return Math.max(deviance / rows, evaluate(traits.weight, { eta, y: meanY, weight: 1 }) * (margin / 100) ** 2);
}

/** [n]: how far each row is from the nearer end of the valid η. */
function marginsAt({ traits: { etaRange } }: SolverConfig, sample: Sample, coefficients: Float64Array): Float64Array {
  return linearPredictor(sample, coefficients).map((eta) => Math.min(eta - etaRange[0], etaRange[1] - eta));
}

/**
 * Follows the maximum of the likelihood plus a fading barrier. If a row keeps closing in on the end of the
 * valid means as the barrier fades, the maximum is on the boundary. With `isLight`, only the light barriers are used,
 * and they start at `from`.
 */
function followBarrier(
  solver: Solver,
  sample: Sample,
  basis: OrthonormalBasis,
  from: Optimum,
  isLight = false,
): Maximum {
  const settings = { maxIterations: 200, method: 'newton', history: solver.settings.history } as const;
  const dispersion = barrierScale(solver, sample, from.deviance);
  let last: Optimum | undefined;
  let isClosingIn = false;
  let { iterations } = from;
  const history = [...from.history];
  for (const share of BARRIERS.slice(isLight ? 2 : 0)) {
    const start = (last ?? (isLight ? from : undefined))?.coefficients;
    const options = { startTheta: last?.theta?.value, barrier: share * dispersion };
    const fitFrom = (start?: Float64Array): Optimum | undefined =>
      orthogonalIrls({ ...solver, settings }, sample, basis, { ...options, start });
    const next: Optimum | undefined = fitFrom(start) ?? fitFrom(feasibleStart(solver.traits, sample, basis));
    // A heavy barrier can outweigh a flat likelihood. Under a light one, rounding can keep the steps from settling.
    if (!next || !(next.isConverged || (last && next.decrement < options.barrier))) continue;
    const [before, after] = [last ?? next, next].map(({ coefficients }) => marginsAt(solver, sample, coefficients));
    isClosingIn = after.some((margin, row) => margin < before[row] / 2);
    iterations += next.iterations;
    history.push(...next.history);
    last = next;
  }
  if (last && isClosingIn) return { ...last, iterations, history, status: 'boundary' };
  const { coefficients, theta } = last ?? from;
  const inner = orthogonalIrls(solver, sample, basis, { start: coefficients, startTheta: theta?.value }) ?? from;
  return {
    ...inner,
    iterations: iterations + inner.iterations,
    history: [...history, ...inner.history],
    status: inner.isConverged ? 'converged' : 'max-iterations',
  };
}

/** Maximises the likelihood of a sample that is not separated. Returns nothing if no coefficients give valid means. */
export function maximise(
  solver: Solver,
  sample: Sample,
  basis: OrthonormalBasis,
  start?: Float64Array,
): Maximum | undefined {
  const { settings } = solver;
  const isBounded = solver.traits.etaRange.some(Number.isFinite);
  const maxIterations = isBounded ? Math.min(settings.maxIterations, MOST_BOUNDED_ITERATIONS) : settings.maxIterations;
  const plain = { ...solver, settings: { ...settings, maxIterations } };
  let optimum = orthogonalIrls(plain, sample, basis, { start });
  if (isBounded ? !optimum : !optimum?.isConverged && !start) {
    const better = isBounded ? feasibleStart(solver.traits, sample, basis) : growOffset(solver, sample, basis);
    const second = better && orthogonalIrls(plain, sample, basis, { start: better });
    if (second && !(optimum && optimum.deviance < second.deviance * (1 - solver.precision.resolution)))
      optimum = second;
  }
  if (!optimum) return undefined;
  if (optimum.isConverged) return { ...optimum, status: 'converged' };
  if (!isBounded || optimum.iterations >= settings.maxIterations) return { ...optimum, status: 'max-iterations' };
  const end = followBarrier(solver, sample, basis, optimum);
  // Where there are several maxima, a heavy barrier can lead away from the higher one.
  const isLower = !solver.traits.isConcave && !optimum.theta && end.deviance > optimum.deviance * (1 + 1e-7);
  return isLower ? followBarrier(solver, sample, basis, optimum, true) : end;
}
