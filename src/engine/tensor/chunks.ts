import * as tf from '@tensorflow/tfjs-core';
import type { Target } from '../../expression/program';
import { programsOf, type RowPrograms } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { storeFit, type Fits } from '../../problem/fits';
import { FLOAT32, type Job } from '../../problem/job';
import { allModels, lambdaOf, startOf, type Problem } from '../../problem/problem';
import type { InvalidValue } from '../../problem/screening';
import { configFor, type SolverConfig } from '../../solver/requests';
import { FusedEvaluator } from './careful/fused-evaluator';
import { OpsEvaluator } from './careful/ops-evaluator';
import { fitInRounds } from './careful/rounds';
import { isFused } from './choice';
import type { BatchContext } from './context';
import { openDevice } from './device';
import { Float32Check } from './float32-check';
import { FLOAT32_OPS } from './formulas';
import { outerProducts } from './ops/products';
import { backendTarget } from './ops/row-step';
import { planChunks } from './plan';
import { watchPool } from './pool';
import { hasRoutineTier, RoutineTier } from './routine/tier';
import { PausingRunner } from './runner';
import { STAGING, type StagedChunk } from './staging/chunk-models';
import { openStager } from './staging/stager';

/** What fits the chunks of one batch. */
interface Tiers {
  problem: Problem;
  config: SolverConfig;
  context: BatchContext;
  float32Check: Float32Check;
  routine?: RoutineTier;
  fits: Fits;
}

/** Runs the solver for the listed slots, in step. Returns those that it leaves to float64. */
async function fitCarefully(tiers: Tiers, { models, data }: StagedChunk, slots: number[]): Promise<number[]> {
  const { problem, config, context, float32Check, fits } = tiers;
  const indices = data.plan.models;
  const listed = slots.map((slot) => ({
    slot,
    model: models.read(slot),
    config: configFor(config, problem, indices[slot]),
    start: startOf(problem, indices[slot]),
    lambda: lambdaOf(problem, indices[slot]),
  }));
  const evaluator = new (isFused(problem) ? FusedEvaluator : OpsEvaluator)(context, data);
  const results = await fitInRounds(evaluator, listed, context.runner).finally(() => evaluator.dispose());
  const left: number[] = [];
  await context.runner.each(listed.length, (i) => {
    const { slot, model } = listed[i];
    const { fit, roundingScale } = results.get(slot)!;
    if (fit && float32Check.accepts(fit, model, roundingScale)) storeFit(fits, indices[slot], 'tensor', fit);
    else left.push(slot);
  });
  return left;
}

/** Fits a chunk in both tiers, and returns the models that are left to float64. */
async function fitChunk(tiers: Tiers, chunk: StagedChunk): Promise<number[]> {
  const indices = chunk.data.plan.models;
  const [ready, unready]: number[][] = [[], []];
  for (let slot = 0; slot < indices.length; slot++) {
    const staging = chunk.models.staging[slot];
    if (staging === STAGING.ready) ready.push(slot);
    else if (staging === STAGING.needsFloat64) unready.push(slot);
    else storeFit(tiers.fits, indices[slot], 'tensor', staging === STAGING.invalid ? 'invalid-data' : 'no-data');
  }
  const { careful, float64 } = (await tiers.routine?.fit(chunk, ready)) ?? { careful: ready, float64: [] };
  return unready.concat(float64, await fitCarefully(tiers, chunk, careful)).map((slot) => indices[slot]);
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
  const plan = planChunks(problem, job.memoryLimit, await openDevice());
  const left = plan.tooLarge;
  if (left.length > 0) {
    warnings.push(
      `Too large for the tensor engine on this device or within memoryLimit, and fitted on simd${problem.size > 1 ? `: ${left.length} of ${problem.size} models` : ''}.`,
    );
  }
  const config: SolverConfig = { traits: traitsOf(family), settings, precision: FLOAT32 };
  const programsFor = (target: Target): RowPrograms =>
    programsOf(family, { target, weighted: problem.weights !== undefined });
  const programs = programsFor(backendTarget());
  const runner = new PausingRunner(job.signal);
  const boundsEta = config.traits.etaRange.some(Number.isFinite);
  const context: BatchContext = { programs, columns: problem.columns, boundsEta, runner };
  const float32Check = new Float32Check(config, programsFor(FLOAT32_OPS));
  const routine = hasRoutineTier(config) ? new RoutineTier(problem, config, float32Check, context, fits) : undefined;

  const freePool = watchPool();
  let stager;
  try {
    stager = plan.chunks.length > 0 ? await openStager(job, plan.sharedColumns, runner, invalid) : undefined;
    if (!stager) return allModels(problem.size);
    const x = stager.shared?.x;
    context.tables = stager.tables;
    context.shared = x && { x, outer: plan.keepsOuterProducts ? outerProducts(x) : undefined };
    for (const [i, chunkPlan] of plan.chunks.entries()) {
      if (chunkPlan.blocks !== plan.chunks[i - 1]?.blocks) freePool();
      await runner.pause();
      const chunk = await stager.stage(chunkPlan);
      const tiers = { problem, config, context, float32Check, routine, fits };
      const unfinished = await fitChunk(tiers, chunk).finally(() => chunk.data.dispose());
      for (const model of unfinished) left.push(model);
      job.advance(chunkPlan.models.length - unfinished.length);
    }
  } finally {
    tf.dispose([stager?.shared?.x, stager?.shared?.nonFinite, context.shared?.outer] as tf.Tensor[]);
    freePool();
  }
  return Int32Array.from(left).sort();
}
