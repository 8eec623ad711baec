import type { Family } from '../family/define';
import type { SavedFit } from '../results/saved/format';
import { load } from '../results/saved/load';
import { Batch } from './batch';
import { Model } from './model';

/** The options of `loadModel` and `loadBatch`. */
export interface LoadOptions {
  /** The family of the fit, if it or its link is your own. */
  family?: Family;
}

/**
 * Restores a model from what its `toJSON()` returned, or from that as JSON text or bytes.
 *
 * @example
 * const restored = loadModel(JSON.stringify(model));
 * restored.predict(rows);
 */
export function loadModel(saved: SavedFit | string | Uint8Array, options: LoadOptions = {}): Model {
  return new Model(load('loadModel', saved, 'model', options), 0);
}

/** Restores a batch from what its `toJSON()` returned, or from that as JSON text or bytes. */
export function loadBatch(saved: SavedFit | string | Uint8Array, options: LoadOptions = {}): Batch {
  return new Batch(load('loadBatch', saved, 'batch', options));
}
