import { onHost, residentFields } from '../../input/resident';
import { withCommonStart } from '../common-start';
import { ENGINES } from '../../problem/fits';
import type { Job, Outcome } from '../../problem/job';
import { unlessAborted } from '../../util/scheduler';
import { fitOnSimd } from '../cpu';
import { fitOnTensors } from '.';
import { deviceFailure } from './failure';
import { handOver } from './hand-over';
import { stagesOnDevice } from './staging/on-device';

async function downloaded(job: Job): Promise<Job> {
  return { ...job, problem: await unlessAborted(onHost(job.problem), job.signal) };
}

/** Fits a job on the active backend, and on `simd` what is left. With `mayFallBack`, a failed device leaves all the rest. */
export async function runTensorEngine(given: Job, outcome: Outcome, mayFallBack: boolean): Promise<void> {
  const { fits, warnings } = outcome;
  const job = await withCommonStart(stagesOnDevice(given.problem) ? given : await downloaded(given));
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
    const models = new Int32Array(job.problem.size).map((_, model) => model);
    [left, isWorking] = [models.filter((model) => ENGINES[fits.engine[model]] !== 'tensor'), false];
  }

  // A plain download needs no op, and so works where the device has failed or the input is past its limits.
  if (isWorking && left.length < job.problem.size && Object.keys(residentFields(job.problem)).length > 0) {
    outcome.invalid = invalid;
    await handOver(job, fits, left, invalid);
  } else if (left.length > 0) await fitOnSimd(await downloaded(job), fits, left);
}
