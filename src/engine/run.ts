import { withCommonStart } from './common-start';
import { allocateFits, type EngineName, type Fits } from './fits';
import type { Job } from './job';
import { fitOnSimd } from './simd';
import { fitOnTensors, prefersTensor } from './tensor';

/** Fits every model of a job. Those that float32 cannot finish go to `simd`, whichever engine was chosen. */
export async function runEngine(choice: EngineName | 'auto', given: Job): Promise<{ fits: Fits; warnings: string[] }> {
  given.signal?.throwIfAborted();
  const job = await withCommonStart(given);
  const fits = allocateFits(job.problem.size, job.problem.columns);
  const usesTensors = choice === 'tensor' || (choice === 'auto' && prefersTensor(job.problem));
  const left = usesTensors ? await fitOnTensors(job, fits) : undefined;
  if (left?.length !== 0) await fitOnSimd(job, fits, left);
  job.signal?.throwIfAborted();
  return { fits, warnings: [] };
}
