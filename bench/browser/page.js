/* global document */
import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { fitBatch } from '../../src/index';
import { describeGpu } from '../../src/input/hardware';
import { onDevice } from '../../test/support/device.js';
import { stacked } from '../problems';
import { bareIterations } from './bare-iterations.js';

const BARE_ITERATIONS = 5;

/** Times calls in turns, after one that compiles the shaders. Returns each one's median of three, and its last result. */
async function timeInTurns(...calls) {
  const turns = calls.map(() => ({ times: [] }));
  for (let turn = 0; turn < 4; turn++) {
    for (const [i, call] of calls.entries()) {
      const start = performance.now();
      turns[i].result = await call();
      turns[i].times.push(performance.now() - start);
    }
  }
  return turns.map(({ times, result }) => ({ result, ms: times.slice(1).sort((a, b) => a - b)[1] }));
}

const fitter = (data, engine) => () => fitBatch(data, { family: 'binomial', engine });

async function tensorCells(data, simd) {
  const tensors = onDevice(data);
  const calls = [fitter(data, 'tensor'), fitter(tensors, 'tensor'), () => bareIterations(tensors, BARE_ITERATIONS)];
  const [arrays, resident, bare] = await timeInTurns(...calls).finally(() => tf.dispose(tensors));
  const { coefficients, standardErrors } = simd.result;
  const agrees = ({ result }) =>
    coefficients.every((value, i) => Math.abs(result.coefficients[i] - value) <= 1e-3 * standardErrors[i]);
  const ratio = (value) => (agrees(arrays) && agrees(resident) ? value.toFixed(2) : 'disagrees');
  const { name, isSoftware } = describeGpu(tf.backend());
  return [
    ...[arrays.ms.toFixed(0), ratio(arrays.ms / simd.ms)],
    ...[resident.ms.toFixed(0), bare.ms.toFixed(0), ratio(bare.ms / resident.ms)],
    resident.result.engine.filter((engine) => engine === 'tensor').length,
    isSoftware ? `${name} (software rendering)` : name,
  ];
}

/** Times each engine, and writes a Markdown table into the page as it goes. Returns its text. */
export async function run(models, withPlainOps = true) {
  const output = document.body.appendChild(document.createElement('pre'));
  const addRow = (...cells) => output.append(`| ${cells.join(' | ')} |\n`);
  output.append(`${models} stacked logistic models of 200 × 8. A ratio needs agreement to 0.001 standard errors.\n\n`);
  const fromTensors = ['from tensors, ms', `${BARE_ITERATIONS} bare iterations, ms`, 'bare ÷ from tensors'];
  addRow('engine', 'from arrays, ms', 'time ÷ simd', ...fromTensors, 'models in float32', 'renderer');
  addRow(...Array(8).fill('---'));
  const { data } = stacked(models, 200, 8);
  const [simd] = await timeInTurns(fitter(data, 'simd'));
  addRow('simd', simd.ms.toFixed(0), '1.00', '', '', '', 0, '');
  for (const backend of ['webgl', 'webgpu']) {
    const hasStarted = await tf.setBackend(backend).catch(() => false);
    for (const isFused of withPlainOps ? [true, false] : [true]) {
      tf.env().set('GLM_FUSED_KERNELS', isFused);
      const cells = hasStarted ? await tensorCells(data, simd).catch((error) => [error.message]) : ['not available'];
      addRow(`${backend}, ${isFused ? 'fused' : 'plain ops'}`, ...cells);
    }
  }
  return output.textContent;
}
