import { checkBuffers, readData, type FitData } from '../batch/data';
import { allocateFits } from '../engine/fits';
import { runEngine } from '../engine/run';
import { GlmError } from '../errors';
import { Batch } from '../results/batch';
import { Model } from '../results/model';
import { collectResult, type Result } from '../results/result';
import { NO_DATA } from '../results/warnings';
import { checkOptions, type FitOptions } from './options';

async function run(owner: 'fit' | 'fitBatch', data: FitData, options: FitOptions): Promise<Result> {
  const { engine, onProgress, ...job } = checkOptions(owner, options);
  job.signal?.throwIfAborted();
  const input = await readData(owner, data);
  const { problem } = input;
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
  return collectResult(input, job, outcome);
}

/**
 * Fits many models at once. One model's bad data sets its `status` and changes no other model.
 *
 * @example
 * // x is [n, p] and counts is [B, n]: one model for each row of counts.
 * const genes = await fitBatch({ x, y: counts }, { family: poisson() });
 * console.table(genes.tidy());
 */
export async function fitBatch(data: FitData, options: FitOptions = {}): Promise<Batch> {
  return new Batch(await run('fitBatch', data, options));
}

/**
 * Fits one model. No intercept is added. Throws a `GlmError` if the data is invalid or has no usable row.
 *
 * @example
 * const model = await fit({ x: [[1, 0], [1, 1], [1, 2]], y: [2, 3, 9] }, { family: poisson() });
 * console.log(model.summary());
 */
export async function fit(data: FitData, options: FitOptions = {}): Promise<Model> {
  const result = await run('fit', data, options);
  if (result.problem.size === 0) throw new GlmError('no-data', NO_DATA);
  const model = new Model(result, 0);
  if (model.status === 'invalid-data' || model.status === 'no-data')
    throw new GlmError(model.status, model.warnings[0]);
  return model;
}
