import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { FusedEvaluator } from '../../../src/engine/tensor/careful/fused-evaluator';
import { recordFormulas } from '../../../src/engine/tensor/formulas';
import { launchAndRead, reporting, uploadQuads } from '../../../src/engine/tensor/fused/launch';
import { programCode } from '../../../src/engine/tensor/fused/program-code';
import { binomial, defineFamily, fitBatch, poisson } from '../../../src/index';
import { useBackend } from '../../support/backend.js';
import { onDevice, watchingReads } from '../../support/device.js';
import { filled, logisticLayouts, uniforms } from '../../support/simulate.js';

const FAMILIES = {
  logistic: binomial(),
  probit: binomial({ link: 'probit' }),
  cauchit: binomial({ link: 'cauchit' }),
  bounded: poisson({ link: 'sqrt' }),
  custom: defineFamily({
    name: 'geometric',
    link: 'log',
    range: [0, Infinity],
    dispersion: 'estimated',
    variance: (t, mu) => t.mul(mu, t.add(1, mu)),
    deviance: (t, y, mu) =>
      t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.mul(t.add(1, y), t.log(t.div(t.add(1, y), t.add(1, mu)))))),
    start: (t, y) => t.add(y, 0.5),
  }),
};

/** Starts a backend, with no small input left to the CPU. */
export async function start(backend) {
  tf.env().set('WEBGL_CPU_FORWARD', false);
  tf.env().set('WEBGPU_CPU_FORWARD', false);
  await useBackend(backend);
}

/** Runs `work` while `object[method]` is wrapped by `wrap(original)`. */
async function spying(object, method, wrap, work) {
  const original = object[method];
  object[method] = wrap(original);
  try {
    return await work();
  } finally {
    object[method] = original;
  }
}

async function onPlainOps(work) {
  tf.env().set('GLM_FUSED_KERNELS', false);
  return work().finally(() => tf.env().set('GLM_FUSED_KERNELS', true));
}

const worst = (values, error) => values.reduce((most, value, i) => Math.max(most, Math.abs(error(value, i))), 0);

function differences(batch, reference) {
  const relative = (field) => worst(batch[field], (value, i) => value / reference[field][i] - 1);
  return {
    engines: [...new Set(batch.engine)],
    coefficients: worst(
      batch.coefficients,
      (value, i) => (value - reference.coefficients[i]) / reference.standardErrors[i],
    ),
    others: Math.max(...['standardErrors', 'deviance', 'nullDeviance'].map(relative)),
  };
}

/** How far a fused fit lies from one by plain ops, and which of the two ran fused kernels. */
export async function againstPlainOps(layout, shape, family, options) {
  const fit = async () => {
    const data = logisticLayouts(...shape)[layout]();
    const { kernelNames, result } = await tf.profile(() =>
      fitBatch(data, { family: FAMILIES[family], engine: 'tensor', ...options }),
    );
    return [result, kernelNames.includes('GlmRowStep')];
  };
  const [[fused, first], [plain, second]] = [await fit(), await onPlainOps(fit)];
  return { ...differences(fused, plain), plainEngines: [...new Set(plain.engine)], ranKernels: [first, second] };
}

function stackedCounts(models, rows, columns, shift = 0) {
  const uniform = uniforms(5);
  const x = filled([models, rows, columns], (i) => (i % columns ? Math.fround(shift + 2 * uniform() - 1) : 1));
  const mean = (row) => Math.exp(0.5 + (x.data[row * columns + 1] - shift) / 2);
  return { x, y: filled([models, rows], (row) => Math.floor(mean(row) * 2 * uniform())) };
}

/** How far a fused fit of stacked Poisson models lies from one in float64. */
export async function againstFloat64(...shape) {
  const fit = (engine) => fitBatch(stackedCounts(...shape), { family: 'poisson', engine });
  return differences(await fit('tensor'), await fit('simd'));
}

/** The same for tensors on the device, with columns far from zero, and the share of `y`'s size that was read back. */
export function residentAgainstFloat64(shape, options) {
  return watchingReads(async (reads) => {
    const data = stackedCounts(...shape, 1e5);
    const tensors = onDevice(data);
    const batch = await fitBatch(tensors, { family: 'poisson', engine: 'tensor', ...options });
    tf.dispose(tensors);
    const readBack = reads.reduce((sum, length) => sum + length) / data.y.data.length;
    return { ...differences(batch, await fitBatch(data, { family: 'poisson', engine: 'simd' })), readBack };
  });
}

/** The most that any iteration of the careful tier costs: draws or dispatches, read-backs, and floats in one shader's result. */
export async function iterationCost(layout, shape, options) {
  const backend = tf.backend();
  const data = logisticLayouts(...shape)[layout]();
  const costs = [];
  let cost = {};
  const counter = (name) => (original) =>
    function (...args) {
      const result = original.apply(this, args);
      cost[name]++;
      if (name === 'passes') cost.floats = Math.max(cost.floats, tf.util.sizeFromShape(result.shape));
      return result;
    };
  const perIteration = (original) =>
    async function (requests) {
      const { pass, interceptOnly } = requests[0].request;
      cost = { passes: 0, reads: 0, floats: 0 };
      const answers = await original.call(this, requests);
      const planes = cost.floats / (this.data.plan.width * this.data.plan.blocks.rows);
      if (pass !== 'start' && !interceptOnly) costs.push({ ...cost, planes });
      return answers;
    };
  // Every shader of a backend, its own uploads and downloads too, goes through this one method.
  const run = backend.runWebGLProgram ? 'runWebGLProgram' : 'runWebGPUProgram';
  const fit = () => fitBatch(data, { family: 'binomial', engine: 'tensor', ...options });
  const counted = () => spying(backend, run, counter('passes'), () => spying(backend, 'read', counter('reads'), fit));
  await spying(FusedEvaluator.prototype, 'evaluate', perIteration, counted);
  const most = (name) => worst(costs, (entry) => entry[name]);
  return { iterations: costs.length, passes: most('passes'), reads: most('reads'), planes: most('planes') };
}

/** The shaders compiled by each of two fits of one shape, whose models finish at different times. */
export async function shadersCompiled(names) {
  const count = () => Object.keys(tf.backend().binaryCache ?? tf.backend().pipelineCache).length;
  const { stacked } = logisticLayouts(40, 90, 7);
  const compiled = [];
  for (const data of [stacked(), stacked()]) {
    const [input, before] = [onDevice(data, names), count()];
    await fitBatch(input, { family: binomial({ link: 'cloglog' }), engine: 'tensor' });
    compiled.push(count() - before);
    for (const name of names) input[name].dispose();
  }
  return compiled;
}

/** The kernels that a fit runs, in order, and how many times it reads back. */
export async function kernelsOf(layout, shape, names) {
  const data = onDevice(logisticLayouts(...shape)[layout](), names);
  const { kernels, result } = await tf.profile(() => fitBatch(data, { family: 'binomial', engine: 'tensor' }));
  for (const name of names) data[name].dispose();
  return { engines: [...new Set(result.engine)], kernels: kernels.map(({ name }) => name) };
}

/** log y, √y and eʸ of four numbers, as the shaders compute them. */
export async function shaderFunctions(y) {
  const program = recordFormulas((t, { y }) => ({ log: t.log(y), sqrt: t.sqrt(y), exp: t.exp(y) }));
  const { code, outputs } = programCode(program, () => 'yAt(0)');
  const floats = Object.values(outputs).flatMap((name) => y.map((_, lane) => `${name}[${lane}]`));
  const inputs = () => ({ y: uploadQuads(Float32Array.from(y)) });
  const { values } = await launchAndRead('GlmTest', reporting(code, floats), inputs, [1]);
  return Array.from(values.subarray(0, floats.length));
}
