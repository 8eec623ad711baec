import * as tf from '@tensorflow/tfjs-core';

/** Makes a loaded backend the active one. A backend that cannot start is a failure, never a skip. */
export async function useBackend(name) {
  if (!(await tf.setBackend(name))) throw new Error(`The ${name} backend did not start.`);
}
