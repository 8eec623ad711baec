import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { unlessAborted } from '../util/scheduler';
import { readData, type FitData } from '../input/from-arrays';
import { concatResults } from '../result/concat';
import { Batch } from './batch';
import { runFit } from './fit';
import { checkOptions, type CheckedOptions, type FitOptions, type Progress } from './options';
import { viewOf } from './view';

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
