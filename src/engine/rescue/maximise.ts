import type { Sample } from '../../batch/sample';
import { combine, rescale } from '../../vectors';
import type { Status } from '../fits';
import type { Policy } from '../policy/point';
import { fromBasis, type Basis } from './basis';
import type { Calculator } from './calculator';
import { climb, type Summit } from './climb';
import { findEscape } from './separation';

/** The barrier's weights, as shares of φ. The last leaves the log-likelihood about that far from its supremum. */
const BARRIERS = [1e-1, 1e-3, 1e-5, 1e-7, 1e-9];

/** With bounded means, an iteration that takes longer than this is probably creeping along the boundary. */
const PATIENCE = 20;

/** A sample's best coefficients, and what kind of maximum they are. */
export interface Maximum extends Summit {
  status: Extract<Status, 'converged' | 'boundary' | 'max-iterations'>;
}

/** Coefficients that put every row on the valid side of η's one bound, if there are any. For designs with no intercept. */
function feasibleStart({ traits }: Policy, sample: Sample, basis: Basis): Float64Array | undefined {
  const [lowest, highest] = traits.etaRange;
  const [bound, side] = Number.isFinite(lowest) ? [lowest, 1] : [highest, -1];
  const escape = findEscape(basis.vectors, new Int8Array(sample.rows).fill(side));
  if (!escape) return undefined;
  const moves = combine(basis.vectors, escape.direction, sample.rows);
  let amount = 0;
  moves.forEach((move, i) => {
    if (escape.moves[i]) amount = Math.max(amount, (bound + side - (sample.offset?.[i] ?? 0)) / move);
  });
  return rescale(fromBasis(basis, escape.direction), amount);
}

/**
 * Follows the maximum of the likelihood plus a fading barrier. If the nearest row keeps closing in on the end of the
 * valid means as the barrier fades, the maximum is on the boundary.
 */
function followBarrier(calculator: Calculator, policy: Policy, sample: Sample, basis: Basis, from: Summit): Maximum {
  const patient = {
    ...policy,
    settings: { maxIterations: 200, method: 'newton', history: policy.settings.history } as const,
  };
  const dispersion = policy.traits.estimatesDispersion ? from.deviance / sample.rows : 1;
  let last: Summit | undefined;
  let isClosingIn = false;
  let { iterations } = from;
  const history = [...from.history];
  for (const share of BARRIERS) {
    const route = { start: last?.coefficients, barrier: share * dispersion };
    // A start pressed against the boundary is a poor one, so it is the last resort.
    const next: Summit | undefined =
      climb(calculator, patient, sample, basis, route) ??
      climb(calculator, patient, sample, basis, { ...route, start: from.coefficients });
    // With a very light barrier the margin is down to rounding. What was seen before it stands.
    if (!next?.isConverged) break;
    isClosingIn = last !== undefined && next.margin < last.margin / 5;
    iterations += next.iterations;
    history.push(...next.history);
    last = next;
  }
  if (last && isClosingIn) return { ...last, iterations, history, status: 'boundary' };
  const inner = climb(calculator, policy, sample, basis, { start: (last ?? from).coefficients }) ?? from;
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
  let summit = climb(calculator, plain, sample, basis, { start });
  if (!summit && isBounded)
    summit = climb(calculator, plain, sample, basis, { start: feasibleStart(policy, sample, basis) });
  if (!summit) return undefined;
  if (summit.isConverged) return { ...summit, status: 'converged' };
  const isSpent = summit.iterations >= settings.maxIterations;
  return isBounded && !isSpent
    ? followBarrier(calculator, policy, sample, basis, summit)
    : { ...summit, status: 'max-iterations' };
}
