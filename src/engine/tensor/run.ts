import { deviceFields, downloaded } from '../../input/device-field';
import { ENGINES } from '../../problem/fits';
import type { Job, Outcome } from '../../problem/job';
import { allModels } from '../../problem/problem';
import { withCommonStart } from '../common-start';
import { fitOnSimd } from '../cpu';
import { fitOnTensors } from './chunks';
import { deviceFailure } from './device';
import { refitInFloat64 } from './float64-refit';

/** Fits a job on the active backend, and on `simd` what is left. With `mayFallBack`, a failed device leaves all the rest. */
export async function runTensorEngine(given: Job, outcome: Outcome, mayFallBack: boolean): Promise<void> {
  const { fits, warnings } = outcome;
  const job = await withCommonStart(given);
  let isInCallback = false;
  const advance = (models: number): void => {
    isInCallback = true;
    job.advance(models);
    isInCallback = false;
  };
  const invalid = new Map();
  let left: Int32Array;
  let isWorking = true;
  try {
    left = await fitOnTensors({ ...job, advance }, fits, warnings, invalid);
  } catch (error) {
    if (isInCallback) throw error;
    job.signal?.throwIfAborted();
    const failure = deviceFailure(error);
    if (!mayFallBack) throw failure;
    warnings.push(`The tensor engine stopped, so the fit was finished on simd. ${failure.message}`);
    const models = allModels(job.problem.size);
    [left, isWorking] = [models.filter((model) => ENGINES[fits.engine[model]] !== 'tensor'), false];
  }

  // A plain download needs no op, and so works where the device has failed or the input is past its limits.
  if (isWorking && left.length < job.problem.size && Object.keys(deviceFields(job.problem)).length > 0) {
    outcome.invalid = invalid;
    outcome.kernel = await refitInFloat64(job, fits, left, invalid);
  } else if (left.length > 0) outcome.kernel = await fitOnSimd(await downloaded(job), fits, left);
}
