import { downloaded } from '../input/device-field';
import type { BatchPasses } from '../problem/batch-passes';
import { allocateFits, UNFINISHED, type EngineName, type Fits } from '../problem/fits';
import type { Inspection } from '../problem/inspection';
import type { Job, KernelName, Outcome } from '../problem/job';
import { sharedField, type Field } from '../problem/problem';
import type * as Simd from './cpu';
import { hasHardwareGpu } from './tensor/choice';

// For `predictTensor`, which cannot wait for an import.
export { rowStep } from './tensor/ops/row-step';

/** The simd engine, once it has fitted something. */
let simd: typeof Simd | undefined;

/** Makes a pass over fitted models on the kernel and the threads of their fit, at once. With no kernel it reads none. */
export function inspectOnSimd({ kernel, threads }: { kernel?: KernelName; threads?: number }, pass: Inspection): void {
  if (kernel) simd?.inspectOnKernel(kernel, threads, pass);
}

/** With fewer rows × p² than this, the CPU is done before a GPU has begun, and the rule is not worth loading. */
const LEAST_GPU_WORK = 1e6;

/** Whether `auto` should take the tensor engine. */
export async function prefersTensor(job: Job): Promise<boolean> {
  const { size, rows, columns, groups } = job.problem;
  if ((groups ? rows : size * rows) * columns ** 2 < LEAST_GPU_WORK || !hasHardwareGpu()) return false;
  return (await import('./cost')).isGpuFaster(job);
}

/** Readies many float64 passes over a job's models, which must be on the host. */
export async function openBatchPasses(job: Job): Promise<BatchPasses> {
  return (await import('./cpu')).passesOnSimd(job);
}

/** Fits the listed models into `fits` on `simd`. The job must be on the host, and have no prior. */
export async function fitListed(job: Job, fits: Fits, models: Int32Array): Promise<void> {
  await (await import('./cpu')).fitOnSimd(job, fits, models);
}

/** Fits every model of a job. Those that float32 cannot finish go to `simd`, whichever engine was chosen. */
export async function runEngine(choice: EngineName | 'auto', job: Job): Promise<Outcome> {
  const { problem, settings } = job;
  const { prior } = settings;
  if (!prior || problem.size === 0 || problem.rows === 0) return runWeighed(choice, job);
  const weighed = (priorWeight: Field): Job => ({ ...job, problem: { ...problem, priorWeight } });
  if (typeof prior.dispersion === 'number')
    return runWeighed(choice, weighed(sharedField(Float64Array.of(prior.dispersion))));
  const { findPriorWeights } = await import('./prior-weights');
  const { weights, unsettled } = await findPriorWeights(await downloaded(job), prior);
  const outcome = await runWeighed(choice, weighed({ data: weights, perModel: true }));
  for (const model of unsettled) outcome.fits.status[model] = UNFINISHED;
  return outcome;
}

/** The same, once a prior has its weights. */
async function runWeighed(choice: EngineName | 'auto', job: Job): Promise<Outcome> {
  const { problem, signal } = job;
  signal?.throwIfAborted();
  const outcome: Outcome = { fits: allocateFits(problem.size, problem.columns), warnings: [] };
  // Each engine is loaded on first need, so that a page which never uses it never fetches it.
  if (problem.size === 0 || problem.rows === 0) {
    // A kernel that cannot run is refused here too, so that the error does not wait for the first real data.
    if (job.kernel === 'native' && choice !== 'tensor') await (await import('./cpu')).loadKernel('native');
    if (problem.size > 0) job.advance(problem.size);
  } else if (choice === 'tensor' || (choice === 'auto' && (await prefersTensor(job)))) {
    const { runTensorEngine } = await import('./tensor/run');
    await runTensorEngine(job, outcome, choice === 'auto');
  } else {
    const plain = await downloaded(job);
    const [{ fitOnSimd }, { withCommonStart }] = await Promise.all([import('./cpu'), import('./common-start')]);
    outcome.kernel = await fitOnSimd(await withCommonStart(plain), outcome.fits);
  }
  if (outcome.kernel) simd ??= await import('./cpu');
  signal?.throwIfAborted();
  return outcome;
}
