// The fitting suite on WebGPU, outside a browser.
import * as tf from '@tensorflow/tfjs-core';
import { useWebGpu } from 'tfjs-glm/webgpu';
import { fittingSuite } from '../../conformance/suite/index.js';
import { runAndReport } from '../runtimes/report.js';

const gpu = await useWebGpu();
// Otherwise tfjs runs small inputs on the CPU, and no shader is tested.
tf.env().set('WEBGPU_CPU_FORWARD', false);

const tests = new Map();
fittingSuite((name, run) => tests.set(name, run), 'tensor');
await runAndReport(tests, { gpu });
