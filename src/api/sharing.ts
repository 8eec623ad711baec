import { GlmError } from '../util/errors';
import { counted } from '../util/text';
import { traitsOf } from '../family/traits';
import { downloaded } from '../input/device-field';
import { CONVERGED, UNFINISHED, type Fits } from '../problem/fits';
import { usualDispersionRule, type Job } from '../problem/job';
import { sharedField } from '../problem/problem';
import { hasFit } from '../result/result';
import type { CheckedOptions } from './fit-options';
import { readPrior, readVarying } from './prior';

/** A job that has its θ and its prior, and what they change in its fits afterwards. */
export interface SharingJob {
  job: Job;
  amend: (fits: Fits) => void;
}

async function withTheta(job: Job): Promise<SharingJob> {
  const { problem, family } = job;
  if (!family.theta) return { job, amend: () => {} };
  if (family.theta !== 'common') {
    if (family.theta.length !== problem.size) {
      const counts = `${counted(family.theta.length, 'value')} for ${counted(problem.size, 'model')}`;
      throw new GlmError('shape-mismatch', `theta must have a value for each model, in order; got ${counts}.`);
    }
    const theta = { data: Float64Array.from(family.theta), perModel: true };
    return { job: { ...job, problem: { ...problem, theta } }, amend: () => {} };
  }
  if (problem.size === 0 || problem.rows === 0) return { job, amend: () => {} };
  const { estimateCommonTheta } = await import('../pooling/common-theta');
  const { theta, standardError, coefficients } = await estimateCommonTheta(await downloaded(job));
  const amend = (fits: Fits): void => {
    for (let model = 0; model < problem.size; model++) if (hasFit(fits, model)) fits.thetaError[model] = standardError;
  };
  const isWarm = traitsOf(family).isConcave && !job.settings.history && !problem.lambda;
  const start = problem.start ?? (isWarm ? { data: coefficients, perModel: true } : undefined);
  return { job: { ...job, problem: { ...problem, start, theta: sharedField(Float64Array.of(theta)) } }, amend };
}

/** Gives a job what its models share: θ, and then a prior. Either may have to be estimated from all of them. */
export async function withSharing(
  given: Job,
  terms: readonly string[],
  { prior, pool, dispersionRule }: Pick<CheckedOptions, 'prior' | 'pool' | 'dispersionRule'>,
): Promise<SharingJob> {
  const dispersion = dispersionRule ?? usualDispersionRule(given.family);
  const known = prior === undefined ? undefined : readPrior(prior, terms, dispersion);
  const varying = pool && readVarying(pool, terms);
  const { job, amend } = await withTheta(given);
  if (!varying) return { job: known ? { ...job, settings: { ...job.settings, prior: known } } : job, amend };

  const { estimatePrior } = await import('../pooling/estimate-prior');
  const pooled = await estimatePrior(await downloaded(job), { terms, varying, dispersion });
  return {
    job: {
      ...job,
      problem: { ...job.problem, start: pooled.start },
      settings: { ...job.settings, prior: pooled.prior },
    },
    amend(fits) {
      amend(fits);
      pooled.amend(fits);
      if (!pooled.prior.estimate?.isConverged)
        fits.status = fits.status.map((code) => (code === CONVERGED ? UNFINISHED : code));
    },
  };
}
