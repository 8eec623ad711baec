// tfjs pools freed textures and buffers by their exact size, and never deletes them, so each new shape would keep its memory.
import * as tf from '@tensorflow/tfjs-core';
import { startedBackend } from '../../input/hardware';

/** The parts of the two GPU backends that hold freed memory. */
interface Managers {
  textureManager?: {
    freeTextures?: Record<string, unknown[]> | null;
    acquireTexture(shape: number[], usage: number, isPacked: boolean): unknown;
    releaseTexture(texture: unknown, shape: number[], usage: number, isPacked: boolean): void;
  };
  bufferManager?: {
    freeBuffers: Map<string, unknown[]>;
    acquireBuffer(size: number, usage: number): unknown;
    releaseBuffer(buffer: unknown, reuse: boolean): void;
  };
}

const DELETION_FLAG = 'WEBGL_DELETE_TEXTURE_THRESHOLD';

/** By the type in a texture's key, a usage that gives that type: download for bytes, and upload for packed floats. */
const USAGES: Partial<Record<string, number>> = { 2: 3, 3: 1 };

/** The end of a key may also be `undefined`, which names another list than `false` does. */
const PACKINGS: Partial<Record<string, boolean>> = { true: true, false: false };

/** The free lists by their keys. */
function freeLists({ bufferManager, textureManager }: Managers): [string, unknown[]][] {
  return bufferManager ? [...bufferManager.freeBuffers] : Object.entries(textureManager?.freeTextures ?? {});
}

/** Deletes one entry of a free list. It goes through the manager, so that `tf.memory()` stays right. */
function deleteOne({ bufferManager, textureManager }: Managers, key: string): void {
  const [first, second, type, isPacked] = key.split('_');
  if (bufferManager) return bufferManager.releaseBuffer(bufferManager.acquireBuffer(+first, +second), false);
  const kind = [[+first, +second], USAGES[type] ?? 0, PACKINGS[isPacked]] as [number[], number, boolean];
  const threshold = tf.env().getNumber(DELETION_FLAG);
  tf.env().set(DELETION_FLAG, 0);
  try {
    textureManager?.releaseTexture(textureManager.acquireTexture(...kind), ...kind);
  } finally {
    tf.env().set(DELETION_FLAG, threshold);
  }
}

/** Returns a function that deletes whatever the active backend's pool has gained since this call. */
export function watchPool(): () => void {
  const backend = (startedBackend() ?? {}) as Managers;
  const before = new Map(freeLists(backend).map(([key, list]) => [key, list.length]));
  return () => {
    for (const [key, list] of freeLists(backend))
      for (let extra = list.length - (before.get(key) ?? 0); extra > 0; extra--) deleteOne(backend, key);
  };
}
