import * as tf from '@tensorflow/tfjs-core';
import type { Selection } from '../ops/passes';
import { pick } from '../ops/products';

/** The models, on the device: β and its `step` [p, B], the `root` L⁻¹, and each of the state and the facts as [1, B]. */
export type Models = tf.NamedTensorMap;

/** Replaces some of the models' tensors by those that `compute` makes. */
export function update(models: Models, compute: () => Models): void {
  for (const [name, tensor] of Object.entries(tf.tidy(compute))) {
    models[name]?.dispose();
    models[name] = tensor;
  }
}

/** The models at these `places` among those of several sets, one after another. */
function pickModels(sets: Models[], places: Int32Array): Models {
  const names = Object.keys(sets[0]);
  const tables = sets.map((models) => tf.transpose(tf.concat(names.map((name) => models[name]))));
  const picked = tf.split(
    tf.transpose(pick(tf.concat(tables), places)),
    names.map((name) => sets[0][name].shape[0]),
  );
  return Object.fromEntries(names.map((name, i) => [name, picked[i]]));
}

/** Runs `work` on the models in `mask` alone, gathered into `width` positions, so that the others cost nothing. */
export async function withGathered(
  rows: Selection,
  models: Models,
  mask: Float32Array,
  width: number,
  work: (rows: Selection, models: Models) => Promise<void>,
): Promise<void> {
  // Spare positions repeat a model. Each model comes back from its new position, or else from its old one.
  const positions = new Int32Array(width).fill(Math.max(mask.indexOf(1), 0));
  const sources = new Int32Array(mask.length);
  for (let i = 0, count = 0; i < mask.length; i++) {
    sources[i] = mask[i] === 1 && count < width ? mask.length + count : i;
    if (sources[i] !== i) positions[count++] = i;
  }
  const gathered = tf.tidy(() => pickModels([models], positions));
  try {
    await work({ ...rows, slots: positions.map((position) => rows.slots?.[position] ?? position) }, gathered);
    update(models, () => pickModels([models, gathered], sources));
  } finally {
    tf.dispose(gathered);
  }
}
