import * as tf from '@tensorflow/tfjs-core';
import { isDeviceField } from '../../../input/device-field';
import type { InvalidValue } from '../../../problem/screening';
import type { Job } from '../../../problem/job';
import { blocksFor } from '../blocks';
import { sharedColumns, type ChunkPlan } from '../plan';
import type { PausingRunner } from '../runner';
import { shareOnDevice, type SharedOnDevice } from './device-design';
import { shareDesign, type SharedDesign } from './host-design';
import { isInteger, stageOnDevice, stagesOnDevice } from './on-device';
import { stageChunk, uploadChunk } from './on-host';
import type { ChunkData, Staging } from './chunk-data';

/** Brings a batch's chunks to the device, from wherever its fields are. */
export interface Stager {
  /** The caller disposes of its tensors. */
  shared?: SharedOnDevice;
  stage(plan: ChunkPlan): Promise<{ data: ChunkData<tf.Tensor>; stagings: Staging[] }>;
}

/** Standardises the shared design, if there is one. Returns nothing if one of its columns needs float64. */
export async function openStager(
  { problem, family: { support }, signal }: Job,
  runner: PausingRunner,
  invalid: Map<number, InvalidValue>,
): Promise<Stager | undefined> {
  const [q, blocks, isOnDevice] = [sharedColumns(problem), blocksFor(problem.rows), stagesOnDevice(problem)];
  let hostDesign: SharedDesign | undefined;
  let shared: SharedOnDevice | undefined;
  if (q > 0 && isDeviceField(problem.x)) {
    shared = await shareOnDevice(problem, q, blocks, support, isInteger(problem.x), signal);
    if (!shared) return undefined;
  } else if (q > 0) {
    hostDesign = await runner.run(shareDesign(problem, q, blocks));
    if (isOnDevice && hostDesign.usableRows > 0 && hostDesign.scaling.scales.some(Number.isNaN)) return undefined;
    const nonFinite = new Float32Array(blocks.rows);
    nonFinite.set(hostDesign.nonFinite);
    const x = tf.tensor(hostDesign.x, [blocks.count, blocks.length, q]);
    shared = { ...hostDesign, x, nonFinite: tf.tensor(nonFinite, [1, blocks.rows]) };
  }
  async function stage(plan: ChunkPlan): ReturnType<Stager['stage']> {
    if (isOnDevice) return stageOnDevice({ problem, support, shared, runner, invalid }, plan);
    const { data, stagings } = await runner.run(stageChunk(problem, support, plan, hostDesign));
    return { data: uploadChunk(data, plan), stagings };
  }
  return { shared, stage };
}
