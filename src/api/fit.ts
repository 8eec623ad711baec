import { readData, type FitData } from '../input/data';
import { Batch } from './batch';
import type { Model } from './model';
import { checkOptions, type FitOptions } from './options';
import { onlyModel, run } from './run';

/**
 * Fits many models at once. One model's bad data sets its `status` and changes no other model.
 *
 * @example
 * // x is [n, p] and counts is [B, n]: one model for each row of counts.
 * const genes = await fitBatch({ x, y: counts }, { family: poisson() });
 * console.table(genes.tidy());
 */
export async function fitBatch(data: FitData, options: FitOptions = {}): Promise<Batch> {
  const checked = checkOptions('fitBatch', options);
  return new Batch(await run(await readData('fitBatch', data), checked));
}

/**
 * Fits one model. No intercept is added. Throws a `GlmError` if the data is invalid or has no usable row.
 *
 * @example
 * const model = await fit({ x: [[1, 0], [1, 1], [1, 2]], y: [2, 3, 9] }, { family: poisson() });
 * console.log(model.summary());
 */
export async function fit(data: FitData, options: FitOptions = {}): Promise<Model> {
  const checked = checkOptions('fit', options);
  return onlyModel(await run(await readData('fit', data), checked));
}
