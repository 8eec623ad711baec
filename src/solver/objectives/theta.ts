import { smallDot } from '../../math/vectors';
import { LARGEST_THETA } from '../../family/family';
import { toleranceOf } from '../convergence';
import { irls, type IrlsResult } from '../irls';
import { stepFrom, passRequest, evaluateAt, type Iterate, type Task, type ThetaEstimate } from '../iterate';
import type { Coroutine, Evaluation, Finish } from '../requests';
import { atTheta, type Objective } from './objective';

/** Where the search starts. */
const FIRST_THETA = 1;

/** Past this multiple of the mean response, θ counts as infinite: it changes no variance by the promised accuracy. */
const INFINITE_MEANS = 1e6;

/** The most that one step may change log θ, down and up. */
const MOST_FALL = 2;
const MOST_RISE = 4;

const MOST_ROUNDS = 60;
const LOOSEST_TOLERANCE = 0.05;

/** At a small θ scoring converges slowly, which a round of one step cannot see. So the last round has less tolerance. */
const LAST_SHARE = 0.1;

/** With fewer residual degrees of freedom than this for each column, there may be a second peak near the Poisson fit. */
const FEW_ROWS_A_COLUMN = 10;

const ceilingOf = (task: Task): number => INFINITE_MEANS * (1 + task.summary.meanY);

/** Newton's step in log θ on the profile likelihood. Upwards it is taken in 1/θ, in which the likelihood stays smooth. */
function stepInLogTheta(slope: number, curvature: number): number {
  if (slope <= 0) return curvature < 0 ? Math.max(-slope / curvature, -MOST_FALL) : -MOST_FALL;
  const shrinkage = 1 + slope / (curvature + slope);
  return curvature + slope < 0 && shrinkage > 0 ? Math.min(-Math.log(shrinkage), MOST_RISE) : MOST_RISE;
}

/** Maximises over β and θ: IRLS at each θ, and Newton's method on the profile likelihood. */
function* maximiseFrom(task: Task, first: number): Coroutine<IrlsResult> {
  const exact = toleranceOf(task);
  const ceiling = Math.log(ceilingOf(task));
  const { meanY, totalWeight, nobs } = task.summary;
  // Small weights shrink the slope, and its rounding with it.
  const rowRounding = 16 * task.precision.epsilon * (1 + meanY) * Math.min(totalWeight / nobs, 1);
  const slopeRounding = rowRounding * Math.sqrt(task.dfResidual + task.fallback.length);
  let logTheta = Math.log(first);
  let estimate: ThetaEstimate = { value: first, reported: first, standardError: NaN, roundingError: 0 };
  let inner = task;
  let tolerance = Math.max(LOOSEST_TOLERANCE, exact);
  let [iterations, lastChange, isSettled] = [0, 0, false];

  for (let round = 0; ; round++) {
    const settings = { ...task.settings, tolerance, maxIterations: task.settings.maxIterations - iterations };
    const outcome = yield* atTheta(estimate.value, irls({ ...inner, settings }));
    if (outcome.end === 'no-start') return outcome;
    iterations += outcome.iterations;
    if (isSettled || outcome.end !== 'converged') return { ...outcome, iterations, theta: estimate };
    if (round === MOST_ROUNDS) return { ...outcome, end: 'exhausted', iterations, theta: estimate };

    const beta = stepFrom(outcome.point, 1);
    const at = (yield { ...passRequest(task, 'theta', beta), theta: estimate.value }) as Evaluation;
    const { slope = NaN, curvature = NaN } = at;
    // `step` is dβ/d(log θ), if the observed information could be inverted.
    const drift = at.pivot > task.precision.leastPivot ? at.step : at.step.map(() => 0);
    let change = Math.min(stepInLogTheta(slope, curvature + smallDot(at.gradient, drift)), ceiling - logTheta);
    // A step that would undo the last has overshot.
    if (change * lastChange < 0 && Math.abs(change) > 0.7 * Math.abs(lastChange)) change = -lastChange / 2;
    if (Number.isNaN(change)) return { ...outcome, end: 'stalled', iterations, theta: estimate };

    const information = Math.abs(curvature);
    const isInfinite = logTheta >= ceiling && slope > -slopeRounding;
    const isSmall = Math.abs(change) * Math.max(1, Math.sqrt(information)) <= exact;
    isSettled = isInfinite || (tolerance <= 100 * exact && (isSmall || Math.abs(slope) <= slopeRounding));
    logTheta = isInfinite ? Math.log(LARGEST_THETA) : logTheta + (lastChange = change);
    const value = Math.exp(logTheta);
    const standardError = isInfinite ? NaN : value / Math.sqrt(slope - curvature);
    estimate = {
      value,
      reported: isInfinite ? Infinity : value,
      standardError,
      roundingError: slopeRounding / information,
    };
    const start = beta.map((coefficient, j) => coefficient + (Math.abs(change) < 1 ? change * drift[j] : 0));
    inner = { ...task, start, fallback: beta, fallbackDeviance: NaN };
    tolerance = isSettled
      ? exact * LAST_SHARE
      : Math.max(Math.min(0.02 * change * change * information, LOOSEST_TOLERANCE), exact);
  }
}

/** The log-likelihood at a point, which was the last pass. */
function* logLikelihoodAt({ beta, evaluation }: Iterate, theta: number): Coroutine<number> {
  return ((yield { kind: 'finish', beta, dispersion: 1, theta }) as Finish).saturated - evaluation.deviance / 2;
}

/** Maximises from a first θ and, where rows are few, from the Poisson fit too. */
function* maximiseWithTheta(task: Task): Coroutine<IrlsResult> {
  const { lowerEdge } = task.traits;
  if (task.summary.meanY <= lowerEdge.mean && Number.isFinite(lowerEdge.eta)) {
    // Counts that are all 0 send their means to the boundary, where every θ gives the same likelihood.
    const fixed = yield* atTheta(FIRST_THETA, irls(task));
    const theta = { value: FIRST_THETA, reported: NaN, standardError: NaN, roundingError: 0 };
    return fixed.end === 'no-start' ? fixed : { ...fixed, theta };
  }
  const outcome = yield* maximiseFrom(task, Math.min(task.startTheta ?? FIRST_THETA, ceilingOf(task)));
  if (outcome.end !== 'converged' || !outcome.theta || outcome.theta.reported === Infinity) return outcome;
  if (task.dfResidual >= FEW_ROWS_A_COLUMN * task.fallback.length) return outcome;

  const { point, theta } = outcome;
  const logLikelihood = yield* logLikelihoodAt(point, theta.value);
  const top = ceilingOf(task);
  const aside = { ...task, start: undefined, fallbackDeviance: NaN, history: undefined, mustFinish: true };
  const poisson = yield* atTheta(top, irls({ ...aside, settings: { maxIterations: MOST_ROUNDS } }));
  if (poisson.end === 'converged' && (yield* logLikelihoodAt(poisson.point, top)) > logLikelihood) {
    const other = yield* maximiseFrom({ ...aside, start: poisson.point.beta, history: task.history }, top);
    if (other.end !== 'no-start') return { ...other, iterations: outcome.iterations + other.iterations };
  }
  // The engine finishes from its last pass.
  return { ...outcome, point: yield* atTheta(theta.value, evaluateAt(task, 'fisher', point.beta)) };
}

/** The likelihood, as a function of the family's θ as well as of β. */
export const ESTIMATED_THETA: Objective = {
  maximise: maximiseWithTheta,
  firstTheta: FIRST_THETA,
  report: ({ theta }) => ({ theta: theta?.reported, thetaError: theta?.standardError }),
};

/** An objective at a θ that is given. */
export function atGivenTheta(objective: Objective, given: number): Objective {
  const theta = { value: Math.min(given, LARGEST_THETA), reported: given, standardError: NaN, roundingError: 0 };
  return {
    ...objective,
    firstTheta: theta.value,
    *maximise(task) {
      const outcome = yield* atTheta(theta.value, objective.maximise(task));
      return outcome.end === 'no-start' ? outcome : { ...outcome, theta };
    },
    report: (...args) => ({ ...objective.report?.(...args), theta: given }),
  };
}
