import { GlmError } from '../util/errors';
import { allocateFits, type Fits } from '../problem/fits';
import { releaseFields } from '../input/device-field';
import { readData, readStart, type FitData } from '../input/from-arrays';
import { checkBuffers, withChecksums, type Input } from '../input/input';
import { runEngine } from '../engine/run';
import { collectResult, type Result } from '../result/result';
import { NO_DATA } from '../report/warnings';
import { Batch } from './batch';
import { Model } from './model';
import { withLambda } from './objective-options';
import { checkOptions, type CheckedOptions, type FitOptions } from './options';

/**
 * Fits many models at once. One model's bad data sets its `status` and changes no other model.
 *
 * @example
 * // x is [n, p] and counts is [B, n]: one model for each row of counts.
 * const genes = await fitBatch({ x, y: counts }, { family: poisson() });
 * console.table(genes.tidy());
 */
export async function fitBatch(data: FitData, options: FitOptions = {}): Promise<Batch> {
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

async function fitInput(given: Input, options: CheckedOptions, amend?: (fits: Fits) => void): Promise<Result> {
  const { engine, onProgress, start, lambda, ...job } = options;
  const input = withChecksums(withLambda(given, lambda));
  const problem = { ...input.problem, start: await readStart(start, input.problem) };
  job.signal?.throwIfAborted();

  let done = 0;
  const advance = (models: number): void => {
    done += models;
    onProgress?.({ done, total: problem.size });
  };
  advance(0);
  if (problem.size === 0 || problem.rows === 0) {
    if (problem.size > 0) advance(problem.size);
    return collectResult(input, job, { fits: allocateFits(problem.size, problem.columns), warnings: [] });
  }
  checkBuffers(input);
  const outcome = await runEngine(engine, { ...job, problem, advance });
  checkBuffers(input);
  amend?.(outcome.fits);
  return collectResult(input, job, outcome, outcome.invalid);
}

/** The one fitting path. `amend` may correct the engine's fits before anything is derived from them. */
export function runFit(given: Input, options: CheckedOptions, amend?: (fits: Fits) => void): Promise<Result> {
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
