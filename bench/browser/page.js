/* global document */
import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { hasHardwareGpu } from '../../src/engine/tensor/choice';
import { fitBatch } from '../../src/index';
import { logisticLayouts } from '../../test/support/simulate.js';

function rendererName() {
  const { gpgpu, adapterInfo } = tf.backend();
  const names = gpgpu?.gl.getExtension('WEBGL_debug_renderer_info');
  const name = gpgpu
    ? gpgpu.gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gpgpu.gl.RENDERER)
    : `${adapterInfo.vendor} ${adapterInfo.architecture}`;
  return hasHardwareGpu() ? name : `${name} (software rendering)`;
}

/** The median of three fits, after one that compiles the shaders. */
async function time(data, engine) {
  const times = [];
  let batch;
  for (let turn = 0; turn < 4; turn++) {
    const start = performance.now();
    batch = await fitBatch(data, { family: 'binomial', engine });
    times.push(performance.now() - start);
  }
  return { batch, ms: times.slice(1).sort((a, b) => a - b)[1] };
}

async function tensorCells(data, simd) {
  const { batch, ms } = await time(data, 'tensor');
  const { coefficients, standardErrors } = simd.batch;
  const agrees = coefficients.every((value, i) => Math.abs(batch.coefficients[i] - value) <= 1e-3 * standardErrors[i]);
  const finished = batch.engine.filter((engine) => engine === 'tensor').length;
  return [ms.toFixed(0), agrees ? (ms / simd.ms).toFixed(2) : 'disagrees', finished, rendererName()];
}

/** Times each engine, and writes a Markdown table into the page as it goes. Returns its text. */
export async function run(models) {
  const output = document.body.appendChild(document.createElement('pre'));
  const addRow = (...cells) => output.append(`| ${cells.join(' | ')} |\n`);
  output.append(`${models} stacked logistic models of 200 × 8. A ratio needs agreement to 0.001 standard errors.\n\n`);
  addRow('engine', 'ms', 'time ÷ simd', 'models in float32', 'renderer');
  addRow(...Array(5).fill('---'));
  const data = logisticLayouts(models, 200, 8).stacked();
  const simd = await time(data, 'simd');
  addRow('simd', simd.ms.toFixed(0), '1.00', 0, '');
  for (const backend of ['webgl', 'webgpu']) {
    const hasStarted = await tf.setBackend(backend).catch(() => false);
    for (const isFused of [true, false]) {
      tf.env().set('GLM_FUSED_KERNELS', isFused);
      const cells = hasStarted ? await tensorCells(data, simd).catch((error) => [error.message]) : ['not available'];
      addRow(`${backend}, ${isFused ? 'fused' : 'plain ops'}`, ...cells);
    }
  }
  return output.textContent;
}
