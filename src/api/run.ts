import { withChecksums } from '../input/checksums';
import { checkBuffers, type Input } from '../input/data';
import { releaseFields } from '../input/resident';
import { readStart } from '../input/start';
import { allocateFits, type Fits } from '../problem/fits';
import { runEngine } from '../engine/run';
import { GlmError } from '../util/errors';
import { withLambda } from './estimator';
import { Model } from './model';
import { collectResult, type Result } from '../result/result';
import { NO_DATA } from '../report/warnings';
import type { CheckedOptions } from './options';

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
export function run(given: Input, options: CheckedOptions, amend?: (fits: Fits) => void): Promise<Result> {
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
