import * as tf from '@tensorflow/tfjs-core';
import { lambdaOf, startOf, type Problem } from '../../batch/problem';
import { programsOf } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { storeFit, type Fits } from '../fits';
import type { Job } from '../job';
import { Pace } from '../pace';
import { FLOAT32 } from '../policy/contract';
import type { Policy } from '../policy/point';
import { blocksFor, type Blocks } from './blocks';
import { Chunk, type Kit } from './chunk';
import { hasHardwareGpu, openDevice } from './device';
import { fitInLockstep, type Result } from './lockstep';
import { planChunks, sharedColumns } from './plan';
import type { SharedTensors } from './products';
import { outerProducts, shareDesign, type SharedDesign } from './shared-design';
import { stageChunk } from './stage';
import { Referee } from './trust';

/** The least rows × p², over all models, for which `auto` takes a GPU. An estimate, not a measurement. */
const LEAST_GPU_WORK = 1e8;

/** Whether `auto` should take this engine. It starts no backend. */
export function prefersTensor({ size, rows, columns, groups }: Problem): boolean {
  return (groups ? rows : size * rows) * columns ** 2 >= LEAST_GPU_WORK && hasHardwareGpu();
}

function uploadShared({ x, columns }: SharedDesign, { count, length }: Blocks, withOuter: boolean): SharedTensors {
  const upload = (values: Float32Array): tf.Tensor =>
    tf.tensor(values, [count, length, values.length / (count * length)]);
  return tf.tidy(() => ({ x: upload(x), ...(withOuter && { outer: upload(outerProducts(x, columns.length)) }) }));
}

/** Fits the models that float32 can, on the active tfjs backend. Returns the others, ascending, for float64. */
export async function fitOnTensors(job: Job, fits: Fits, warnings: string[] = []): Promise<Int32Array> {
  const { problem, family, settings } = job;
  const { chunks, tooLarge: left, keepsOuterProducts } = planChunks(problem, job.memoryLimit, await openDevice());
  const traits = traitsOf(family);
  const policy: Policy = { traits, settings, precision: FLOAT32 };
  const programs = programsOf(family, { target: { bits: 32, ops: [] }, weighted: problem.weights !== undefined });
  const referee = new Referee(policy, programs);
  const pace = new Pace(job.signal);
  const pause = async (): Promise<void> => (pace.isDue ? pace.rest() : job.signal?.throwIfAborted());
  if (left.length > 0) {
    warnings.push(
      `Too large for the tensor engine on this device or within memoryLimit, and fitted on simd: ${left.length} of ${problem.size} models.`,
    );
  }

  const [q, blocks] = [sharedColumns(problem), blocksFor(problem.rows)];
  const shared = q > 0 && chunks.length > 0 ? shareDesign(problem, q, blocks) : undefined;
  const kit: Kit = {
    programs,
    columns: problem.columns,
    boundsEta: traits.etaRange.some(Number.isFinite),
    shared: shared && uploadShared(shared, blocks, keepsOuterProducts),
  };
  try {
    for (const plan of chunks) {
      await pause();
      const { data, stagings } = stageChunk(problem, traits.support, plan, shared);
      const models = stagings.map((staging, slot) =>
        typeof staging === 'object'
          ? { ...staging, start: startOf(problem, plan.models[slot]), lambda: lambdaOf(problem, plan.models[slot]) }
          : undefined,
      );
      const chunk = new Chunk(kit, plan, data);
      const results: Result[] = await fitInLockstep(chunk, policy, models, pause).finally(() => chunk.dispose());

      const leftBefore = left.length;
      stagings.forEach((staging, slot) => {
        const [model, { fit, noise }] = [plan.models[slot], results[slot]];
        if (typeof staging === 'string') storeFit(fits, model, 'tensor', staging);
        else if (staging && fit && referee.accepts(fit, staging, noise)) storeFit(fits, model, 'tensor', fit);
        else left.push(model);
      });
      job.advance(stagings.length - (left.length - leftBefore));
    }
  } finally {
    tf.dispose(kit.shared);
  }
  return Int32Array.from(left).sort();
}
