import * as tf from '@tensorflow/tfjs-core';
import { deviceFields, isDeviceField, onHost } from '../../../input/device-field';
import type { Job } from '../../../problem/job';
import type { Problem } from '../../../problem/problem';
import type { InvalidValue } from '../../../problem/screening';
import { unlessAborted } from '../../../util/scheduler';
import { blocksFor, type Blocks } from '../blocks';
import { isFused } from '../choice';
import { packColumns } from '../fused/packing';
import type { ChunkPlan } from '../plan';
import type { PausingRunner } from '../runner';
import type { StagedChunk } from './chunk-models';
import { findCountTables, type CountTables } from './count-tables';
import { shareOnDevice } from './device-design';
import { shareOnHost, type SharedOnHost } from './host-design';
import { openKernelRows } from './kernel-rows';
import { stageOnDevice, stagesOnDevice } from './on-device';
import { stageOnHost } from './on-host';
import type { SharedOnDevice } from './screened-part';

/** Brings a batch's chunks to the device, from wherever its fields are. */
export interface Stager {
  /** The caller disposes of its tensors. */
  shared?: SharedOnDevice;
  /** Where the responses are looked up as they are staged. */
  tables?: CountTables;
  stage(plan: ChunkPlan): Promise<StagedChunk>;
}

function uploadShared(
  { x, nonFinite, usableRows, scaling }: SharedOnHost,
  { rows }: Blocks,
  problem: Problem,
): SharedOnDevice {
  const padded = new Float32Array(rows);
  padded.set(nonFinite);
  const tensors = tf.tidy(() => {
    const design = tf.tensor(x, [1, rows, x.length / rows]);
    return { x: isFused(problem) ? packColumns(design, 1, rows) : design, nonFinite: tf.tensor(padded, [1, rows]) };
  });
  return { ...tensors, usableRows, scaling };
}

/** Standardises the q shared columns, if there are any. Returns nothing if one of them needs float64. */
export async function openStager(
  job: Job,
  q: number,
  runner: PausingRunner,
  invalid: Map<number, InvalidValue>,
): Promise<Stager | undefined> {
  const { problem: given, family, signal } = job;
  const { support } = family;
  const isOnDevice = stagesOnDevice(given, q > 0);
  const needsDownload = !isOnDevice && Object.keys(deviceFields(given)).length > 0;
  const problem = needsDownload ? await unlessAborted(onHost(given), signal) : given;
  const blocks = blocksFor(problem.rows);
  let sharedOnHost: SharedOnHost | undefined;
  let shared: SharedOnDevice | undefined;
  if (q > 0) {
    if (isDeviceField(problem.x)) shared = await shareOnDevice(problem, q, blocks, support, signal);
    else sharedOnHost = await runner.run(shareOnHost(problem, q, blocks));
    shared ??= sharedOnHost && uploadShared(sharedOnHost, blocks, problem);
    if (!shared) return undefined;
  }
  const fields = (['y', 'weights', 'offset', 'scan'] as const).filter((name) => problem[name]);
  const tables = isOnDevice ? undefined : findCountTables(family, problem.weights !== undefined);
  const kernelRows = isOnDevice ? undefined : await openKernelRows(job, problem, q > 0, tables);
  const stage = (plan: ChunkPlan): Promise<StagedChunk> =>
    isOnDevice
      ? stageOnDevice({ problem, fields, support, shared, signal, runner, invalid }, plan)
      : stageOnHost({ problem, support, shared: sharedOnHost, tables, kernelRows, runner }, plan);
  return { shared, tables, stage };
}
