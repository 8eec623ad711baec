// The tensor engine's routine tier is held to float64 on awkward models. TFJS_GLM_SEEDS sets how many batches are drawn.
import '@tensorflow/tfjs-backend-wasm';
import { fitBatch } from '../../src/index';
import { assertEqual } from '../support/assert.js';
import { drawBatch, KINDS, LAYOUTS } from '../support/awkward-models.js';
import { useBackend } from '../support/backend.js';
import { ACCURACY, assertModel, comparedFields } from '../support/compare.js';

const SEEDS = Number(process.env.TFJS_GLM_SEEDS ?? 1);

/** One of each path through the stages. */
const NAMES = [
  'gaussian identity',
  'gaussian log',
  'binomial logit',
  'binomial cloglog',
  'poisson log',
  'gamma inverse',
  'prior binomial',
];

beforeAll(() => useBackend('wasm'));

/** Compares every status, and the numbers of each model that converged in float32. Returns how many those are. */
async function compareEngines(label, { data, twists }, options) {
  const batch = await fitBatch(data, { ...options, engine: 'tensor' });
  const exact = await fitBatch(data, { ...options, engine: 'simd' });
  assertEqual(`${label}: statuses`, batch.status, exact.status);
  const inFloat32 = [...batch.status.keys()].filter(
    (i) => batch.engine[i] === 'tensor' && batch.status[i] === 'converged',
  );
  for (const model of inFloat32) {
    try {
      assertModel(batch.at(model), comparedFields(exact.at(model)), ACCURACY.tensor);
      assertEqual('warnings', batch.at(model).warnings, exact.at(model).warnings);
    } catch (cause) {
      throw new Error(`${label}, model ${model} (${twists[model]}): ${cause.message}`, { cause });
    }
  }
  return inFloat32.length;
}

test.each(NAMES)('%s', async (name) => {
  const index = KINDS.findIndex((kind) => kind.name === name);
  let inFloat32 = 0;
  for (let round = 0; round < SEEDS; round++) {
    for (const [place, layout] of LAYOUTS.entries()) {
      const seed = (100 * round + index) * LAYOUTS.length + place;
      const drawn = drawBatch(KINDS[index], { layout, seed, size: 24, rows: 41 + 20 * (seed % 3) });
      inFloat32 += await compareEngines(`${layout}, seed ${seed}`, drawn, KINDS[index].options);
    }
  }
  expect(inFloat32).toBeGreaterThan(24);
});

test.each([false, true])(
  'a standard error that one row sets, under tiny weights, is right. History: %s',
  async (history) => {
    const kind = KINDS.find(({ name }) => name === 'binomial logit');
    const drawn = drawBatch(kind, { layout: 'grouped', seed: 413, size: 24, rows: 81 });
    expect(await compareEngines('grouped', drawn, { ...kind.options, history })).toBeGreaterThan(0);
  },
);

test('the few models whose counts are past the tables get their own null deviance and likelihood', async () => {
  const x = Array.from({ length: 30 }, (_, i) => [1, i % 2]);
  const isLarge = (model) => model === 3 || model === 17;
  const y = Array.from({ length: 20 }, (_, model) =>
    x.map((_, i) => (isLarge(model) ? (i === model ? 4100 : 300 * ((i * model) % 7)) : (i * i + model) % 9)),
  );
  expect(await compareEngines('mixed', { data: { x, y }, twists: [] }, { family: 'poisson' })).toBe(20);
});
