import * as tf from '@tensorflow/tfjs-core';
import type { Program } from '../../../expression/program';
import { sumRows, type Blocks } from '../blocks';
import { summedOutputs, type BatchContext } from '../context';
import type { Pausable } from '../runner';
import type { ChunkData, PartData } from '../staging/chunk-data';
import { FAR } from '../staging/screened-part';
import { interceptDesign, pick, sharedDesign, stackedDesign, type DeviceDesign } from './products';
import { programSteps, type RowInputs } from './row-step';

/** Some of a chunk's models, gathered so that the others cost no work. */
export interface Selection {
  data: ChunkData;
  /** The slot at each position. Absent if nothing is gathered. */
  slots?: Int32Array;
  /** Whether X is one column of ones. */
  interceptOnly?: boolean;
}

/** What a pass needs beside the rows. */
export interface PassInputs {
  /** [p, B]. Absent if the program does not read η. */
  beta?: tf.Tensor;
  /** The inputs that have one value for each model: [1, B]. */
  perModel?: Omit<RowInputs, 'y'>;
  /** Each row's leverage [B, n], where the program reads it. */
  leverage?(design: DeviceDesign): tf.Tensor;
}

const COMBINE: Partial<Record<string, typeof tf.add>> = { lowestEta: tf.minimum, highestEta: tf.maximum };

/** The least and the greatest η over the rows in use. A NaN may be swallowed, but shows in the gradient. */
function extremes(eta: tf.Tensor, isUsed?: tf.Tensor): tf.NamedTensorMap {
  const padded = (value: number): tf.Tensor => (isUsed ? tf.where(isUsed, eta, tf.fill(eta.shape, value)) : eta);
  return { lowestEta: tf.expandDims(tf.min(padded(FAR), 1)), highestEta: tf.expandDims(tf.max(padded(-FAR), 1)) };
}

function designOf({ shared }: BatchContext, { x, scan }: Partial<PartData>, blocks: Blocks): DeviceDesign {
  return x ? stackedDesign(x, blocks) : sharedDesign(shared!, scan, blocks);
}

/** The pass over one part. The caller disposes of its sums. */
function* sumPart(
  context: BatchContext,
  { data, slots, interceptOnly }: Selection,
  program: Program,
  { beta, perModel = {}, leverage }: PassInputs,
  part: PartData,
): Pausable<tf.NamedTensorMap> {
  const { blocks } = data.plan;
  const design = (rows: Partial<PartData>): DeviceDesign =>
    interceptOnly ? interceptDesign(blocks) : designOf(context, rows, blocks);
  const inputs: tf.NamedTensorMap = tf.tidy(() => {
    const taken: tf.NamedTensorMap = {};
    for (const [name, field] of Object.entries(part))
      if (field && !(interceptOnly && (name === 'x' || name === 'scan')))
        taken[name] = slots ? pick(field, slots) : field.clone();
    for (const [name, values] of Object.entries(perModel)) taken[name] = tf.reshape(values, [-1, 1]);
    if (taken.used) taken.used = tf.greater(taken.used, 0);
    if (beta) taken.eta = design(taken).times(beta);
    if (beta && taken.offset) taken.eta = tf.add(taken.eta, taken.offset);
    if (leverage) taken.leverage = leverage(design(taken));
    return taken;
  });
  let rows: tf.NamedTensorMap = {};
  try {
    rows = yield* programSteps(program, inputs, inputs.y.shape, inputs.used);
    yield;
    return tf.tidy(() => ({
      ...(rows.score && design(inputs).products(rows.weight, rows.score)),
      ...Object.fromEntries(summedOutputs(program).map((name) => [name, sumRows(rows[name], blocks)])),
      ...(rows.score && context.boundsEta && extremes(inputs.eta, inputs.used)),
    }));
  } finally {
    tf.dispose([inputs, rows]);
  }
}

/**
 * One pass over the rows: η = Xβ + offset, a row program, and its sums, each [1, B]. Where the program gives W and the
 * score, the `information` XᵀWX and the `gradient` come too. The caller disposes of them.
 */
export function passOverRows(
  context: BatchContext,
  selection: Selection,
  program: Program,
  inputs: PassInputs,
): Promise<tf.NamedTensorMap> {
  return selection.data.addUp(async (part, before) => {
    const sums = await context.runner.run(sumPart(context, selection, program, inputs, part));
    if (!before) return sums;
    try {
      const combine = (name: string): [string, tf.Tensor] => [
        name,
        (COMBINE[name] ?? tf.add)(before[name], sums[name]),
      ];
      return tf.tidy(() => Object.fromEntries(Object.keys(sums).map(combine)));
    } finally {
      tf.dispose(sums);
    }
  });
}
