import * as tf from '@tensorflow/tfjs-core';
import { modelRows, type ModelRows, type Problem } from '../../../problem/problem';
import { screenRows } from '../../../problem/screening';
import type { Support } from '../../../family/family';
import type { ChunkPlan } from '../plan';
import type { Pausable } from '../runner';
import { scalingWithin, columnsOf, LONG_COLUMN, scalingOf, writeColumn, type SharedDesign } from './host-design';
import { droppedColumns, isSafe, SAFE_RANGE, type ChunkData, type StagedModel, type Staging } from './chunk-data';
import type { Scaling } from '../../../problem/scaling';

/** Copies a model's response, weights and offset to the rows from `first` on, and summarises them. */
function stageRows(
  data: ChunkData<Float32Array>,
  first: number,
  { y, weights, offset }: ModelRows,
  used: Int32Array,
  { intercept, centres, scales }: Scaling,
  isProportion: boolean,
): StagedModel | undefined {
  let [totalWeight, totalY, castError] = [0, 0, 0];
  let [lowestY, highestY, lowestOffset, highestOffset] = [Infinity, -Infinity, Infinity, -Infinity];
  for (let i = 0; i < used.length; i++) {
    const row = used[i];
    const value = y[row];
    const weight = weights ? weights[row] : 1;
    const shift = offset ? offset[row] : 0;
    data.y[first + row] = value;
    if (data.used) data.used[first + row] = 1;
    if (data.offset) data.offset[first + row] = shift;
    if (data.weight) {
      if (!isSafe(weight)) return undefined;
      data.weight[first + row] = weight;
    }
    totalWeight += weight;
    totalY += weight * value;
    if (value < lowestY) lowestY = value;
    if (value > highestY) highestY = value;
    if (shift < lowestOffset) lowestOffset = shift;
    if (shift > highestOffset) highestOffset = shift;
    const lost = Math.fround(value) - value;
    if (isProportion && lost !== 0) castError += (weight * lost * lost) / (1 - value);
  }
  if (!isSafe(Math.max(-lowestY, highestY)) || Math.max(-lowestOffset, highestOffset) > SAFE_RANGE.most) {
    return undefined;
  }
  const meanY = Math.min(Math.max(totalY / totalWeight, lowestY), highestY);
  const nobs = used.length;
  return {
    intercept,
    centres,
    scales,
    nobs,
    totalWeight,
    meanY,
    lowestY,
    highestY,
    lowestOffset,
    highestOffset,
    castError,
  };
}

/** Screens, standardises and casts the models of a chunk. A model's slot is its place in the chunk. */
export function* stageChunk(
  problem: Problem,
  support: Support,
  { models, width, blocks }: ChunkPlan,
  shared?: SharedDesign,
): Pausable<{ data: ChunkData<Float32Array>; stagings: Staging[] }> {
  const n = blocks.rows;
  const p = problem.columns;
  const data: ChunkData<Float32Array> = {
    y: new Float32Array(width * n),
    weight: problem.weights && new Float32Array(width * n).fill(1),
    offset: problem.offset && new Float32Array(width * n),
    used: new Float32Array(width * n),
    scan: shared && problem.scan && new Float32Array(width * n),
    x: shared ? undefined : new Float32Array(width * n * p),
  };

  function* stageModel(model: number, slot: number): Pausable<Staging> {
    const rows = modelRows(problem, model);
    const { used, invalid } = screenRows(
      shared ? { ...rows, x: shared.nonFinite, columns: rows.scan ? 2 : 1 } : rows,
      support,
    );
    if (invalid) return 'invalid-data';
    if (used.length === 0) return 'no-data';

    const scan = rows.scan ? columnsOf(rows.scan, 1) : [];
    const own = shared ? scan : columnsOf(rows.x, p - scan.length).concat(scan);
    const scaling = shared ? scalingWithin(shared, used, scan[0]) : yield* scalingOf(own, used);
    if (!scaling || scaling.scales.some(Number.isNaN)) return undefined;
    const target = data.x ?? data.scan;
    for (let j = 0, stride = own.length; target && j < stride; j++) {
      writeColumn({ data: target, first: slot * n * stride + j, stride }, own[j], used, scaling, p - stride + j);
      if (n >= LONG_COLUMN) yield;
    }
    if (used.length < n) data.y.fill(rows.y[used[0]], slot * n, (slot + 1) * n);
    return stageRows(data, slot * n, rows, used, scaling, support.upper === 1);
  }

  const stagings: Staging[] = [];
  for (const model of models) yield void stagings.push(yield* stageModel(model, stagings.length));

  if (stagings.every((staging) => typeof staging !== 'object' || staging.nobs === n)) data.used = undefined;
  data.dropped = droppedColumns(stagings, width, p);
  return { data, stagings };
}

/** Sends a chunk that was staged on the host to the device. */
export function uploadChunk(staged: ChunkData<Float32Array>, { width, blocks }: ChunkPlan): ChunkData<tf.Tensor> {
  const shapeOf = (name: string, size: number): number[] =>
    name === 'x' ? [width, blocks.count, blocks.length, size / (width * blocks.rows)] : [width, size / width];
  return tf.tidy(() => {
    const fields = Object.entries<Float32Array>({ ...staged }).filter(([, values]) => values);
    return Object.fromEntries(fields.map(([name, values]) => [name, tf.tensor(values, shapeOf(name, values.length))]));
  }) as unknown as ChunkData<tf.Tensor>;
}
