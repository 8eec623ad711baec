import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { unlessAborted } from '../util/scheduler';
import type { Fits } from '../problem/fits';
import type { Settings } from '../problem/job';
import { releaseFields } from '../input/device-field';
import { readData, readStart, type FitData } from '../input/from-arrays';
import { withBuffersChecked, withChecksums, type Input } from '../input/input';
import { runEngine } from '../engine/run';
import { concatResults } from '../result/concat';
import { collectResult, type Result } from '../result/result';
import { NO_DATA } from '../report/warnings';
import { Batch } from './batch';
import {
  checkOptions,
  withLambda,
  type BatchOptions,
  type CheckedOptions,
  type FitOptions,
  type Progress,
} from './fit-options';
import { Model } from './model';
import { withSharing } from './sharing';
import { viewOf } from './view';

type Amend = (fits: Fits, settings: Settings) => void;

async function fitInput(given: Input, options: CheckedOptions, amend?: Amend): Promise<Result> {
  const { engine, onProgress, start, lambda, prior, pool, dispersionRule, ...limits } = options;
  const input = withChecksums(withLambda(given, lambda));
  const problem = { ...input.problem, start: await readStart(start, input.problem) };
  limits.signal?.throwIfAborted();

  let done = 0;
  const advance = (models: number): void => {
    done += models;
    onProgress?.({ done, total: problem.size });
  };
  advance(0);
  const { job, outcome } = await withBuffersChecked(input, limits.signal, async () => {
    const sharing = await withSharing({ ...limits, problem, advance }, input.terms, { prior, pool, dispersionRule });
    const outcome = await runEngine(engine, sharing.job);
    sharing.amend(outcome.fits);
    return { job: sharing.job, outcome };
  });
  if (problem.size > 0 && problem.rows > 0) amend?.(outcome.fits, job.settings);
  const rule = job.settings.prior?.dispersion ?? dispersionRule;
  return collectResult(input, { ...job, dispersionRule: rule }, outcome, outcome.invalid);
}

/** The one fitting path. `amend` may correct the engine's fits before anything is derived from them. */
export function runFit(given: Input, options: CheckedOptions, amend?: Amend): Promise<Result> {
  return fitInput(given, options, amend).finally(() => releaseFields(Object.values(given.problem)));
}

/** The model of a batch of one. Throws if it has no fit. */
export function onlyModel(result: Result): Model {
  if (result.problem.size === 0) throw new GlmError('no-data', NO_DATA);
  const model = new Model(result, 0);
  if (model.status === 'invalid-data' || model.status === 'no-data')
    throw new GlmError(model.status, model.warnings[0]);
  return model;
}

/**
 * Fits many models at once. One model's bad data sets its `status` and changes no other model.
 *
 * @example
 * // x is [n, p] and counts is [B, n]: one model for each row of counts.
 * const genes = await fitBatch({ x, y: counts }, { family: poisson() });
 * console.table(genes.tidy());
 */
export async function fitBatch(data: FitData, options: BatchOptions = {}): Promise<Batch> {
  const checked = checkOptions('fitBatch', options);
  return new Batch(await runFit(await readData('fitBatch', data), checked));
}

/**
 * Fits one model. No intercept is added. Throws a `GlmError` if the data is invalid or has no usable row.
 *
 * @example
 * const model = await fit({ x: [[1, 0], [1, 1], [1, 2]], y: [2, 3, 9] }, { family: poisson() });
 * console.log(model.summary());
 */
export async function fit(data: FitData, options: FitOptions = {}): Promise<Model> {
  const checked = checkOptions('fit', options);
  return onlyModel(await runFit(await readData('fit', data), checked));
}

type Chunks = AsyncIterable<FitData> | Iterable<FitData>;

async function* fitEach(chunks: Chunks, options: CheckedOptions): AsyncGenerator<Batch, void, undefined> {
  const source = (async function* () {
    yield* chunks;
  })();
  let before = 0;
  const onProgress = ({ done, total }: Progress): void =>
    options.onProgress?.({ done: before + done, total: before + total });
  try {
    for (let position = 0; ; position++) {
      options.signal?.throwIfAborted();
      const next = await unlessAborted(source.next(), options.signal);
      if (next.done) return;
      const input = await readData('fitBatch', next.value).catch((error: unknown) => {
        if (!(error instanceof GlmError)) throw error;
        throw new GlmError(error.code, `fitStream: in chunk ${position}, ${error.message}`, { cause: error });
      });
      yield new Batch(await runFit(input, { ...options, onProgress }));
      before += input.problem.size;
    }
  } finally {
    // After an abort the source may be waiting for data that never comes, so its closing is not waited for.
    const closing = source.return();
    if (options.signal?.aborted) closing.catch(() => {});
    else await closing;
  }
}

/**
 * Fits chunk after chunk, for a job larger than memory. A chunk is asked for only when the batch before it has been taken.
 * `onProgress` counts the models of all chunks so far.
 *
 * @example
 * for await (const batch of fitStream(readChunks(), { family: poisson() })) await write(batch.tidy());
 */
export function fitStream(chunks: Chunks, options: FitOptions = {}): AsyncGenerator<Batch, void, undefined> {
  const checked = checkOptions('fitStream', options);
  const isIterable =
    typeof chunks === 'object' && chunks !== null && (Symbol.asyncIterator in chunks || Symbol.iterator in chunks);
  if (isIterable) return fitEach(chunks, checked);
  throw new GlmError(
    'invalid-argument',
    `fitStream: wanted an iterable or async iterable of data, got ${describe(chunks)}.`,
  );
}

/**
 * Joins batches of the same terms and family into one, in order. Keys are kept, and positions are renumbered. Like a
 * loaded batch, the result holds no rows.
 */
export function concatBatches(batches: readonly Batch[]): Batch {
  if (!Array.isArray(batches) || batches.length === 0) {
    throw new GlmError(
      'invalid-argument',
      `concatBatches: wanted an array of one or more batches, got ${describe(batches)}.`,
    );
  }
  const results = batches.map((batch, i) => {
    const { result, model } = viewOf(`concatBatches: batches[${i}]`, batch);
    if (model === undefined) return result;
    throw new GlmError('invalid-argument', `concatBatches: batches[${i}] must be a Batch, got a Model.`);
  });
  return new Batch(concatResults(results));
}
