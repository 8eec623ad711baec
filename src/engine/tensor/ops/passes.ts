import * as tf from '@tensorflow/tfjs-core';
import type { Program } from '../../../expression/program';
import { sumRows, type Blocks } from '../blocks';
import { summedOutputs, type BatchContext } from '../context';
import type { ChunkData, PartData } from '../staging/chunk-data';
import { FAR } from '../staging/screened-part';
import { interceptDesign, pick, sharedDesign, stackedDesign, type DeviceDesign } from './products';
import { rowStep, type RowInputs } from './row-step';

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

/**
 * One pass over the rows: η = Xβ + offset, a row program, and its sums, each [1, B]. Where the program gives W and the
 * score, the `information` XᵀWX and the `gradient` come too. The caller disposes of them.
 */
export function passOverRows(
  context: BatchContext,
  { data, slots, interceptOnly }: Selection,
  program: Program,
  { beta, perModel = {}, leverage }: PassInputs,
): Promise<tf.NamedTensorMap> {
  const { blocks } = data.plan;
  return data.addUp((part, before) => {
    const take = (field?: tf.Tensor): tf.Tensor | undefined => (field && slots ? pick(field, slots) : field);
    const design = interceptOnly
      ? interceptDesign(blocks)
      : designOf(context, { x: take(part.x), scan: take(part.scan) }, blocks);
    const inputs: RowInputs = { y: take(part.y)!, weight: take(part.weight), offset: take(part.offset) };
    for (const [name, values] of Object.entries(perModel))
      Object.assign(inputs, { [name]: tf.reshape(values, [-1, 1]) });
    const isUsed = part.used && tf.greater(take(part.used)!, 0);

    const eta = beta && tf.tidy(() => (inputs.offset ? tf.add(design.times(beta), inputs.offset) : design.times(beta)));
    const rows = rowStep(program, { ...inputs, eta, leverage: leverage?.(design) }, isUsed);
    const sums: tf.NamedTensorMap = rows.score ? tf.tidy(() => design.products(rows.weight, rows.score)) : {};
    for (const name of summedOutputs(program)) sums[name] = sumRows(rows[name], blocks);
    if (eta && rows.score && context.boundsEta) Object.assign(sums, extremes(eta, isUsed));

    for (const name in before) sums[name] = (COMBINE[name] ?? tf.add)(before[name], sums[name]);
    return sums;
  });
}
