// The careful tier is checked against R by the fitting suite. Here the routine tier is held to it. TFJS_GLM_SEEDS sets how
// many batches of each kind and layout are drawn.
import { CarefulTier } from '../../src/engine/cpu/careful-tier';
import { fitBatch } from '../../src/index';
import { assertClose, assertEqual } from '../support/assert.js';
import { drawBatch, KINDS, LAYOUTS } from '../support/awkward-models.js';
import { ACCURACY, assertModel, comparedFields } from '../support/compare.js';
import { describeEachKernel } from '../support/kernels.js';

const SEEDS = Number(process.env.TFJS_GLM_SEEDS ?? 1);

/** Each tier is within the promised accuracy of the maximum. */
const BETWEEN_TIERS = 2 * ACCURACY.simd;

afterEach(() => jest.restoreAllMocks());

/** The batch, and the models of it that the routine tier certified. */
async function fitRoutinely(data, options) {
  const careful = jest.spyOn(CarefulTier.prototype, 'fit');
  const batch = await fitBatch(data, { ...options, threads: 1 });
  const left = careful.mock.calls.map(([, model]) => model);
  careful.mockRestore();
  return [batch, [...batch.status.keys()].filter((model) => !left.includes(model))];
}

function assertSameFit(model, careful) {
  const expected = comparedFields(careful);
  // The tolerance of a deviance is in units of φ, which a penalised or saturated fit lacks.
  if (Number.isNaN(careful.dispersion)) {
    assertEqual('dispersion', model.dispersion, NaN);
    delete expected.dispersion;
  }
  assertModel(model, expected, BETWEEN_TIERS);
  assertClose('theta', model.theta, careful.theta, () => BETWEEN_TIERS * careful.thetaStandardError || 0);
  assertEqual('objective', [model.firth, model.lambda], [careful.firth, careful.lambda]);
  assertEqual('warnings', model.warnings, careful.warnings);
}

/** Compares the tiers on every status, and on the numbers of each certified model. Returns how many those are. */
async function compareTiers(label, { data, twists }, options) {
  const [batch, certified] = await fitRoutinely(data, options);
  const careful = await fitBatch(data, { ...options, threads: 1, history: true });
  assertEqual(`${label}: statuses`, batch.status, careful.status);
  for (const model of certified) {
    try {
      assertSameFit(batch.at(model), careful.at(model));
    } catch (cause) {
      throw new Error(`${label}, model ${model} (${twists[model]}): ${cause.message}`, { cause });
    }
  }
  return certified.length;
}

describeEachKernel((kernel) => {
  describe.each(KINDS.map((kind, index) => [kind.name, kind, index]))('%s', (_, kind, index) => {
    const options = { ...kind.options, kernel };
    const seedOf = (round, layout) =>
      ((2 * round + Number(kernel === 'wasm')) * 100 + index) * LAYOUTS.length + LAYOUTS.indexOf(layout);

    test('the routine tier certifies nine in ten ordinary models', async () => {
      let certified = 0;
      for (const layout of LAYOUTS) {
        const drawn = drawBatch(kind, { layout, seed: seedOf(0, layout), size: 5, rows: 100, isOrdinary: true });
        certified += await compareTiers(layout, drawn, options);
        const start = (await fitBatch(drawn.data, options)).at(0).coefficients;
        await compareTiers(`${layout} with a start`, drawn, { ...options, start });
      }
      expect(certified).toBeGreaterThanOrEqual(18);
    });

    test('the tiers agree on awkward models', async () => {
      let certified = 0;
      for (let round = 0; round < SEEDS; round++) {
        for (const layout of LAYOUTS) {
          const seed = seedOf(round, layout);
          const size = layout === 'stacked' || layout === 'grouped' ? 15 : 6;
          const drawn = drawBatch(kind, { layout, seed, size, rows: 41 + 20 * (seed % 3) });
          certified += await compareTiers(`${layout}, seed ${seed}`, drawn, options);
        }
      }
      expect(certified).toBeGreaterThan(0);
    });
  });

  test('standard errors keep their accuracy where an outlier makes W change fast', async () => {
    const kind = KINDS.find(({ name }) => name === 'binomial gumbel');
    const { data } = drawBatch(kind, { layout: 'grouped', seed: 6037, size: 24, rows: 41 });
    const [batch, certified] = await fitRoutinely(data, { ...kind.options, kernel });
    const exact = await fitBatch(data, { ...kind.options, kernel, history: true, tolerance: 1e-10 });
    expect(certified).toContain(8);
    assertModel(batch.at(8), comparedFields(exact.at(8)), ACCURACY.simd);
  });

  test('counts that vary less than Poisson counts have an infinite θ, however small their weights', async () => {
    const y = Array.from({ length: 60 }, (_, i) => 18_000 + 150 * ((i % 3) - 1));
    const data = { x: y.map(() => [1]), y, weights: y.map(() => 1e-6) };
    for (const history of [false, true])
      expect([...(await fitBatch(data, { family: 'negativeBinomial', kernel, history })).theta]).toEqual([Infinity]);
  });
});
