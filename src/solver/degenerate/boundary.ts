import type { Sample } from '../../problem/sample';
import { evaluate } from '../../expression/evaluate';
import { addMultiple, combine, largest, norm, rescale } from '../../math/vectors';
import type { Status } from '../../problem/fits';
import { typicalEta } from '../null-model';
import type { Policy } from '../point';
import { fromBasis, type Basis } from './collinearity';
import type { Calculator } from '../requests';
import { climb, type Summit } from './orthogonal-irls';
import { findEscape } from './separation';

/** The barrier's weights, as shares of φ. The last leaves the log-likelihood about that far from its supremum. */
const BARRIERS = [1e-1, 1e-3, 1e-5, 1e-7, 1e-9];

/** With bounded means, an iteration that takes longer than this is probably creeping along the boundary. */
const PATIENCE = 20;

/** A sample's best coefficients, and what kind of maximum they are. */
export interface Maximum extends Summit {
  status: Extract<Status, 'converged' | 'boundary' | 'max-iterations'>;
}

/** The first stage of {@link growOffset} has offsets of about this size. */
const MILD_OFFSET = 2;

/** A sample's basis, and the engine that fits it. */
interface Setting {
  calculator: Calculator;
  sample: Sample;
  basis: Basis;
}

/**
 * Coefficients that put every row strictly inside the valid η, if there are any. With β = b/t, each finite bound c asks
 * that ±(Xb + (offset − c)t) > 0, and t > 0. That is the question of complete separation, in (b, t).
 */
export function feasibleStart(
  { traits }: Pick<Policy, 'traits'>,
  { rows, offset }: Sample,
  basis: Basis,
): Float64Array | undefined {
  const bounds = traits.etaRange.flatMap((eta, upper) => (Number.isFinite(eta) ? { eta, side: upper ? -1 : 1 } : []));
  const last = bounds.length * rows;
  const stacked = (value: (row: number, bound: (typeof bounds)[0]) => number): Float64Array =>
    new Float64Array(last + 1).map((_, i) => (i < last ? value(i % rows, bounds[Math.floor(i / rows)]) : 0));
  const gaps = stacked((row, { eta, side }) => side * ((offset?.[row] ?? 0) - eta));
  const size = norm(gaps) || 1;
  gaps[last] = size;
  const columns = basis.vectors.map((vector) => stacked((row, { side }) => side * vector[row]));
  const escape = findEscape([...columns, rescale(gaps, 1 / size)], new Int8Array(last + 1).fill(1));
  if (!escape || escape.moves.includes(0)) return undefined;
  return rescale(fromBasis(basis, escape.direction), size / escape.direction[columns.length]);
}

/**
 * A start for a fit whose offset puts rows so far into the tails that Newton's steps mean nothing. The offset is doubled
 * from a mild size, and each fit, doubled too, starts the next.
 */
function growOffset({ calculator, sample, basis }: Setting, policy: Policy): Float64Array | undefined {
  const { offset } = sample;
  if (!offset) return undefined;
  const rough = { ...policy, settings: { maxIterations: 50, tolerance: 1e-3 } };
  let start: Float64Array | undefined;
  for (let halvings = Math.ceil(Math.log2(largest(offset) / MILD_OFFSET)); halvings > 0; halvings--) {
    const milder = { ...sample, offset: rescale(offset.slice(), 2 ** -halvings) };
    const stage: Summit | undefined = climb(calculator, rough, milder, basis, { start });
    if (!stage) return undefined;
    start = rescale(stage.coefficients, 2);
  }
  return start;
}

/** The φ that the barriers are shares of. A perfect fit has none, and gets one at which η is known to 1% of its margin. */
function barrierScale({ traits }: Policy, { y, rows }: Sample, deviance: number): number {
  if (!traits.estimatesDispersion) return 1;
  const meanY = y.reduce((sum, value) => sum + value) / rows;
  const eta = typicalEta(traits, meanY);
  const margin = Math.min(eta - traits.etaRange[0], traits.etaRange[1] - eta);
  return Math.max(deviance / rows, evaluate(traits.weight, { eta, y: meanY, weight: 1 }) * (margin / 100) ** 2);
}

/** [n]: how far each row is from the nearer end of the valid η. */
function marginsAt({ traits: { etaRange } }: Policy, sample: Sample, coefficients: Float64Array): Float64Array {
  const eta = combine(sample.columns, coefficients, sample.rows);
  if (sample.offset) addMultiple(eta, 1, sample.offset);
  return eta.map((value) => Math.min(value - etaRange[0], etaRange[1] - value));
}

/**
 * Follows the maximum of the likelihood plus a fading barrier. If a row keeps closing in on the end of the
 * valid means as the barrier fades, the maximum is on the boundary. With `staysNear`, only light barriers are used,
 * from `from` itself.
 */
function followBarrier(
  { calculator, sample, basis }: Setting,
  policy: Policy,
  from: Summit,
  staysNear = false,
): Maximum {
  const patient = {
    ...policy,
    settings: { maxIterations: 200, method: 'newton', history: policy.settings.history } as const,
  };
  const dispersion = barrierScale(policy, sample, from.deviance);
  let last: Summit | undefined;
  let isClosingIn = false;
  let { iterations } = from;
  const history = [...from.history];
  for (const share of BARRIERS.slice(staysNear ? 2 : 0)) {
    const start = (last ?? (staysNear ? from : undefined))?.coefficients;
    const route = { start, startTheta: last?.theta?.value, barrier: share * dispersion };
    const next: Summit | undefined =
      climb(calculator, patient, sample, basis, route) ??
      climb(calculator, patient, sample, basis, { ...route, start: feasibleStart(policy, sample, basis) });
    // A heavy barrier can outweigh a flat likelihood. Under a light one, rounding can keep the steps from settling.
    if (!next || !(next.isConverged || (last && next.decrement < route.barrier))) continue;
    const [before, after] = [last ?? next, next].map(({ coefficients }) => marginsAt(policy, sample, coefficients));
    isClosingIn = after.some((margin, row) => margin < before[row] / 2);
    iterations += next.iterations;
    history.push(...next.history);
    last = next;
  }
  if (last && isClosingIn) return { ...last, iterations, history, status: 'boundary' };
  const { coefficients, theta } = last ?? from;
  const inner = climb(calculator, policy, sample, basis, { start: coefficients, startTheta: theta?.value }) ?? from;
  return {
    ...inner,
    iterations: iterations + inner.iterations,
    history: [...history, ...inner.history],
    status: inner.isConverged ? 'converged' : 'max-iterations',
  };
}

/** Maximises the likelihood of a sample that is not separated. Returns nothing if no coefficients give valid means. */
export function maximise(
  calculator: Calculator,
  policy: Policy,
  sample: Sample,
  basis: Basis,
  start?: Float64Array,
): Maximum | undefined {
  const { settings } = policy;
  const isBounded = policy.traits.etaRange.some(Number.isFinite);
  const maxIterations = isBounded ? Math.min(settings.maxIterations, PATIENCE) : settings.maxIterations;
  const plain = { ...policy, settings: { ...settings, maxIterations } };
  const setting = { calculator, sample, basis };
  let summit = climb(calculator, plain, sample, basis, { start });
  if (isBounded ? !summit : !summit?.isConverged && !start) {
    const better = isBounded ? feasibleStart(policy, sample, basis) : growOffset(setting, policy);
    const second = better && climb(calculator, plain, sample, basis, { start: better });
    if (second && !(summit && summit.deviance < second.deviance * (1 - policy.precision.resolution))) summit = second;
  }
  if (!summit) return undefined;
  if (summit.isConverged) return { ...summit, status: 'converged' };
  if (!isBounded || summit.iterations >= settings.maxIterations) return { ...summit, status: 'max-iterations' };
  const end = followBarrier(setting, policy, summit);
  // Where there are several maxima, a heavy barrier can lead away from the higher one.
  const isLower = !policy.traits.isConcave && !summit.theta && end.deviance > summit.deviance * (1 + 1e-7);
  return isLower ? followBarrier(setting, policy, summit, true) : end;
}
