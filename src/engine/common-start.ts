import { sharedField, widthOfX } from '../problem/problem';
import { deviceFields } from '../input/device-field';
import { traitsOf } from '../family/traits';
import { allocateFits, STATUSES } from '../problem/fits';
import type { Job } from '../problem/job';
import { fitOnSimd } from './cpu';

/**
 * Gives scans and resamples a start: the fit to what they all share, which no one model's own data enters. Only under
 * a canonical link, where the start cannot change which maximum is found, and only if nobody is watching the steps.
 */
export async function withCommonStart(job: Job): Promise<Job> {
  const { problem, family, settings } = job;
  const { x, y, weights, offset, scan, groups, start } = problem;
  const columns = widthOfX(problem);
  const isShared = !groups && !x.perModel && !y.perModel && !offset?.perModel && columns > 0;
  // However few the models, so that a model's last bits do not depend on how a job was divided.
  const isWanted = (scan || weights?.perModel) && !start && !problem.lambda && !settings.prior && !settings.history;
  if (!isShared || !isWanted || !traitsOf(family).isCanonical) return job;

  const common = { ...problem, size: 1, columns, scan: undefined, weights: weights?.perModel ? undefined : weights };
  // It is not worth a download.
  if (Object.keys(deviceFields(common)).length > 0) return job;
  const fits = allocateFits(1, columns);
  await fitOnSimd({ ...job, problem: common, settings: { maxIterations: 25 }, advance: () => {} }, fits);
  if (STATUSES[fits.status[0]] !== 'converged') return job;
  const data = new Float64Array(problem.columns);
  data.set(fits.coefficients);
  return { ...job, problem: { ...problem, start: sharedField(data) } };
}
