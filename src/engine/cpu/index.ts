import type { BatchPasses } from '../../problem/batch-passes';
import { storeFit, type Fits } from '../../problem/fits';
import type { Inspection } from '../../problem/inspection';
import { MEMORY_LIMIT, type Job, type KernelName } from '../../problem/job';
import { allModels, rowCount, type Problem } from '../../problem/problem';
import { GlmError } from '../../util/errors';
import { Scheduler, unlessAborted } from '../../util/scheduler';
import { kernelNameFor, loadedKernel, loadKernel } from './bindings/choose';
import { carefulMs, isLong, isTooWideToPause, mostRoutineRows, NATIVE_SHARE, routineMs } from './cost';
import { inspect } from './inspect';
import type { Kernel } from './interface';
import { fitLongModel } from './long-model';
import { planJob } from './plan';
import { mostRowsOf, routineTest } from './routine-tier';
import { fitInPlace, fitWholeModels } from './whole-models';
import type { JobContext } from './workers/distribute';
import { coreCount } from './workers/platform';
import { WorkerPool } from './workers/pool';

export { loadKernel };

const MOST_DEFAULT_THREADS = 16;

/** A worker must have this many milliseconds of work. A native thread costs far less to start. */
const LEAST_MS = { worker: 8, nativeThread: 1 };

/** Each thread must have this many bytes of the memory limit. */
const LEAST_BYTES_A_THREAD = 2 ** 24;

/** Under this limit there is one thread, and no less can be asked for. */
const LEAST_MEMORY_LIMIT = 2 * LEAST_BYTES_A_THREAD;

/** How JavaScript engines say that an allocation failed. A worker's error arrives as text inside a GlmError. */
const OUT_OF_MEMORY = /^out of memory|^(Range|Internal|Glm)Error: .*(out of memory|allocation failed)/i;

type Context = Omit<JobContext, 'pool'>;

function totalMs({ problem }: Pick<Job, 'problem'>, models: Int32Array, msOf: typeof routineMs): number {
  if (!problem.groups) return models.length * msOf(problem.rows, problem.columns);
  let total = 0;
  for (const model of models) total += msOf(rowCount(problem, model), problem.columns);
  return total;
}

/** How many threads so much work is worth. */
function threadCount(
  { threads, memoryLimit }: Pick<Job, 'threads' | 'memoryLimit'>,
  milliseconds: number,
  leastMs: number,
): number {
  const worthwhile = Math.floor(Math.min(milliseconds / leastMs, memoryLimit / LEAST_BYTES_A_THREAD));
  return worthwhile < 2 ? 1 : Math.min(worthwhile, threads ?? Math.min(coreCount(), MOST_DEFAULT_THREADS));
}

/** Roughly how long a job would take, on the kernel and the threads that it would get. */
export function simdMs(job: Job): number {
  const isNative = kernelNameFor(job.kernel) === 'native';
  const msOf: typeof routineMs = (rows, columns) =>
    (rows > mostRoutineRows(columns) ? carefulMs : routineMs)(rows, columns);
  const milliseconds = totalMs(job, allModels(job.problem.size), msOf);
  const threads = threadCount(job, milliseconds, isNative ? LEAST_MS.nativeThread : LEAST_MS.worker);
  return ((isNative ? NATIVE_SHARE : 1) * milliseconds) / threads;
}

/** The models that pass a test of their rows and their λ, and the others. */
function partition(
  { groups, lambda }: Problem,
  models: Int32Array,
  test: (model: number) => boolean,
): [Int32Array, Int32Array] {
  // Where all are alike, the last speaks for them.
  let passing = groups || lambda ? 0 : Math.max(models.length - 1, 0);
  while (passing < models.length && test(models[passing])) passing++;
  return passing === models.length
    ? [models, new Int32Array(0)]
    : [models.filter(test), models.filter((model) => !test(model))];
}

async function withWorkers(
  context: Context,
  count: number,
  work: (context: JobContext) => Promise<void>,
): Promise<void> {
  // Loaded on first need, so that a page which fits small models never fetches it.
  const program = count > 0 ? (await import('./workers/worker.generated')).WORKER_SOURCE : '';
  const pool = new WorkerPool(count, program, context.kernel.source, context.plan);
  try {
    await work({ ...context, pool });
  } finally {
    pool.release();
  }
}

/** Fits whole models on as many JavaScript threads as they are worth. */
async function fitOnWorkers(context: Context, models: Int32Array, isRoutine: boolean): Promise<void> {
  const { job } = context;
  if (models.length === 0) return;
  const { columns, lambda } = job.problem;
  const mostRows = mostRowsOf(job.problem, models);
  const cannotPause =
    !isRoutine && (isLong(mostRows, columns) || isTooWideToPause(mostRows, columns, lambda !== undefined));
  const threads = threadCount(job, totalMs(job, models, isRoutine ? routineMs : carefulMs), LEAST_MS.worker);
  // The calling thread only hands out models that cannot pause, so a worker takes its place.
  const workers = cannotPause && job.threads !== 1 && job.memoryLimit >= LEAST_MEMORY_LIMIT ? threads : threads - 1;
  await withWorkers(context, Math.min(workers, models.length), async (context) => {
    if (cannotPause) await unlessAborted(context.pool.started, job.signal);
    await fitWholeModels(context, models, isRoutine, cannotPause);
  });
}

/** Fits long models one after another, and returns those that are degenerate. */
async function fitLongModels(context: Context, models: Int32Array): Promise<Int32Array> {
  const { job, fits, kernel } = context;
  const isNative = kernel.name === 'native';
  const threads = threadCount(job, totalMs(job, models, carefulMs), isNative ? LEAST_MS.nativeThread : LEAST_MS.worker);
  const degenerate: number[] = [];
  await withWorkers(context, isNative ? 0 : threads - 1, async (context) => {
    for (const model of models) {
      const fit = await fitLongModel(context, model, threads);
      if (!fit) degenerate.push(model);
      else {
        storeFit(fits, model, 'simd', fit);
        job.advance(1);
      }
    }
  });
  return Int32Array.from(degenerate);
}

/** The routine tier tries each model that it can hold, and the careful tier takes the rest. */
async function fitModels(job: Job, fits: Fits, models: Int32Array): Promise<KernelName> {
  const { problem } = job;
  const context = {
    job,
    fits,
    kernel: await loadKernel(job.kernel),
    plan: planJob(job),
    scheduler: new Scheduler(job.signal),
  };
  const [routine, others] = partition(problem, models, routineTest(context.plan, problem));
  const [whole, long] = partition(problem, others, (model) => !isLong(rowCount(problem, model), problem.columns));
  if (context.kernel.name === 'wasm') await fitOnWorkers(context, routine, true);
  else if (routine.length > 0) {
    const threads = threadCount(job, totalMs(job, routine, routineMs), LEAST_MS.nativeThread);
    await fitOnWorkers(
      context,
      Int32Array.from(await fitInPlace(context, routine, Math.min(threads, routine.length))),
      false,
    );
  }
  await fitOnWorkers(context, whole, false);
  if (long.length > 0) await fitOnWorkers(context, await fitLongModels(context, long), false);
  return context.kernel.name;
}

/**
 * The `simd` engine: fits the listed models into `fits`, and says on which kernel. Where memory runs out it starts again on
 * fewer threads, which changes no result.
 */
export async function fitOnSimd(job: Job, fits: Fits, models = allModels(job.problem.size)): Promise<KernelName> {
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
      if (memoryLimit >= LEAST_MEMORY_LIMIT) continue;
      const message = `The simd engine needs more memory than it can get (${String(cause)}). Raise the cap on memory.`;
      throw new GlmError('engine-failure', message, { cause });
    }
  }
}

/** The native kernel for the tensor engine's staging, and the threads that it is worth. Nothing if a job would not get it. */
export async function stagingKernel(job: Job): Promise<{ kernel: Kernel; threads: number } | undefined> {
  if (job.kernel === 'wasm' || kernelNameFor() !== 'native') return undefined;
  // It takes about a fifth of a fit.
  const milliseconds = totalMs(job, allModels(job.problem.size), routineMs) / 5;
  return { kernel: await loadKernel('native'), threads: threadCount(job, milliseconds, LEAST_MS.nativeThread) };
}

/** Readies many passes over a job's models. */
export async function passesOnSimd(job: Job): Promise<BatchPasses> {
  const [kernel, { openPasses }] = await Promise.all([loadKernel(job.kernel), import('./batch-passes')]);
  const milliseconds = totalMs(job, allModels(job.problem.size), routineMs);
  return openPasses(job, kernel, threadCount(job, milliseconds, LEAST_MS.nativeThread));
}

/** Inspects fitted models on a kernel that is loaded already. */
export function inspectOnKernel(name: KernelName, threads: number | undefined, inspection: Inspection): void {
  const kernel = loadedKernel(name);
  // One pass is about a third of a fit.
  const milliseconds = totalMs(inspection, inspection.models, routineMs) / 3;
  const count = threadCount({ threads, memoryLimit: MEMORY_LIMIT }, milliseconds, LEAST_MS.nativeThread);
  if (kernel) inspect(kernel, inspection, count);
}
