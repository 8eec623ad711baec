import * as lib from '../../src/index';
import r from '../reference/resampling.json';

// The real engine, with a record of its jobs.
const mockJobs = [];
jest.mock('../../src/engine/run', () => ({
  runEngine(choice, job) {
    mockJobs.push(job);
    return jest.requireActual('../../src/engine/run').runEngine(choice, job);
  },
}));

const { bootstrap, crossValidate, fitBatch, glm, glmBatch, permutationTest } = lib;
const { table } = r;
const range = (length) => Array.from({ length }, (_, i) => i);
const counts = ['count ~ a + offset(o)', table, { family: 'poisson' }];
const logistic = { family: 'binomial' };
const scanOf = (options) => glmBatch('count ~ 1', table, { family: 'poisson', scan: ['a', 'b'], ...options });
const firthModel = () => glm('binary ~ a', table, { ...logistic, firth: true });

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
