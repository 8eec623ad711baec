import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { fittingSuite } from '../../conformance/suite/index.js';
import { useBackend } from '../../support/backend.js';

const tests = new Map();

/** Starts a backend and prepares the fitting suite on it. */
export async function start(engine, backend) {
  // Otherwise tfjs runs small inputs on the CPU, and no shader is tested.
  tf.env().set('WEBGL_CPU_FORWARD', false);
  tf.env().set('WEBGPU_CPU_FORWARD', false);
  await useBackend(backend);
  fittingSuite((name, run) => tests.set(name, run), engine);
}

/** Runs one test of the suite. */
export const run = (name) => tests.get(name)();
