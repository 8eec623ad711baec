import * as tf from '@tensorflow/tfjs-core';
import { lambdaOf, startOf } from '../../problem/problem';
import type { InvalidValue } from '../../problem/screening';
import { programsOf } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { storeFit, ENGINES, type Fits } from '../../problem/fits';
import { FLOAT32, type Job, type Outcome } from '../../problem/job';
import type { BatchContext } from './chunk-evaluator';
import { openDevice, deviceFailure } from './device';
import { isFused, planChunks } from './plan';
import { FusedEvaluator } from './fused/fused-evaluator';
import { fitInRounds } from './rounds';
import { OpsEvaluator } from './ops/ops-evaluator';
import { outerProducts } from './ops/products';
import { Float32Check } from './float32-check';
import { PausingRunner } from './runner';
import { openStager } from './staging/stager';
import type { SolverConfig } from '../../solver/requests';
import { onHost, deviceFields } from '../../input/device-field';
import { withCommonStart } from '../common-start';
import { unlessAborted } from '../../util/scheduler';
import { fitOnSimd } from '../cpu';
import { refitInFloat64 } from './float64-refit';
import { stagesOnDevice } from './staging/on-device';

async function downloaded(job: Job): Promise<Job> {
  return { ...job, problem: await unlessAborted(onHost(job.problem), job.signal) };
}

/** Fits a job on the active backend, and on `simd` what is left. With `mayFallBack`, a failed device leaves all the rest. */
export async function runTensorEngine(given: Job, outcome: Outcome, mayFallBack: boolean): Promise<void> {
  const { fits, warnings } = outcome;
  const job = await withCommonStart(stagesOnDevice(given.problem) ? given : await downloaded(given));
  let isInCallback = false;
  const advance = (models: number): void => {
    isInCallback = true;
    job.advance(models);
    isInCallback = false;
  };
  const invalid = new Map();
  let left: Int32Array;
  let isWorking = true;
  try {
    left = await fitOnTensors({ ...job, advance }, fits, warnings, invalid);
  } catch (error) {
    if (isInCallback) throw error;
    job.signal?.throwIfAborted();
    const failure = deviceFailure(error);
    if (!mayFallBack) throw failure;
    warnings.push(`The tensor engine stopped, so the fit was finished on simd. ${failure.message}`);
    const models = new Int32Array(job.problem.size).map((_, model) => model);
    [left, isWorking] = [models.filter((model) => ENGINES[fits.engine[model]] !== 'tensor'), false];
  }

  // A plain download needs no op, and so works where the device has failed or the input is past its limits.
  if (isWorking && left.length < job.problem.size && Object.keys(deviceFields(job.problem)).length > 0) {
    outcome.invalid = invalid;
    outcome.kernel = await refitInFloat64(job, fits, left, invalid);
  } else if (left.length > 0) outcome.kernel = await fitOnSimd(await downloaded(job), fits, left);
}

/**
 * Fits the models that float32 can, on the active tfjs backend. Returns the others, ascending, for float64. Where it
 * screens the rows on the device, it adds each invalid model's first invalid value to `invalid`.
 */
export async function fitOnTensors(
  job: Job,
  fits: Fits,
  warnings: string[] = [],
  invalid = new Map<number, InvalidValue>(),
): Promise<Int32Array> {
  const { problem, family, settings } = job;
  const { chunks, tooLarge: left, keepsOuterProducts } = planChunks(problem, job.memoryLimit, await openDevice());
  const traits = traitsOf(family);
  const config: SolverConfig = { traits, settings, precision: FLOAT32 };
  const programs = programsOf(family, { target: { bits: 32, ops: [] }, weighted: problem.weights !== undefined });
  const float32Check = new Float32Check(config, programs);
  const runner = new PausingRunner(job.signal);
  if (left.length > 0) {
    warnings.push(
      `Too large for the tensor engine on this device or within memoryLimit, and fitted on simd${problem.size > 1 ? `: ${left.length} of ${problem.size} models` : ''}.`,
    );
  }

  const stager = chunks.length > 0 ? await openStager(job, runner, invalid) : undefined;
  if (!stager) return new Int32Array(problem.size).map((_, model) => model);
  const { shared } = stager;
  const context: BatchContext = {
    programs,
    columns: problem.columns,
    boundsEta: traits.etaRange.some(Number.isFinite),
    runner,
  };
  try {
    context.shared = shared && { x: shared.x, outer: keepsOuterProducts ? outerProducts(shared.x) : undefined };
    for (const plan of chunks) {
      await runner.pause();
      const { data, stagings } = await stager.stage(plan);
      const chunk = isFused(context.columns)
        ? new FusedEvaluator(context, plan, data)
        : new OpsEvaluator(context, plan, data);
      const models = stagings.map((staging, slot) =>
        typeof staging === 'object'
          ? { ...staging, start: startOf(problem, plan.models[slot]), lambda: lambdaOf(problem, plan.models[slot]) }
          : undefined,
      );
      const results = await fitInRounds(chunk, config, models, runner).finally(() => chunk.dispose());

      const leftBefore = left.length;
      await runner.each(stagings, (staging, slot) => {
        const [model, { fit, roundingScale }] = [plan.models[slot], results[slot]];
        if (typeof staging === 'string') storeFit(fits, model, 'tensor', staging);
        else if (staging && fit && float32Check.accepts(fit, staging, roundingScale))
          storeFit(fits, model, 'tensor', fit);
        else left.push(model);
      });
      job.advance(stagings.length - (left.length - leftBefore));
    }
  } finally {
    tf.dispose([shared?.x, shared?.nonFinite, context.shared?.outer] as tf.Tensor[]);
  }
  return Int32Array.from(left).sort();
}
