/** How near the root deviance must come to its target. Boundary fits have fewer digits, and may settle for `LOOSE`. */
const [TIGHT, LOOSE] = [1e-8, 1e-4];

/** How closely the edge of the valid means is bracketed, in steps. Refits with no room to converge may force `LOOSE_EDGE`. */
const [EDGE, LOOSE_EDGE] = [1e-9, 1e-5];

const [MOST_TRIALS, MOST_FAILURES] = [300, 20];

/** A root deviance that has left 0 and changes by less than this over two doublings of the distance has levelled off. */
const LEVEL = 1e-7;

/** What one end of a profile interval is searched from. */
interface EndSearch {
  /** A value inside the interval. */
  estimate: number;
  /** Where the trials spread from: the estimate, or 0 if the estimate has run off the other way. */
  origin: number;
  /** The first distance to try, with the sign of the end. */
  step: number;
  /** The root deviance at the end. */
  target: number;
}

/** A value of the coefficient, and its root deviance less the target. */
interface Trial {
  at: number;
  excess: number;
}

/**
 * Finds one end of a profile interval: doubles the distance until the target is passed, then closes in by secants and
 * bisection. `rootDeviance` is Infinity where no valid means exist, and NaN where the refit failed. A failure says
 * nothing of where the end is, so it never narrows the bracket. Returns NaN if the refits cannot settle the end.
 */
export async function findEnd(
  rootDeviance: (value: number) => Promise<number>,
  { estimate, origin, step, target }: EndSearch,
): Promise<number> {
  let inner: Trial = { at: estimate, excess: -target };
  let outer: Trial | undefined;
  let [last, lastMove, failures, levelTrials] = [inner, Infinity, 0, 0];
  let trial = origin === estimate ? origin + step : origin;

  for (let trials = 0; trials < MOST_TRIALS && failures < MOST_FAILURES; trials++) {
    const point = { at: trial, excess: (await rootDeviance(trial)) - target };
    if (Math.abs(point.excess) <= TIGHT * Math.min(target, 1)) return trial;
    if (point.excess < 0) inner = point;
    if (point.excess > 0) outer = point;

    // Refits far from the origin have vast offsets, so no trial goes more than twice as far as the one before, or a step.
    const farthest = Math.max(2 * Math.abs(trial - origin), Math.abs(step));
    const hasFailed = Number.isNaN(point.excess);
    const isOutside = outer?.excess === Infinity;
    const width = outer
      ? (Math.abs(outer.at - inner.at) - 4 * Number.EPSILON * Math.abs(inner.at)) / Math.abs(step)
      : NaN;
    if (isOutside && width <= (hasFailed ? LOOSE_EDGE : EDGE)) return inner.at;
    if (hasFailed) {
      levelTrials = 0;
      trial = (trial + (++failures % 2 ? inner : (outer ?? inner)).at) / 2;
    } else if (!outer) {
      const isLevel = point.excess + target > 1e-3 && Math.abs(point.excess - last.excess) < LEVEL;
      levelTrials = isLevel ? levelTrials + 1 : 0;
      if (levelTrials === 2) return step * Infinity;
      trial = step * Infinity;
    } else if (width <= 1e-13) {
      // A jump in the profile is a fault of the refits.
      return -inner.excess < LOOSE ? inner.at : NaN;
    } else if (isOutside && inner.at === estimate) {
      // The estimate is often at the edge itself, which bisection would be slow to show.
      trial = estimate + (outer.at - estimate) / 500;
    } else {
      const secant = trial - (point.excess * (trial - last.at)) / (point.excess - last.excess);
      const move = Math.abs(secant - trial);
      const isUseful = (secant - inner.at) * (outer.at - secant) > 0 && move < lastMove / 2;
      [trial, lastMove] = isUseful ? [secant, move] : [(inner.at + outer.at) / 2, Infinity];
    }
    trial = Math.min(Math.max(trial, origin - farthest), origin + farthest);
    if (!hasFailed) last = point;
  }
  return NaN;
}
