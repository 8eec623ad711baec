import { withCommonStart } from './common-start';
import { allocateFits, ENGINES, type EngineName, type Fits } from './fits';
import type { Job } from './job';
import { fitOnSimd } from './simd';
import { fitOnTensors, prefersTensor } from './tensor';
import { deviceFailure, withoutHanging } from './tensor/failure';

/** Runs the tensor engine, and returns the models left for `simd`. Under `auto`, a failed device leaves all the rest. */
async function tryTensors(choice: EngineName | 'auto', job: Job, fits: Fits, warnings: string[]): Promise<Int32Array> {
  let isInCallback = false;
  const advance = (models: number): void => {
    isInCallback = true;
    job.advance(models);
    isInCallback = false;
  };
  try {
    return await withoutHanging(() => fitOnTensors({ ...job, advance }, fits, warnings));
  } catch (error) {
    if (isInCallback) throw error;
    job.signal?.throwIfAborted();
    const failure = deviceFailure(error);
    if (choice === 'tensor') throw failure;
    warnings.push(`The tensor engine stopped, so the fit was finished on simd. ${failure.message}`);
    const models = new Int32Array(job.problem.size).map((_, model) => model);
    return models.filter((model) => ENGINES[fits.engine[model]] !== 'tensor');
  }
}

/** Fits every model of a job. Those that float32 cannot finish go to `simd`, whichever engine was chosen. */
export async function runEngine(choice: EngineName | 'auto', given: Job): Promise<{ fits: Fits; warnings: string[] }> {
  given.signal?.throwIfAborted();
  const job = await withCommonStart(given);
  const fits = allocateFits(job.problem.size, job.problem.columns);
  const usesTensors = choice === 'tensor' || (choice === 'auto' && prefersTensor(job.problem));
  const warnings: string[] = [];
  const left = usesTensors ? await tryTensors(choice, job, fits, warnings) : undefined;
  if (left?.length !== 0) await fitOnSimd(job, fits, left);
  job.signal?.throwIfAborted();
  return { fits, warnings };
}
