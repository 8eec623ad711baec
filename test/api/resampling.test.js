import * as lib from '../../src/index';
import { Scheduler } from '../../src/util/scheduler';
import { Random } from '../../src/math/random';
import r from '../reference/resampling.json';
import { assertClose } from '../support/assert.js';
import { logisticLayouts } from '../support/simulate.js';

// The real engine, with a record of its jobs.
const mockJobs = [];
jest.mock('../../src/engine/run', () => ({
  runEngine(choice, job) {
    mockJobs.push(job);
    return jest.requireActual('../../src/engine/run').runEngine(choice, job);
  },
}));

const { bootstrap, crossValidate, fit, fitBatch, glm, glmBatch, permutationTest } = lib;
const { table } = r;
const close = (label, got, wanted, within = 1e-5) => assertClose(label, got, wanted, () => within);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const range = (length) => Array.from({ length }, (_, i) => i);
const counts = ['count ~ a + offset(o)', table, { family: 'poisson' }];
const shares = ['share ~ a', table, { family: 'binomial', weights: 'w' }];
const logistic = { family: 'binomial' };
const scanOf = (options) => glmBatch('count ~ 1', table, { family: 'poisson', scan: ['a', 'b'], ...options });
const firthModel = () => glm('binary ~ a', table, { ...logistic, firth: true });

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

describe('bootstrap', () => {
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
});

describe('crossValidate', () => {
  test.each([
    ['binomial', 'binary ~ a + b'],
    ['poisson', 'count ~ a + offset(o)'],
    ['gamma', 'size ~ a'],
  ])('agrees with cv.glm: %s', async (family, formula) => {
    const { folds, deviance, predictions } = r.crossValidation[family];
    const got = await crossValidate(await glm(formula, table, { family }), { folds });
    close('deviance', got.deviance, deviance);
    assertClose('predictions', got.predictions, predictions, (value) => 1e-5 * value);
  });

  test.each(r.paths)('agrees with cv.glmnet: $family, alpha $alpha', async (wanted) => {
    const { response, family, alpha, folds } = wanted;
    const options = { family, weights: 'w', penalty: { lambda: r.lambdas, alpha } };
    const got = await crossValidate(await glmBatch(`${response} ~ a + b + o`, table, options), { folds });
    for (const field of ['deviance', 'standardError', 'bestLambda', 'oneStandardErrorLambda'])
      close(field, got[field], wanted[field]);
  });

  test('balances strata and keeps groups whole', async () => {
    const model = await glm(...counts);
    const { folds } = await crossValidate(model, { folds: 5, strata: table.binary, seed: 1 });
    for (const outcomes of [[0], [1], [0, 1]]) {
      const sizes = range(5).map(
        (k) => folds.filter((fold, i) => fold === k && outcomes.includes(table.binary[i])).length,
      );
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    }
    const grouped = await crossValidate(model, { folds: 4, groups: table.site, seed: 1 });
    expect(new Set(table.site.map((site, i) => `${site} ${grouped.folds[i]}`)).size).toBe(12);
    expect(new Set(grouped.folds).size).toBe(4);
  });

  test('a row that one model of a batch left out has no fold in that model', async () => {
    const rows = { y: [1, 2, 6, 9], z: [null, 2, 6, 9] };
    const got = await crossValidate(await glmBatch('~ 1', rows, { responses: ['y', 'z'] }), { folds: [0, 1, 0, 1] });
    expect([...got.folds]).toEqual([0, 1, 0, 1, -1, 1, 0, 1]);
    close('predictions', got.predictions, [5.5, 3.5, 5.5, 3.5, NaN, 6, 5.5, 6]);
  });

  test('scores every row of a long fold', async () => {
    const y = range(20_000).map((i) => i % 4);
    const got = await crossValidate(await glm('y ~ 1', { y }), { folds: y.map((value) => value % 2) });
    // The folds hold 0 and 2, and 1 and 3, so the errors are 0 and 2 in size.
    close('deviance', got.deviance, 2);
    expect(got.predictions.every((mean, i) => Math.abs(mean - (2 - (i % 2))) < 1e-9)).toBe(true);
  });

  test('counts a row that its fold cannot predict', async () => {
    const model = await glm('y ~ g', { g: [...'aaab'], y: [1, 2, 6, 9] });
    const got = await crossValidate(model, { folds: 4 });
    close('predictions', got.predictions, [4, 3.5, 1.5, NaN]);
    close('deviance', got.deviance, (3 ** 2 + 1.5 ** 2 + 4.5 ** 2) / 3);
    expect([got.unpredicted, got.counts.rankDeficient]).toEqual([1, 1]);
    expect([...got.folds].sort()).toEqual([0, 1, 2, 3]);
    expect(got.warnings.at(-1)).toMatch(/left out of the deviance: 1/);
  });

  test.each(Object.entries(logisticLayouts(3, 90, 2)))('a batch agrees with its models: %s', async (_, make) => {
    const data = make();
    const batch = await fitBatch(data, logistic);
    const folds = range(data.groups?.length ?? 90).map((i) => i % 4);
    const got = await crossValidate(batch, { folds });
    for (const [i, model] of [...batch].entries()) {
      const alone = await crossValidate(model, { folds });
      const isOwn = (_, at) => (data.groups ? data.groups[at] === batch.keys[i] : Math.floor(at / 90) === i);
      close('deviance', got.deviance[i], alone.deviance);
      close('predictions', got.predictions.filter(isOwn), [...alone.predictions]);
    }
  });
});

describe('permutationTest', () => {
  const rows = {
    y: [1.2, 0.3, 2.9, 2.1, 4.4, 3.6],
    z: [0, 1, 3, 1, 2, 0],
    s: [1, 0, 2, 3, 5, 4],
    t: [0, 1, 0, 0, 1, 1],
    u: [2, 7, 1, 8, 2, 8],
  };
  const scan = ['s', 't', 'u'];
  const ordersOf = (items) =>
    items.length < 2
      ? [items]
      : items.flatMap((item) => ordersOf(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));
  const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
  const less = (a, b) => a.map((value, i) => value - (b[i] * dot(a, b)) / dot(b, b));
  const ones = rows.y.map(() => 1);
  const residuals = (values) => less(less(values, ones), less(rows.z, ones));

  /** The t statistic from the partial correlation given z. */
  function statisticOf(values) {
    const [a, b] = [residuals(values), residuals(rows.y)];
    const correlation = dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
    return correlation * Math.sqrt(3 / (1 - correlation ** 2));
  }

  /** Over all `orders`: the largest |t| of each, and the shares that reach each column's own. */
  function enumerate(orders) {
    const statistics = scan.map((name) => statisticOf(rows[name]));
    const sizes = orders.map((order) => scan.map((name) => Math.abs(statisticOf(order.map((i) => rows[name][i])))));
    const maxima = sizes.map((each) => Math.max(...each));
    const share = (values, j) => values.filter((size) => size >= Math.abs(statistics[j]) - 1e-9).length / orders.length;
    const pValues = scan.map((_, j) =>
      share(
        sizes.map((each) => each[j]),
        j,
      ),
    );
    return { statistics, maxima, pValues, adjustedPValues: scan.map((_, j) => share(maxima, j)) };
  }

  test('agrees with brute force, given every permutation once', async () => {
    const orders = ordersOf(range(6));
    const wanted = enumerate(orders);
    jest.spyOn(Random.prototype, 'shuffle').mockImplementation(() => Int32Array.from(orders.shift()));
    const got = await permutationTest(await glmBatch('y ~ z', rows, { scan }), { permutations: 720 });
    for (const field of ['statistics', 'maxima']) close(field, got[field], wanted[field]);
    for (const field of ['pValues', 'adjustedPValues'])
      close(
        field,
        got[field],
        wanted[field].map((p) => (1 + 720 * p) / 721),
        1e-12,
      );
    expect([got.keys, got.warnings]).toEqual([scan, []]);
  });

  test('samples evenly among the permutations that keep the strata', async () => {
    const strata = [0, 1, 0, 1, 0, 1];
    const wanted = enumerate(
      ordersOf(range(6)).filter((order) => order.every((from, i) => strata[from] === strata[i])),
    );
    const got = await permutationTest(await glmBatch('y ~ z', rows, { scan }), { permutations: 1999, strata, seed: 1 });
    expect(got.maxima.every((size) => wanted.maxima.some((other) => Math.abs(size - other) < 1e-6))).toBe(true);
    for (const field of ['pValues', 'adjustedPValues'])
      assertClose(field, got[field], wanted[field], (p) => 4 * Math.sqrt((p * (1 - p)) / 1999) + 1e-3);
  });

  test('reports fits with no statistic', async () => {
    const data = { y: [0, 0, 0, 1, 1, 1], same: [0, 0, 0, 1, 1, 1], other: rows.t };
    const batch = await glmBatch('y ~ 1', data, { ...logistic, scan: ['same', 'other'] });
    const got = await permutationTest(batch, { permutations: 99, seed: 1 });
    expect([...got.adjustedPValues]).toEqual([NaN, expect.any(Number)]);
    expect(got.counts.separation).toBeGreaterThan(0);
    expect(got.warnings.join()).toMatch(new RegExp(`1 of 2 models.*${got.counts.separation} of 198 permuted fits`));
  });
});

test.each([
  ['permutationTest', () => scanOf(), (scan, options) => permutationTest(scan, { permutations: 7, ...options })],
  ['Firth bootstrap', () => firthModel(), (model, options) => bootstrap(model, { replicates: 13, ...options })],
  ['Firth crossValidate', () => firthModel(), (model, options) => crossValidate(model, { folds: 7, ...options })],
])('%s is the same to the bit in chunks of any size', async (_, make, run) => {
  const fitted = await make();
  const whole = await run(fitted, { seed: 1 });
  mockJobs.length = 0;
  for (const memoryLimit of [4000, 7000, 10_000, 13_000, 16_000])
    expect(await run(fitted, { seed: 1, memoryLimit })).toEqual(whole);
  expect(mockJobs.map((job) => job.problem.size)).toContain(1);
});

describe.each([
  ['bootstrap', (fitted, options) => bootstrap(fitted, { replicates: 30, ...options }), 60],
  ['crossValidate', (fitted, options) => crossValidate(fitted, { folds: 15, ...options }), 30],
  ['permutationTest', (fitted, options) => permutationTest(fitted, { permutations: 30, ...options }), 60],
])('%s', (_, run, total) => {
  const memoryLimit = 10_000;

  test('depends on the seed alone, which it reports', async () => {
    const batch = await scanOf();
    const first = await run(batch);
    const [{ seed }] = [first].flat();
    expect(await run(batch, { seed, memoryLimit, threads: 1 })).toEqual(first);
    const unseeded = (result) => [result].flat().map((each) => ({ ...each, seed: 0 }));
    expect(unseeded(await run(batch, { seed: seed + 2 ** 32 }))).not.toEqual(unseeded(first));
  });

  test('counts its refits', async () => {
    const reports = [];
    await run(await scanOf(), { memoryLimit, onProgress: (report) => reports.push(report) });
    const done = reports.map((report) => report.done);
    expect(done).toEqual([...done].sort((a, b) => a - b));
    expect([reports[0], reports.at(-1), done.length > 3]).toEqual([{ done: 0, total }, { done: total, total }, true]);
  });

  test('stops when aborted', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    let last = 0;
    const onProgress = ({ done }) => (last = done) > 0 && controller.abort(reason);
    const options = { memoryLimit, signal: controller.signal };
    await expect(run(await scanOf(), { ...options, onProgress })).rejects.toBe(reason);
    expect(last).toBeLessThan(total);
    await expect(run(await scanOf(), options)).rejects.toBe(reason);
  });

  test('needs the rows of the fit', async () => {
    await expect(run({})).rejects.toThrow(/must be a fitted Model or Batch/);
    await expect(run(lib.loadBatch(JSON.stringify(await scanOf())))).rejects.toMatchObject({ code: 'unavailable' });
    const y = Float64Array.from(table.count);
    const batch = await fitBatch({ x: table.a.map(() => [1]), y, scan: [table.a] }, { family: 'poisson' });
    y[0] += 5;
    await expect(run(batch)).rejects.toThrow(/changed since the fit/);
  });
});

test.each([
  [bootstrap, { replicates: 1 }, /replicates must be a whole number from 2/],
  [bootstrap, { replicates: 1e9 }, /limit is 10,000,000/],
  [bootstrap, { replicate: 10 }, /Did you mean "replicates"/],
  [bootstrap, { seed: 0.5 }, /seed must be a whole number/],
  [bootstrap, { level: 95 }, /level/],
  [bootstrap, { unit: 'trials' }, /needs a binomial family/],
  [bootstrap, { unit: 'rows', cluster: table.site }, /cannot go with unit/],
  [bootstrap, { cluster: 'site' }, /pass the column's values/],
  [bootstrap, { cluster: [1, 2] }, /each of 36 rows, got 2/],
  [bootstrap, { cluster: table.site.map(() => 1) }, /at least two clusters/],
  [bootstrap, { cluster: table.site, strata: table.binary }, /must keep within strata/],
  [bootstrap, { strata: [null, ...table.arm.slice(1)] }, /strata\[0\] is missing/],
  [crossValidate, { folds: 37 }, /more folds \(37\) than usable rows \(36\)/],
  [crossValidate, { folds: 13, groups: table.site }, /than usable groups \(12\)/],
  [crossValidate, { folds: 1 }, /folds must be a whole number from 2/],
  [crossValidate, { folds: table.site.map(() => 1) }, /at least two labels/],
  [crossValidate, { folds: table.fold, strata: table.arm }, /cannot go with given folds/],
  [permutationTest, {}, /wanted a scan/],
  [permutationTest, { permutations: 0 }, /permutations must be a whole number from 1/],
])('refusal %#', async (run, options, message) => {
  await expect(run(await glm(...counts), options)).rejects.toThrow(message);
});

test('fits that cannot be resampled are refused', async () => {
  await expect(bootstrap(await glm('I(a > 0) ~ a', table, logistic))).rejects.toThrow(/separation.*firth: true/);
  await expect(permutationTest(await scanOf({ penalty: { lambda: 1 } }))).rejects.toThrow(/penalised fit has no test/);
  await expect(permutationTest(await scanOf(), { strata: range(36) })).rejects.toThrow(/no two rows/);
});
