import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../../util/errors';

/** tfjs-node 4 calls helpers of `node:util` that Node 23 removed. */
const REMOVED_FROM_NODE = /(isNullOrUndefined|isArray)\)? is not a function/;

/** Explains an error that was thrown while the backend was at work. */
export function deviceFailure(cause: unknown): GlmError {
  if (cause instanceof GlmError) return cause;
  const [backend, reason] = [tf.getBackend(), String((cause as Error | undefined)?.message ?? cause)];
  const message =
    backend === 'tensorflow' && REMOVED_FROM_NODE.test(reason)
      ? `tfjs-node has loaded but cannot run an op, as happens on Node 23 and later (${reason}). ` +
        "Use Node 20 or 22, the wasm backend, or engine 'simd'."
      : `The ${backend} backend failed; its device may be lost or out of memory (${reason}). Use engine 'simd'.`;
  return new GlmError('engine-failure', message, { cause });
}
