import { checkKeys } from '../util/arguments';
import type { Family } from '../family/family';
import { readBinaryStream } from '../serialize/binary';
import type { SavedFit } from '../serialize/format';
import { load } from '../serialize/load';
import { Batch } from './batch';
import { Model } from './model';

/** The options of `loadModel`, `loadBatch` and `loadBatchStream`. */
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

/** Restores a batch from what its `toJSON()` returned, from that as JSON text or bytes, or from its `toBinary()`. */
export function loadBatch(
  saved: SavedFit | string | Uint8Array | Iterable<Uint8Array>,
  options: LoadOptions = {},
): Batch {
  return new Batch(load('loadBatch', saved, 'batch', options));
}

/**
 * Restores a batch from the bytes of its `toBinary()`, as they arrive in chunks of any size.
 *
 * @example
 * const fromFile = await loadBatchStream(createReadStream('fits.glm'));
 * const fromBlob = await loadBatchStream(blob.stream());
 */
export async function loadBatchStream(
  chunks: { getReader(): unknown } | AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: LoadOptions = {},
): Promise<Batch> {
  const owner = 'loadBatchStream';
  // Before a long file is read.
  checkKeys(owner, options, ['family']);
  return new Batch(load(owner, await readBinaryStream(owner, chunks), 'batch', options));
}
