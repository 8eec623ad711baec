import { addMultiple, dot } from './vectors';

/** A smooth function's value and gradient at some point. */
export interface Slope {
  /** Infinite or NaN where the function is not defined. */
  value: number;
  gradient: Float64Array;
  /** Multiplies a vector, in place, by a rough inverse of the Hessian there. */
  precondition: (vector: Float64Array) => void;
}

/** Where a search ended. The last evaluation was there, unless it did not converge. */
export interface Minimum {
  point: Float64Array;
  isConverged: boolean;
}

/** When to stop. */
export interface Stopping {
  /** The fall in value that the next step may still promise. */
  tolerance: number;
  /** How far rounding may move a value. */
  noise: number;
  mostIterations: number;
}

/** How many steps are remembered. */
const MEMORY = 20;

const MOST_SHORTENINGS = 30;

/** A step must gain this share of what its slope promised. */
const LEAST_GAIN = 1e-4;

/** A step, and how it changed the gradient. */
type Secant = Record<'step' | 'change', Float64Array> & { curvature: number };

/** The inverse Hessian that the remembered steps imply, times the gradient: Nocedal's two loops. */
function scaledGradient({ gradient, precondition }: Slope, secants: Secant[]): Float64Array {
  const vector = gradient.slice();
  const shares: number[] = [];
  for (let i = secants.length - 1; i >= 0; i--) {
    shares[i] = dot(secants[i].step, vector) / secants[i].curvature;
    addMultiple(vector, -shares[i], secants[i].change);
  }
  precondition(vector);
  secants.forEach(({ step, change, curvature }, i) =>
    addMultiple(vector, shares[i] - dot(change, vector) / curvature, step),
  );
  return vector;
}

/** Minimises a function by L-BFGS with step halving, from `start`, where its slope is `first`. */
export async function minimise(
  evaluate: (point: Float64Array) => Promise<Slope>,
  start: Float64Array,
  first: Slope,
  { tolerance, noise, mostIterations }: Stopping,
): Promise<Minimum> {
  let [point, slope] = [start, first];
  let secants: Secant[] = [];
  for (let iteration = 0; iteration < mostIterations; iteration++) {
    const uphill = scaledGradient(slope, secants);
    const promised = dot(uphill, slope.gradient);
    if (Math.abs(promised) <= 2 * tolerance) return { point, isConverged: true };
    let next: { point: Float64Array; slope: Slope } | undefined;
    for (let attempt = 0, length = 1; !next && attempt < MOST_SHORTENINGS; attempt++) {
      const trial = point.map((value, j) => value - length * uphill[j]);
      const found = await evaluate(trial);
      const fall = slope.value - found.value;
      // Where rounding hides the fall, the slopes at the two ends still show it.
      const isHidden = Math.abs(fall) < noise && dot(uphill, found.gradient) > -0.9 * promised;
      if (fall > LEAST_GAIN * length * promised || isHidden) next = { point: trial, slope: found };
      // Aim at the bottom of the parabola through what is known.
      else length *= Math.min(Math.max((length * promised) / (2 * (length * promised - fall)) || 0, 0.1), 0.5);
    }
    if (!next) {
      if (secants.length === 0) break;
      secants = [];
      continue;
    }
    const step = next.point.map((value, j) => value - point[j]);
    const change = next.slope.gradient.map((value, j) => value - slope.gradient[j]);
    const curvature = dot(step, change);
    secants = curvature > 0 ? [...secants.slice(1 - MEMORY), { step, change, curvature }] : [];
    ({ point, slope } = next);
  }
  return { point, isConverged: false };
}
