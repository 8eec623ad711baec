import { GlmError } from '../util/errors';
import { minimise, type Minimum, type Slope } from '../math/quasi-newton';
import { zeros } from '../math/vectors';
import type { MarginalLikelihood } from './marginal-likelihood';

/** EM leads from any start, but crawls near the end. It stops once no variance changes by more than this share. */
const EM = { leastChange: 0.3, mostSteps: 40 };

/** The search stops about 3e-5 standard errors from the maximum. */
const TOLERANCE = 1e-9;
const MOST_ITERATIONS = 300;

const MOST_DISPERSION_ROUNDS = 60;

/** The likelihood of few models may have several maxima, so it is searched from a moderate Λ, a large one and a small one. */
const FEW = { models: 100, sizes: [1, 30, 0.2] };

/** Maxima that differ by less than this are the same one. */
const SAME_HEIGHT = 1e-4;

/** Throws for data that cannot be pooled. */
export function refuse(reason: string): never {
  throw new GlmError('invalid-data', `pool: ${reason}`);
}

/** Throws if the last point left nothing to estimate φ from. */
export function checkResiduals({ isExact }: MarginalLikelihood): void {
  if (isExact) refuse('every model fits its rows exactly, which leaves no dispersion to weigh them by.');
}

/** Some steps of EM from a point. Nothing if some model has no mode there. */
async function approach(likelihood: MarginalLikelihood, start: number[]): Promise<[Float64Array, Slope] | undefined> {
  let point: Float64Array = Float64Array.from(start);
  let slope = await likelihood.at(point);
  if (!(slope.value < Infinity)) return undefined;
  for (let step = 0; step < EM.mostSteps && !likelihood.isExact; step++) {
    const next = likelihood.expectationStep(point);
    if (!(next.change > EM.leastChange)) break;
    const found = await likelihood.at(next.point);
    if (!(found.value < slope.value)) return [point, await likelihood.at(point)];
    [point, slope] = [next.point, found];
  }
  return [point, slope];
}

/** L-BFGS from the last point that was evaluated. */
function search(likelihood: MarginalLikelihood, point: Float64Array, slope: Slope): Promise<Minimum> {
  checkResiduals(likelihood);
  const { noise, sums, lastDispersion } = likelihood;
  const stopping = { tolerance: TOLERANCE + sums.rounding / lastDispersion, noise, mostIterations: MOST_ITERATIONS };
  return minimise((trial) => likelihood.at(trial), point, slope, stopping);
}

/** The highest maximum that is found. Each start takes the first of the `means` at which every model has a mode. */
export async function maximise(
  likelihood: MarginalLikelihood,
  means: number[][],
  { varying, models }: Record<'varying' | 'models', number>,
): Promise<Minimum> {
  let best: (Minimum & { value: number }) | undefined;
  for (const size of models <= FEW.models ? FEW.sizes : [1]) {
    const factor = zeros(varying).flatMap((_, k) => zeros(k + 1).fill(size, k));
    let start: [Float64Array, Slope] | undefined;
    for (const mean of means) start ??= await approach(likelihood, [...mean, ...factor]);
    if (!start) continue;
    const end = await search(likelihood, ...start);
    const { value } = await likelihood.at(end.point);
    if (!best || value < best.value - SAME_HEIGHT) best = { ...end, value };
    if (!best.isConverged) break;
  }
  return best ?? refuse('some model has no maximum inside the valid means. Choose a link that keeps every mean valid.');
}

/** Holds φ at Pearson's estimate and maximises again, until that stays the same. The last evaluation was at `start`. */
export async function settleDispersion(
  likelihood: MarginalLikelihood,
  start: Minimum,
  { rows, columns }: Record<'rows' | 'columns', number>,
): Promise<Minimum> {
  let end = start;
  for (let round = 0; end.isConverged; round++) {
    const ratio = likelihood.sums.pearson / rows / likelihood.lastDispersion;
    if (Math.abs(ratio - 1) < 1e-6) break;
    if (round === MOST_DISPERSION_ROUNDS) return { ...end, isConverged: false };
    likelihood.dispersion = ratio * likelihood.lastDispersion;
    // Σ is φZᵀZ, and stays about as it is.
    const point = end.point.map((value, i) => (i < columns ? value : value / Math.sqrt(ratio)));
    end = await search(likelihood, point, await likelihood.at(point));
  }
  return end;
}
