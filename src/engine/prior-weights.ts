import { allocateFits, CONVERGED, type Fits } from '../problem/fits';
import type { GaussianPrior, Job } from '../problem/job';
import { allModels } from '../problem/problem';
import { fitOnSimd } from './cpu';

const MOST_ROUNDS = 100;

/** A search ends once a fit gives back its φ to this relative accuracy. */
const TOLERANCE = 3e-6;

/** It also ends with so few residual degrees of freedom, where φ is running to 0. */
const LEAST_DF = 1e-3;

/** The φ of a plain fit or, where that leaves no residual, of its null model. */
function firstWeight({ nobs, rank, nullDeviance }: Fits, sums: Float64Array, model: number): number {
  const candidates = [sums[model] / (nobs[model] - rank[model]), nullDeviance[model] / nobs[model]];
  return candidates.find((weight) => weight > 1e-200 && weight < Infinity) ?? 1;
}

/**
 * Each model's φ under a prior: the one at which its sum of squares, over the rows less the effective degrees of freedom,
 * is φ again. For a Gaussian model that maximises the marginal likelihood. Also returns the models that found none.
 */
export async function findPriorWeights(
  given: Job,
  prior: GaussianPrior,
): Promise<{ weights: Float64Array; unsettled: Int32Array }> {
  const { size, columns } = given.problem;
  const job = { ...given, settings: { maxIterations: 100, method: given.settings.method }, advance: () => {} };
  const fits = allocateFits(size, columns);
  const sums = prior.dispersion === 'deviance' ? fits.deviance : fits.pearson;
  await fitOnSimd(job, fits);
  const weights = sums.map((_, model) => firstWeight(fits, sums, model));
  const problem = { ...job.problem, priorWeight: { data: weights, perModel: true } };

  // The secant method, on the gap between log φ and the log φ that its fit gives back.
  const [lastGaps, lastSteps] = [new Float64Array(size), new Float64Array(size)];
  let unsettled = allModels(size);
  for (let round = 0; round < MOST_ROUNDS && unsettled.length > 0; round++) {
    await fitOnSimd({ ...job, problem, settings: { ...job.settings, prior, skipsNullModel: true } }, fits, unsettled);
    unsettled = unsettled.filter((model) => {
      const df = fits.nobs[model] - fits.effectiveDf[model];
      const gap = Math.log(sums[model] / df / weights[model]);
      if (fits.status[model] !== CONVERGED || df < LEAST_DF || !Number.isFinite(gap)) return false;
      const stretch = lastSteps[model] / (lastGaps[model] - gap) || 1;
      const step = gap * (stretch > 0 ? Math.min(stretch, Math.max(1, 1 / Math.abs(gap))) : 2);
      weights[model] *= Math.exp(step);
      [lastGaps[model], lastSteps[model]] = [gap, step];
      return Math.abs(gap) > TOLERANCE && weights[model] > 1e-200;
    });
  }
  return { weights, unsettled };
}
