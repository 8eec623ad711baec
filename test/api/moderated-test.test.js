import { readFileSync } from 'node:fs';
import { fit, fitBatch, likelihoodRatioTest, moderatedTest, negativeBinomial, sizeFactors } from '../../src/index';
import r from '../reference/pooling.json';
import { assertClose } from '../support/assert.js';

const relative = (share) => (value) => share * Math.abs(value);
const family = negativeBinomial({ theta: 'common' });

async function analyse(counts, options) {
  const factors = sizeFactors(counts);
  const batch = await fitBatch({ x: r.x, y: counts, offset: factors.map(Math.log) }, { family });
  const test = await moderatedTest(batch, 'x1', options);
  return { factors, batch, test, found: [...counts.keys()].filter((gene) => test.adjustedPValues[gene] <= 0.05) };
}

test("yeast counts give DESeq2's size factors, and edgeR's θ and discoveries", async () => {
  const lines = readFileSync('examples/data/yeast-counts.tsv', 'utf8').trim().split('\n').slice(1);
  const counts = lines.map((line) => line.split('\t').slice(1).map(Number));
  const { factors, batch, test, found } = await analyse(counts.filter((row) => row.reduce((a, b) => a + b) >= 30));
  assertClose('factors', factors, r.yeast.factors, relative(1e-10));
  assertClose('θ', batch.theta[0], r.yeast.theta, relative(2e-4));
  // edgeR's trend runs along a slightly different measure of abundance.
  assertClose('prior', test.dfPrior, r.yeast.dfPrior, relative(0.01));
  assertClose('discoveries', found.length, r.yeast.found, relative(0.005));
});

test("with three samples against three, it keeps the false discovery rate and edgeR's power", async () => {
  const { counts, changed, foundChanged } = r.simulated;
  const { found } = await analyse(counts);
  const right = found.filter((gene) => gene < changed).length;
  expect(1 - right / found.length).toBeLessThanOrEqual(0.07);
  expect(right).toBeGreaterThanOrEqual(0.9 * foundChanged);
});

test("each test is edgeR's, also where a group has no count", async () => {
  const { batch, test } = await analyse(r.sparse.counts, { trend: false });
  expect(batch.status.slice(0, 3)).toEqual(Array(3).fill('separation'));
  expect([[...test.dfResidual], test.estimates[0]]).toEqual([r.sparse.dfResidual, NaN]);
  assertClose('θ', batch.theta[0], r.sparse.theta, relative(1e-3));
  assertClose('prior', test.dfPrior, r.sparse.dfPrior, relative(1e-3));
  assertClose('statistics', test.statistics, r.sparse.statistics, (value) => 1e-3 * value + 1e-6);
  assertClose('p-values', test.pValues, r.sparse.pValues, relative(5e-3));
});

test.each([negativeBinomial({ theta: 10 }), 'quasiPoisson'])(
  'a gene with no count has a test, beside fractional counts %#',
  async (family) => {
    const y = [Array(6).fill(0), ...r.simulated.counts.slice(0, 60).map((gene) => gene.map((count) => count + 0.5))];
    const { pValues } = await moderatedTest(await fitBatch({ x: r.x, y }, { family }), 'x1');
    expect([pValues[0], pValues.filter(Number.isNaN).length]).toEqual([1, 0]);
  },
);

test.each(r.limma.cases)("a Gaussian batch gives limma's test %#", async ({ x, trend, contrasts, ...expected }) => {
  // limma's contrasts are exact for a gene with a missing value only under an orthogonal design.
  const isExact = (_, gene) => gene !== 4 || contrasts.length === 1;
  const test = await moderatedTest(await fitBatch({ x, y: r.limma.y }), contrasts, { trend });
  // JSON has null for R's Inf.
  assertClose('prior', 1 / test.dfPrior, 1 / (expected.dfPrior ?? Infinity), relative(1e-7));
  for (const name of ['statistics', 'pValues', 'moderatedDispersions'])
    assertClose(name, test[name].filter(isExact), expected[name].filter(isExact), (value) => 1e-6 * value + 1e-12);
});

describe('the hypothesis', () => {
  const y = r.simulated.counts.slice(0, 40);
  const drops = (test) => test.statistics.map((f, gene) => f * test.df * test.moderatedDispersions[gene]);

  test('may give a contrast a value', async () => {
    const options = { family: 'quasiPoisson' };
    const batch = await fitBatch({ x: r.x, y }, options);
    const held = await fitBatch(
      { x: r.x.map(() => [1]), y, offset: r.x.map(([, treated]) => 0.25 * treated) },
      options,
    );
    const { deviance } = await likelihoodRatioTest(held, batch);
    assertClose(
      'drops',
      drops(await moderatedTest(batch, { x1: 2 }, { values: 0.5 })),
      deviance,
      (value) => 1e-6 * value + 1e-8,
    );
  });

  test('may be about a scan column with missing values, or about every term', async () => {
    const scan = y.map((row, gene) => row.map((count, i) => (gene === 3 && i === 0 ? NaN : count % 3)));
    const batch = await fitBatch({ x: r.x.map(() => [1]), y: r.limma.y[0], scan });
    const expected = batch.deviance.map((deviance, gene) =>
      batch.rank[gene] < 2 ? NaN : batch.nullDeviance[gene] - deviance,
    );
    assertClose('drops', drops(await moderatedTest(batch, 'scan')), expected, () => 1e-9);
    const squares = r.limma.y[0].reduce((sum, value) => sum + value * value, 0);
    assertClose('all', drops(await moderatedTest(batch, ['x0', 'scan']))[0], squares - batch.deviance[0], () => 1e-8);
  });
});

test('a model with no fit has no test, and is not counted', async () => {
  const y = r.limma.y.slice(0, 20);
  const [plain, more] = [y, [...y, [1, 2, 3, 4, 5, Infinity]]].map(async (y) =>
    moderatedTest(await fitBatch({ x: r.x, y }), 'x1'),
  );
  assertClose('adjusted', (await more).adjustedPValues, [...(await plain).adjustedPValues, NaN], relative(1e-9));
});

test("where every gene has a zero, size factors are DESeq2's for positive counts", () => {
  assertClose('factors', sizeFactors(r.gappy.counts), r.gappy.factors, relative(1e-10));
});

test.each([
  [
    'a negative count',
    async () =>
      sizeFactors([
        [1, 2],
        [3, -1],
      ]),
    /counts\[1\]\[1\] is -1/,
  ],
  [
    'an empty sample',
    async () =>
      sizeFactors([
        [1, 0],
        [3, 0],
      ]),
    /sample 1, counting from 0, has no count/,
  ],
  ['a flat list of counts', async () => sizeFactors([1, 2]), /a row for each gene/],
  ['one model', async () => moderatedTest(await fit({ x: r.x, y: r.limma.y[0] }), 'x1'), /wants a Batch/],
  ['two models', async () => moderatedTest(await fitBatch({ x: r.x, y: r.limma.y.slice(0, 2) }), 'x1'), /three models/],
  [
    'a repeated contrast',
    async () => moderatedTest(await fitBatch({ x: r.x, y: r.limma.y }), ['x1', { x1: 2 }]),
    /contrast 1/,
  ],
  [
    "each model's own θ",
    async () => moderatedTest(await fitBatch({ x: r.x, y: r.sparse.counts }, { family: 'negativeBinomial' }), 'x1'),
    /'common'/,
  ],
  [
    'outcomes of 0 and 1',
    async () =>
      moderatedTest(await fitBatch({ x: r.x, y: Array(4).fill([0, 1, 1, 0, 1, 0]) }, { family: 'binomial' }), 'x1'),
    /no dispersion/,
  ],
])('%s is refused', async (_, run, pattern) => {
  await expect(run()).rejects.toMatchObject({ name: 'GlmError', message: expect.stringMatching(pattern) });
});
