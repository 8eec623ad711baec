import { smallDot } from '../math/vectors';
import { dispersionAt } from './convergence';
import { stepFrom, isValid, evaluateAt, type Iterate, type Task } from './iterate';
import type { Coroutine, Pass } from './requests';

const MOST_SHORTENINGS = 40;

/** A step must gain this share of what it promised. One that gains less has usually leapt past the maximum. */
const LEAST_GAIN = 0.02;

/**
 * Whether a full step on a concave likelihood can be taken without a look at the deviance: the likelihood is still
 * rising at its end, or the step overshot a little and the next one is far shorter.
 */
function slopeShowsGain(from: Iterate, to: Iterate, slope: number): boolean {
  const isNearer =
    to.evaluation.pivot > 0 &&
    to.decrement < from.decrement / 4 &&
    !(to.evaluation.deviance > from.evaluation.deviance);
  return slope >= 0 || (slope > -from.decrement / 2 && isNearer);
}

function lowersDeviance(task: Task, from: Iterate, to: Iterate, slope: number, length: number): boolean {
  const rise = to.evaluation.deviance - from.evaluation.deviance;
  const { resolution, epsilon } = task.precision;
  const size = Math.abs(from.evaluation.deviance);
  const unseen =
    resolution * size + 16 * epsilon * Math.sqrt(from.evaluation.roundingScale * (size + dispersionAt(task, from)));
  // Where rounding hides the change, the slopes at the two ends still show it, by the trapezoid rule.
  const isHidden = length * from.decrement < unseen && rise < unseen;
  return isHidden ? from.decrement + slope > 0 : rise < -LEAST_GAIN * length * from.decrement;
}

/**
 * Takes a point's step, shortened until it stays valid and lowers the deviance, and looks at the new point with `pass`.
 * Returns nothing if no length does.
 */
export function* takeStep(
  task: Task,
  from: Iterate,
  pass: Pass,
): Coroutine<{ to: Iterate; length: number } | undefined> {
  let length = 1;
  for (let attempt = 0; attempt < MOST_SHORTENINGS; attempt++) {
    let to = yield* evaluateAt(task, pass, stepFrom(from, length));
    if (!isValid(task, to)) {
      length *= attempt < 4 ? 0.5 : 0.1;
      continue;
    }
    const slope = smallDot(to.evaluation.gradient, from.evaluation.step);
    if (task.hasExactNewtonStep && slopeShowsGain(from, to, slope)) return { to, length };
    if (from.pass === 'quick' || to.pass === 'quick') {
      if (from.pass === 'quick') from = yield* evaluateAt(task, 'fisher', from.beta);
      to = yield* evaluateAt(task, (pass = 'fisher'), to.beta);
    }
    if (lowersDeviance(task, from, to, slope, length)) return { to, length };
    // Aim at where the slope would cross zero, were it linear in the length.
    length *= slope < 0 ? Math.min(Math.max(from.decrement / (from.decrement - slope), 0.1), 0.5) : 0.5;
  }
  return undefined;
}
