// The native kernel stages the tensor engine's rows. It is held to JavaScript's loops, which kernel: 'wasm' chooses.
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { loadKernel } from '../../../../src/engine/cpu/bindings/choose';
import { TASK } from '../../../../src/engine/cpu/interface';
import { blocksFor } from '../../../../src/engine/tensor/blocks';
import { PausingRunner } from '../../../../src/engine/tensor/runner';
import { openStager } from '../../../../src/engine/tensor/staging/stager';
import { poisson } from '../../../../src/index';
import { readData } from '../../../../src/input/from-arrays';
import { assertClose } from '../../../support/assert.js';
import { drawBatch, KINDS, LAYOUTS } from '../../../support/awkward-models.js';
import { describeNative } from '../../../support/kernels.js';

const SIZE = 24;
const COUNTS = KINDS.find(({ name }) => name === 'poisson log');

/** Each ready model's summary, and its rows in use as they went to the device. */
async function stage(problem, rows, kernel) {
  const job = { problem, family: poisson(), kernel, memoryLimit: 2 ** 28 };
  const shared = problem.groups || problem.x.perModel ? 0 : 4;
  const stager = await openStager(job, shared, new PausingRunner(), new Map());
  const plan = { models: [...Array(SIZE).keys()], width: SIZE, blocks: blocksFor(rows), parts: 1, keepsParts: true };
  const { models, data } = await stager.stage(plan);
  let fields;
  await data.addUp((part) => ((fields = Object.values(part).map((values) => values.arraySync())), {}));
  tf.dispose([stager.shared?.x, stager.shared?.nonFinite]);
  data.dispose();
  const numbersOf = (slot) => [Object.values(models.read(slot)), fields.map((field) => field[slot].slice(0, rows))];
  const flat = (values) => (typeof values === 'number' ? [values] : Array.from(values, flat).flat());
  return plan.models.map((slot) => (models.isReady(slot) ? flat(numbersOf(slot)) : [models.staging[slot]]));
}

describeNative('staging on the kernel', () => {
  const cases = [...LAYOUTS, 'stacked with a scan'].flatMap((layout, i) => [
    [layout, 37, Float64Array, 2 * i + 3],
    [layout, 301, Float32Array, 2 * i + 4],
  ]);
  test.each(cases)('%s, %i rows', async (layout, rows, Type, seed) => {
    const isOrdinary = layout === 'scan' || (layout === 'shared' && rows > 100);
    const { data } = drawBatch(COUNTS, { layout: layout.split(' ')[0], seed, size: SIZE, rows, isOrdinary });
    if (layout === 'stacked with a scan') data.scan = { ...data.y, data: data.y.data.map((_, at) => Math.sin(at)) };
    for (const field of Object.values(data)) if (field.data) field.data = Type.from(field.data);
    const { problem } = await readData('fitBatch', data);
    const run = jest.spyOn(await loadKernel('native'), 'run');
    const [expected, staged] = [await stage(problem, rows, 'wasm'), await stage(problem, rows, 'native')];
    expect(run.mock.calls.map(([task]) => task)).toEqual([TASK.survey, TASK.cast]);
    run.mockRestore();
    expect(staged.filter(({ length }) => length > 1).length).toBeGreaterThan(SIZE / 2);
    // The order of a sum can move a centre by a rounding, and so a cast by one of float32's.
    const allowed = (value) => 2e-7 * Math.abs(value) + 1e-9;
    staged.forEach((numbers, slot) => assertClose(`model ${slot}`, numbers, expected[slot], allowed));
  });
});
