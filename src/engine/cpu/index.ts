import { rowCount } from '../../problem/problem';
import { GlmError } from '../../util/errors';
import { storeFit, type Fits } from '../../problem/fits';
import { MEMORY_LIMIT, type Engine, type Job } from '../../problem/job';
import { Scheduler, unlessAborted } from '../../util/scheduler';
import { kernelModule } from './compile';
import { estimatedMs, isLong, isTooWideToPause } from './cost';
import { borrowKernel, returnKernel } from './kernel';
import { Machine } from './machine';
import { planJob } from './plan';
import { fitByModel } from './workers/by-model';
import { fitByRows } from './workers/by-rows';
import { Crew } from './workers/pool';
import { coreCount } from './workers/platform';
import type { Shift } from './workers/context';

const MOST_DEFAULT_THREADS = 16;

/** Each thread must have this many milliseconds of work, and this many bytes of the memory limit. */
const LEAST_MS_A_THREAD = 8;
const LEAST_BYTES_A_THREAD = 2 ** 24;

/** Under this limit, one thread keeps one shard of rows. */
const LEAST_MEMORY_LIMIT = 2 ** 22;

/** How JavaScript engines say that an allocation failed. A worker's error arrives as text inside a GlmError. */
const OUT_OF_MEMORY = /^out of memory|^(Range|Internal|Glm)Error: .*(out of memory|allocation failed)/i;

function threadCount({ threads, memoryLimit }: Job, totalMs: number): number {
  const worthwhile = Math.floor(Math.min(totalMs / LEAST_MS_A_THREAD, memoryLimit / LEAST_BYTES_A_THREAD));
  return worthwhile < 2 ? 1 : Math.min(worthwhile, threads ?? Math.min(coreCount(), MOST_DEFAULT_THREADS));
}

async function fitLongModels(shift: Shift, models: Int32Array): Promise<void> {
  const { job, fits, crew } = shift;
  await unlessAborted(crew.assembled, job.signal);
  const hard: number[] = [];
  for (const model of models) {
    const fit = await fitByRows(shift, model);
    if (fit) {
      storeFit(fits, model, 'simd', fit);
      job.advance(1);
    } else hard.push(model);
  }
  await fitByModel(shift, Int32Array.from(hard), true);
}

/** Fits the listed models on as many threads as they are worth. */
async function fitModels(job: Job, fits: Fits, models: Int32Array): Promise<void> {
  const { problem } = job;
  let mostRows = 0;
  let totalMs = 0;
  for (const model of models) {
    mostRows = Math.max(mostRows, rowCount(problem, model));
    totalMs += estimatedMs(rowCount(problem, model), problem.columns);
  }
  const isWide = isTooWideToPause(mostRows, problem.columns, problem.lambda !== undefined);
  const threads = threadCount(job, totalMs);
  // The calling thread only hands such models out, so a worker takes its place.
  const workers = isWide && job.threads !== 1 ? Math.min(threads, models.length) : threads - 1;
  const plan = planJob(job, mostRows, threads);
  const module = await kernelModule();
  // Loaded on first need, so that a page which fits small models never fetches it.
  const source = workers > 0 ? (await import('./workers/worker.generated')).WORKER_SOURCE : '';
  const kernel = await borrowKernel(module, 8 * mostRows * problem.columns);
  const crew = new Crew(workers, source, module, plan);
  try {
    const shift: Shift = { job, fits, machine: new Machine(kernel, plan), crew, scheduler: new Scheduler(job.signal) };
    if (isWide) await unlessAborted(crew.assembled, job.signal);
    if (!isLong(mostRows, problem.columns)) return await fitByModel(shift, models, isWide);
    const isLongModel = (model: number): boolean => isLong(rowCount(problem, model), problem.columns);
    await fitByModel(
      shift,
      models.filter((model) => !isLongModel(model)),
    );
    await fitLongModels(shift, models.filter(isLongModel));
  } finally {
    crew.dismiss();
    returnKernel(kernel);
  }
}

/** The `simd` engine: float64 WebAssembly. Where memory runs out it starts again with less, which changes no result. */
export const fitOnSimd: Engine = async (
  job,
  fits,
  models = new Int32Array(job.problem.size).map((_, model) => model),
) => {
  let reported = 0;
  for (let { memoryLimit } = job; ; memoryLimit = Math.min(memoryLimit / 4, MEMORY_LIMIT)) {
    let done = 0;
    const advance = (count: number): void => {
      const unreported = (done += count) - reported;
      reported = Math.max(reported, done);
      if (unreported > 0) job.advance(unreported);
    };
    try {
      return await fitModels({ ...job, memoryLimit, advance }, fits, models);
    } catch (cause) {
      if (job.signal?.aborted || !OUT_OF_MEMORY.test(String(cause))) throw cause;
      if (memoryLimit > LEAST_MEMORY_LIMIT) continue;
      const message = `The simd engine needs more memory than it can get (${String(cause)}). Raise the cap on memory.`;
      throw new GlmError('engine-failure', message, { cause });
    }
  }
};
