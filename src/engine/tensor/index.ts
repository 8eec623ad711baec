import * as tf from '@tensorflow/tfjs-core';
import { lambdaOf, startOf } from '../../batch/problem';
import { isResident } from '../../batch/resident';
import type { InvalidValue } from '../../batch/screen';
import { programsOf } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { storeFit, type Fits } from '../fits';
import type { Job } from '../job';
import { FLOAT32 } from '../policy/contract';
import type { Policy } from '../policy/point';
import { blocksFor } from './blocks';
import { Chunk, uploadChunk, type Kit } from './chunk';
import { openDevice } from './device';
import { fitInLockstep } from './lockstep';
import { Runner } from './paced';
import { planChunks, sharedColumns, type ChunkPlan } from './plan';
import { outerProducts } from './products';
import { shareOnDevice, type SharedOnDevice } from './resident-design';
import { isInteger, stageOnDevice, stagesOnDevice } from './resident-stage';
import { shareDesign, type SharedDesign } from './shared-design';
import { stageChunk, type ChunkData, type Staging } from './stage';
import { Referee } from './trust';

/** Brings a batch's chunks to the device, from wherever its fields are. */
interface Stager {
  /** The caller disposes of its tensors. */
  shared?: SharedOnDevice;
  stage(plan: ChunkPlan): Promise<{ data: ChunkData<tf.Tensor>; stagings: Staging[] }>;
}

/** Standardises the shared design, if there is one. Returns nothing if float64 must judge one of its columns. */
async function openStager(
  { problem, family: { support }, signal }: Job,
  runner: Runner,
  invalid: Map<number, InvalidValue>,
): Promise<Stager | undefined> {
  const [q, blocks, isOnDevice] = [sharedColumns(problem), blocksFor(problem.rows), stagesOnDevice(problem)];
  let onHost: SharedDesign | undefined;
  let shared: SharedOnDevice | undefined;
  if (q > 0 && isResident(problem.x)) {
    shared = await shareOnDevice(problem, q, blocks, support, isInteger(problem.x), signal);
    if (!shared) return undefined;
  } else if (q > 0) {
    onHost = await runner.run(shareDesign(problem, q, blocks));
    if (isOnDevice && onHost.usableRows > 0 && onHost.scaling.scales.some(Number.isNaN)) return undefined;
    const flaws = new Float32Array(blocks.rows);
    flaws.set(onHost.flaws);
    const x = tf.tensor(onHost.x, [blocks.count, blocks.length, q]);
    shared = { ...onHost, x, flaws: tf.tensor(flaws, [1, blocks.rows]) };
  }
  async function stage(plan: ChunkPlan): ReturnType<Stager['stage']> {
    if (isOnDevice) return stageOnDevice({ problem, support, shared, runner, invalid }, plan);
    const { data, stagings } = await runner.run(stageChunk(problem, support, plan, onHost));
    return { data: uploadChunk(data, plan), stagings };
  }
  return { shared, stage };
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
  const policy: Policy = { traits, settings, precision: FLOAT32 };
  const programs = programsOf(family, { target: { bits: 32, ops: [] }, weighted: problem.weights !== undefined });
  const referee = new Referee(policy, programs);
  const runner = new Runner(job.signal);
  if (left.length > 0) {
    warnings.push(
      `Too large for the tensor engine on this device or within memoryLimit, and fitted on simd: ${left.length} of ${problem.size} models.`,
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
      const chunk = new Chunk(kit, plan, data);
      const models = stagings.map((staging, slot) =>
        typeof staging === 'object'
          ? { ...staging, start: startOf(problem, plan.models[slot]), lambda: lambdaOf(problem, plan.models[slot]) }
          : undefined,
      );
      const results = await fitInLockstep(chunk, policy, models, runner).finally(() => chunk.dispose());

      const leftBefore = left.length;
      await runner.each(stagings, (staging, slot) => {
        const [model, { fit, noise }] = [plan.models[slot], results[slot]];
        if (typeof staging === 'string') storeFit(fits, model, 'tensor', staging);
        else if (staging && fit && referee.accepts(fit, staging, noise)) storeFit(fits, model, 'tensor', fit);
        else left.push(model);
      });
      job.advance(stagings.length - (left.length - leftBefore));
    }
  } finally {
    tf.dispose([shared?.x, shared?.flaws, kit.shared?.outer] as tf.Tensor[]);
  }
  return Int32Array.from(left).sort();
}
