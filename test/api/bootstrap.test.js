import * as lib from '../../src/index';
import { Scheduler } from '../../src/util/scheduler';
import { Random } from '../../src/math/random';
import r from '../reference/resampling.json';
import { assertClose } from '../support/assert.js';

// The real engine, with a record of its jobs.
const mockJobs = [];
jest.mock('../../src/engine/run', () => ({
  runEngine(choice, job) {
    mockJobs.push(job);
    return jest.requireActual('../../src/engine/run').runEngine(choice, job);
  },
}));

const { bootstrap, fit, glm, glmBatch } = lib;
const { table } = r;
const close = (label, got, wanted, within = 1e-5) => assertClose(label, got, wanted, () => within);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const range = (length) => Array.from({ length }, (_, i) => i);
const counts = ['count ~ a + offset(o)', table, { family: 'poisson' }];
const shares = ['share ~ a', table, { family: 'binomial', weights: 'w' }];
const logistic = { family: 'binomial' };

afterEach(() => jest.restoreAllMocks());

/** Makes the bootstrap draw these `replicates`, each a list of how often every unit occurs. */
function replay(replicates, stratum = replicates[0].map(() => 1)) {
  const positions = replicates.flatMap((times) =>
    [...new Set(stratum)].flatMap((key) =>
      times.filter((_, unit) => stratum[unit] === key).flatMap((count, position) => Array(count).fill(position)),
    ),
  );
  const original = Random.prototype.below;
  let next = 0;
  // A spy would record every call.
  Random.prototype.below = () => positions[next++];
  return () => {
    Random.prototype.below = original;
    expect(next).toBe(positions.length);
  };
}

async function bootstrapOf(model, replicates, options, stratum) {
  const restore = replay(replicates, stratum);
  return bootstrap(model, { replicates: replicates.length, ...options }).finally(restore);
}

test.each([
  ['rows', counts, {}],
  ['weights', ['size ~ a', table, { family: lib.gamma({ link: 'log' }), weights: 'w' }], {}],
  ['clusters', counts, { cluster: table.site }],
  ['strata', counts, { strata: table.arm }],
  ['clusters in strata', counts, { cluster: table.site, strata: table.arm }],
  ['trials', shares, {}],
  ['binomial rows', shares, { unit: 'rows' }],
  ['Firth', ['binary ~ a', table, { family: 'binomial', firth: true }], {}],
  ['theta', ['count ~ a', table, { family: lib.negativeBinomial() }], {}],
  ['ridge', ['binary ~ a + b', table, { family: 'binomial', penalty: { lambda: 0.1, alpha: 0 } }], {}],
])("agrees with boot on boot's resamples: %s", async (name, call, options) => {
  const wanted = r.bootstrap[name];
  const draws = wanted.draws.map((digits) => Array.from(digits, (digit) => parseInt(digit, 36)));
  const got = await bootstrapOf(await glm(...call), draws, { ...options, level: r.level }, wanted.stratum);
  for (const field of ['coefficients', 'standardErrors', 'bias', 'acceleration'])
    close(field, got[field], wanted[field]);
  for (const kind of ['percentile', 'bca'])
    for (const end of ['lower', 'upper']) close(`${kind} ${end}`, got[kind][end], wanted[kind][end]);
  expect([got.counts.converged, got.warnings]).toEqual([99, []]);
});

// The resampled successes are binomial, whether trials are drawn one by one or by the row.
test.each([4, 50, 1e9])('draws trials with binomial variance: %d a row', async (trials) => {
  const model = await fit({ x: [[1], [1], [1]], y: [0.5, 0, 1], weights: [trials, trials, trials] }, logistic);
  const { coefficients, unit } = await bootstrap(model, { replicates: 4000, seed: 1 });
  const scores = coefficients.map((eta) => (1 / (1 + Math.exp(-eta)) - 0.5) / Math.sqrt(0.25 / (3 * trials)));
  expect(unit).toBe('trials');
  close('mean', sum(scores) / 4000, 0, 4 / Math.sqrt(4000));
  close('variance', sum(scores.map((z) => z * z)) / 4000, 1, 4 * Math.sqrt(2 / 4000));
});

test('draws rows where trials are not whole, or may be overdispersed', async () => {
  const unitOf = async (options) => bootstrap(await glm('share ~ a', table, options), { replicates: 99, seed: 1 });
  expect((await unitOf({ family: 'quasiBinomial', weights: 'w' })).unit).toBe('rows');
  const fractional = await unitOf({ family: 'binomial', weights: table.w.map((w) => w + 0.5) });
  expect([fractional.unit, fractional.warnings[0]]).toEqual(['rows', expect.stringMatching(/row 0 has no whole/)]);
});

test.each(['pearson', 'deviance', 4])('draws rows as quasiBinomial does, with dispersion %s', async (dispersion) => {
  const run = async (options) =>
    bootstrap(await glm('share ~ a', table, { weights: 'w', ...options }), { replicates: 20, seed: 1 });
  const got = await run({ ...logistic, dispersion });
  expect(got.unit).toBe('rows');
  close('errors', got.standardErrors, [...(await run({ family: 'quasiBinomial' })).standardErrors]);
  expect((await run({ ...logistic, dispersion: 1 })).unit).toBe('trials');
});

describe('under a penalty', () => {
  const y = [1, 3, 10, 12, 20, 24];
  const f = [...'aabbcc'];
  const options = { penalty: { lambda: 1e-8, alpha: 0.5 } };
  const draws = [
    [1, 1, 1, 1, 1, 1],
    [2, 1, 1, 2, 0, 0],
    [0, 0, 2, 1, 1, 2],
  ];

  test.each([
    ['a factor', () => glm('y ~ f', { f, y }, options)],
    ['indicators', () => fit({ x: f.map((level) => [1, +(level === 'b'), +(level === 'c')]), y }, options)],
  ])('a replicate that loses a level is NaN, and counted: %s', async (_, make) => {
    const got = await bootstrapOf(await make(), draws);
    close('replicates', got.coefficients, [2, 9, 20, 5 / 3, 29 / 3, NaN, NaN, NaN, NaN]);
    expect([got.counts.rankDeficient, ...got.usable]).toEqual([2, 2, 2, 1]);
    expect(got.warnings[0]).toMatch(/2 of 3 replicates lost a column/);
  });

  test('a level that the group itself lacks has no replicates, and spoils no others', async () => {
    const rows = { f: [...f, ...'aabb'], y: [...y, 1, 3, 10, 12], g: [...'ppppppqqqq'] };
    const batch = await glmBatch('y ~ f', rows, { ...options, by: 'g' });
    const got = await bootstrapOf(batch.get('q'), [
      [1, 1, 1, 1],
      [2, 0, 0, 2],
    ]);
    close('replicates', got.coefficients, [2, 9, NaN, 1, 11, NaN]);
    expect(got.counts.rankDeficient).toBe(0);
  });

  test('more columns than rows lose nothing', async () => {
    const x = y.map((_, i) => [1, ...range(8).map((j) => Math.sin((i + 1) * (j + 1)))]);
    const got = await bootstrapOf(await fit({ x, y }, { penalty: { lambda: 1, alpha: 0 } }), draws);
    expect([got.counts.rankDeficient, ...got.usable]).toEqual([0, ...Array(9).fill(3)]);
  });
});

describe('of a long model', () => {
  const n = 20_000;
  const y = Float64Array.from(range(n), (i) => (i % 2 ? -1 : 1) * (i % 17) ** 2);
  const x = { data: Float64Array.from(range(2 * n), (at) => +(at % 2 === (at >> 1) % 2)), shape: [n, 2] };

  test("reads the design in place, and has each mean's skewness as its acceleration", async () => {
    const model = await fit({ x, y });
    const { acceleration } = await bootstrap(model, { replicates: 2, seed: 1 });
    expect(mockJobs.at(-1).problem.x.data.buffer === x.data.buffer).toBe(true);
    const wanted = [0, 1].map((side) => {
      const own = y.filter((_, i) => i % 2 === side);
      const mean = sum(own) / own.length;
      const moment = (power) => sum(own.map((value) => (value - mean) ** power));
      return moment(3) / (6 * moment(2) ** 1.5);
    });
    close('acceleration', acceleration, wanted, 1e-12);
  });

  test('pauses within its passes over the rows, before any refit', async () => {
    const model = await fit({ x, y });
    jest.spyOn(Scheduler.prototype, 'isDue', 'get').mockReturnValue(true);
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error('enough'));
    const draw = jest.spyOn(Random.prototype, 'below').mockImplementation(() => {
      throw new Error('drawn');
    });
    await expect(bootstrap(model, { signal: controller.signal, onProgress })).rejects.toThrow('enough');
    expect(draw).not.toHaveBeenCalled();
  });
});

test('a replicate that equals the estimate is not below it, however it is rounded', async () => {
  const y = range(20).map((i) => i % 5);
  const options = { replicates: 499, seed: 1, level: 0.8 };
  const bcaOf = async (link) =>
    (await bootstrap(await glm('y ~ 1', { y }, { family: lib.poisson({ link }) }), options)).bca;
  // BCa commutes with the link, and the means lie on a grid of twentieths.
  const { lower, upper } = await bcaOf('identity');
  for (const [link, inverse] of [
    ['log', Math.exp],
    ['sqrt', (eta) => eta * eta],
  ]) {
    const other = await bcaOf(link);
    close(link, [inverse(other.lower[0]), inverse(other.upper[0])], [lower[0], upper[0]], 1e-3);
  }
});

describe('on troubled replicates', () => {
  const rows = { g: [0, 0, 0, 1, 1, 1], y: [0, 1, 1, 0, 1, 0] };
  const [whole, separated, oneGroup] = [
    [1, 1, 1, 1, 1, 1],
    [1, 1, 1, 0, 3, 0],
    [3, 2, 1, 0, 0, 0],
  ];

  test('counts separation and lost columns, and keeps what is still known', async () => {
    const got = await bootstrapOf(await glm('y ~ g', rows, logistic), [whole, separated, oneGroup]);
    expect(got.status).toEqual(['converged', 'separation', 'converged']);
    expect(got.counts).toMatchObject({ converged: 2, separation: 1, rankDeficient: 1 });
    close(
      'intercepts',
      [0, 2, 4].map((at) => got.coefficients[at]),
      [Math.LN2, Math.LN2, 0],
    );
    expect([got.coefficients[3], got.coefficients[5], got.standardErrors[1]]).toEqual([Infinity, NaN, Infinity]);
    expect([...got.usable, got.percentile.upper[1]]).toEqual([3, 2, Infinity]);
    expect(got.warnings.join()).toMatch(/1 of 3 replicates had separation.*1 of 3 replicates lost a column/);
  });

  test("firth: 'fallback' adds a half to each cell of the separated one", async () => {
    const model = await glm('y ~ g', rows, { ...logistic, firth: 'fallback' });
    const got = await bootstrapOf(model, [whole, separated]);
    expect(got.counts).toMatchObject({ converged: 2, firth: 1 });
    close('slope', got.coefficients[3], Math.log(3.5 / 0.5) - Math.log(2.5 / 1.5));
  });

  test('counts failures, which widen the intervals', async () => {
    const start = (await glm('y ~ g', rows, logistic)).coefficients;
    const model = await glm('y ~ g', rows, { ...logistic, start, maxIterations: 1 });
    const got = await bootstrapOf(model, [whole, whole, [2, 1, 0, 1, 2, 0]]);
    expect([got.counts['max-iterations'], ...got.usable, got.coefficients[4]]).toEqual([1, 2, 2, NaN]);
    expect([got.percentile.lower[0], got.percentile.upper[0]]).toEqual([-Infinity, Infinity]);
    expect(got.warnings[0]).toMatch(/1 of 3 replicates failed \(max-iterations\)/);
  });
});

test('leaves out unused rows and collinear columns', async () => {
  const options = { replicates: 20, seed: 1 };
  const padded = { count: [null, ...table.count], a: [0, ...table.a], twice: [0, ...table.a.map((a) => 2 * a)] };
  const got = await bootstrap(await glm('count ~ a + twice', padded, { family: 'poisson' }), options);
  const wanted = await bootstrap(await glm('count ~ a', table, { family: 'poisson' }), options);
  close('errors', got.standardErrors, [...wanted.standardErrors, NaN]);
  const middle = await glm('count ~ one + a', { ...table, one: table.a.map(() => 1) }, { family: 'poisson' });
  const [first, second] = wanted.acceleration;
  close('acceleration', (await bootstrap(middle, options)).acceleration, [first, NaN, second], 1e-7);
});

test('gives a result for each model of a batch, even one that cannot be resampled', async () => {
  const rows = { g: [...'aaaabbbbcc'], y: [1, 5, 2, 7, 1, 5, 2, 7, 0, 0] };
  const batch = await glmBatch('y ~ 1', rows, { family: 'poisson', by: 'g' });
  const [a, b, c] = await bootstrap(batch, { replicates: 50, seed: 1 });
  expect(b).toEqual(await bootstrap(batch.at(1), { replicates: 50, seed: 1 }));
  expect(a.coefficients).not.toEqual(b.coefficients);
  expect([c.replicates, c.warnings]).toEqual([0, [expect.stringMatching(/its status is separation/)]]);
});
