import * as tf from '@tensorflow/tfjs-core';
import { lambdaOf, startOf } from '../../problem/problem';
import type { InvalidValue } from '../../problem/screening';
import { programsOf } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { storeFit, type Fits } from '../../problem/fits';
import { FLOAT32, type Job } from '../../problem/job';
import type { Kit } from './chunk';
import { openDevice } from './device';
import { isFused } from './fused/availability';
import { FusedChunk } from './fused/chunk';
import { fitInLockstep } from './lockstep';
import { OpsChunk } from './ops/chunk';
import { outerProducts } from './ops/products';
import { planChunks } from './plan';
import { Referee } from './referee/referee';
import { Runner } from './runner';
import { openStager } from './staging/stager';
import type { SolverConfig } from '../../solver/requests';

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
  const referee = new Referee(config, programs);
  const runner = new Runner(job.signal);
  if (left.length > 0) {
    warnings.push(
      `Too large for the tensor engine on this device or within memoryLimit, and fitted on simd${problem.size > 1 ? `: ${left.length} of ${problem.size} models` : ''}.`,
    );
  }

  const stager = chunks.length > 0 ? await openStager(job, runner, invalid) : undefined;
  if (!stager) return new Int32Array(problem.size).map((_, model) => model);
  const { shared } = stager;
  const kit: Kit = { programs, columns: problem.columns, boundsEta: traits.etaRange.some(Number.isFinite), runner };
  try {
    kit.shared = shared && { x: shared.x, outer: keepsOuterProducts ? outerProducts(shared.x) : undefined };
    for (const plan of chunks) {
      await runner.pause();
      const { data, stagings } = await stager.stage(plan);
      const chunk = isFused(kit.columns) ? new FusedChunk(kit, plan, data) : new OpsChunk(kit, plan, data);
      const models = stagings.map((staging, slot) =>
        typeof staging === 'object'
          ? { ...staging, start: startOf(problem, plan.models[slot]), lambda: lambdaOf(problem, plan.models[slot]) }
          : undefined,
      );
      const results = await fitInLockstep(chunk, config, models, runner).finally(() => chunk.dispose());

      const leftBefore = left.length;
      await runner.each(stagings, (staging, slot) => {
        const [model, { fit, roundingScale }] = [plan.models[slot], results[slot]];
        if (typeof staging === 'string') storeFit(fits, model, 'tensor', staging);
        else if (staging && fit && referee.accepts(fit, staging, roundingScale)) storeFit(fits, model, 'tensor', fit);
        else left.push(model);
      });
      job.advance(stagings.length - (left.length - leftBefore));
    }
  } finally {
    tf.dispose([shared?.x, shared?.flaws, kit.shared?.outer] as tf.Tensor[]);
  }
  return Int32Array.from(left).sort();
}
