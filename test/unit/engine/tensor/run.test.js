import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { allocateFits, STATUSES } from '../../../../src/problem/fits';
import { fitOnTensors } from '../../../../src/engine/tensor/chunks';
import { defineFamily } from '../../../../src/family/define';
import { inverseGaussian } from '../../../../src/family/families/inverse-gaussian';
import { gamma } from '../../../../src/family/families/gamma';
import { poisson } from '../../../../src/family/families/poisson';
import { binomial } from '../../../../src/family/families/binomial';
import { gaussian } from '../../../../src/family/families/gaussian';
import { fitBatch } from '../../../../src/index';
import { useBackend } from '../../../support/backend.js';
import { logisticLayouts } from '../../../support/simulate.js';
import { onDevice, watchingReads } from '../../../support/device.js';

const range = (length, value) => Array.from({ length }, (_, i) => value(i));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** A problem from nested arrays. */
function problemOf(data) {
  const problem = { size: 1 };
  for (const [name, values] of Object.entries(data)) {
    const perModel = Array.isArray(name === 'x' ? values[0][0] : values[0]);
    problem[name] = { data: Float64Array.from(values.flat(2)), perModel };
    if (perModel) problem.size = values.length;
  }
  const x = problem.x.perModel ? data.x[0] : data.x;
  return { ...problem, rows: x.length, columns: x[0].length + (data.scan ? 1 : 0) };
}

async function run(data, family, options) {
  const problem = problemOf(data);
  const fits = allocateFits(problem.size, problem.columns);
  let done = 0;
  const job = { problem, family, settings: { maxIterations: 50 }, memoryLimit: 2 ** 26, ...options };
  const left = Array.from(await fitOnTensors({ advance: (models) => (done += models), ...job }, fits));
  expect(done + left.length).toBe(problem.size);
  return { ...fits, left };
}

/** An intercept and an indicator of odd rows. The fitted means are then those of the even and of the odd rows. */
const twoGroups = (rows) => range(rows, (i) => [1, i % 2]);
const counts = (rows, seed = 0) => range(rows, (i) => 1 + ((i * i + seed * i) % 7) + (i % 2) * seed);

/** Checks a Poisson fit of {@link twoGroups} against the closed form, to 1e-3 standard errors. */
function expectLogMeans(fits, model, y) {
  const [even, odd] = [0, 1].map((side) => y.filter((value, i) => i % 2 === side && !Number.isNaN(value)));
  const [intercept, slope] = fits.coefficients.subarray((model * fits.coefficients.length) / fits.rank.length);
  expect(STATUSES[fits.status[model]]).toBe('converged');
  expect(Math.abs(intercept - Math.log(mean(even))) * Math.sqrt(mean(even) * even.length)).toBeLessThan(1e-3);
  expect(Math.abs(intercept + slope - Math.log(mean(odd))) * Math.sqrt(mean(odd) * odd.length)).toBeLessThan(1e-3);
}

describe('on wasm', () => {
  let tensors;
  beforeAll(() => useBackend('wasm'));
  beforeEach(() => void (tensors = tf.memory().numTensors));
  afterEach(() => {
    jest.restoreAllMocks();
    expect(tf.memory().numTensors).toBe(tensors);
  });

  test.each([7, 1201, 9001])('shared, stacked and scanned designs of %i rows agree with the means', async (rows) => {
    const y = range(3, (seed) => counts(rows, seed).with(seed, NaN));
    const x = twoGroups(rows);
    const scanned = { x: x.map(() => [1]), scan: y.map(() => x.map((row) => row[1])) };
    for (const design of [{ x }, { x: y.map(() => x) }, scanned]) {
      const fits = await run({ ...design, y }, poisson());
      y.forEach((values, model) => expectLogMeans(fits, model, values));
    }
  });

  test('a shared design with no room for its outer products', async () => {
    const x = range(400, (i) => range(20, (j) => +(i % 20 === j)));
    const y = counts(400);
    const { coefficients } = await run({ x, y }, poisson(), { memoryLimit: 2 ** 18 });
    coefficients.forEach((value, j) => expect(value).toBeCloseTo(Math.log(mean(y.filter((_, i) => i % 20 === j))), 4));
  });

  test('slow models go on alone, and keep their own results', async () => {
    const y = range(40, (seed) => counts(21, seed % 13 ? 0 : 40));
    const kernels = jest.spyOn(tf.engine(), 'runKernel');
    const fits = await run({ x: y.map(() => twoGroups(21)), y: y.with(5, counts(21).with(1, 300)) }, poisson());
    y.with(5, counts(21).with(1, 300)).forEach((values, model) => expectLogMeans(fits, model, values));
    const widths = kernels.mock.calls.filter(([kernel]) => kernel === 'Exp').map(([, { x }]) => x.shape[0]);
    expect(Math.min(...widths)).toBeLessThan(40);
  });

  test('the host reads one number after each pass, and then the results', async () => {
    const read = jest.spyOn(tf.backend(), 'read');
    await run({ x: twoGroups(21), y: range(4, (seed) => counts(21, seed)) }, poisson());
    const lengths = (await Promise.all(read.mock.results.map(({ value }) => value))).map(({ length }) => length);
    expect(lengths.length).toBeGreaterThan(2);
    expect(new Set(lengths.slice(0, -1))).toEqual(new Set([1]));
  });

  test.each(['responses', 'resamples', 'scan'])(
    'XᵀWX of all %s is one product with the outer products',
    async (layout) => {
      const kernels = jest.spyOn(tf.engine(), 'runKernel');
      const batch = await fitBatch(logisticLayouts(12, 600, 4)[layout](), { family: 'binomial', engine: 'tensor' });
      const right = kernels.mock.calls.flatMap(([kernel, { b }]) =>
        kernel === 'BatchMatMul' ? [b.shape.slice(-2)] : [],
      );
      // η reads the design [600, 4], and XᵀWX its blocks' ten outer products.
      const count = (...shape) => right.filter((own) => own.join() === shape.join()).length;
      expect(new Set(batch.engine)).toEqual(new Set(['tensor']));
      expect(count(200, 10)).toBeGreaterThan(1);
      expect(count(200, 10)).toBe(count(600, 4));
    },
  );

  test('a column of zeros is dropped', async () => {
    const y = counts(21, 2);
    const fits = await run({ x: [twoGroups(21).map((row) => [...row, 0])], y }, poisson());
    expectLogMeans(fits, 0, y);
    expect([fits.coefficients[2], fits.rank[0], fits.root[5]]).toEqual([NaN, 2, 0]);
  });

  test('a row out of use may lie outside the valid means', async () => {
    const x = [...twoGroups(8), [1, -5]];
    const y = [[2, 9, 4, 11, 3, 12, 3, 8, NaN]];
    const { coefficients } = await run({ x, y }, poisson({ link: 'identity' }));
    [3, 7].forEach((value, j) => expect(coefficients[j]).toBeCloseTo(value, 3));
  });

  test('a column that is constant on the rows of one model leaves that model alone to float64', async () => {
    const x = range(12, (i) => [1 + (i % 2), i]);
    const y = [counts(12), counts(12).map((value, i) => (i % 2 ? NaN : value))];
    expect((await run({ x, y }, poisson())).left).toEqual([1]);
  });

  const wobble = (i) => ((i * i) % 7) - 3;
  const naivePoisson = defineFamily({
    name: 'naive',
    link: 'log',
    range: [0, Infinity],
    dispersion: 'fixed',
    variance: (t, mu) => mu,
    deviance: (t, y, mu) => t.mul(2, t.add(t.sub(t.sub(t.xlogy(y, y), t.xlogy(y, mu)), y), mu)),
  });
  test.each([
    ['counts of 1e7', poisson(), (i) => 1e7 + 1500 * wobble(i)],
    ['1e6 trials', binomial(), (i) => 0.3 + 2e-4 * wobble(i), 1e6],
    ['proportions that the cast blurs', binomial(), (i) => 1 - 1e-7 * (5 + wobble(i)), 1e7],
    ['a near-perfect Gaussian fit', gaussian(), (i) => 5 + (i % 2) + 1e-5 * wobble(i)],
    ['a perfect fit', poisson(), (i) => 5 + (i % 2)],
    ['a vast response', gaussian(), (i) => 1e26 * wobble(i)],
    ['a tiny dispersion', gaussian(), (i) => 1e-20 * wobble(i)],
    ['tiny weights', gamma(), (i) => 5 + wobble(i), 1e-30],
    ['formulas that leave its range', inverseGaussian({ link: 'log' }), (i) => 1e-21 * (5 + wobble(i))],
    ['a deviance whose terms cancel', naivePoisson, (i) => 400 + 0.5 * wobble(i)],
  ])('leaves %s to float64', async (_, family, response, weight = undefined) => {
    const data = { x: twoGroups(10), y: range(10, response), ...(weight && { weights: range(10, () => weight) }) };
    expect((await run(data, family)).left).toEqual([0]);
  });

  const sound = { x: twoGroups(21), y: range(8, (seed) => counts(21, seed)) };

  test('leaves a tolerance below its rounding to float64', async () => {
    const { left } = await run(sound, poisson(), { settings: { maxIterations: 50, tolerance: 1e-9 } });
    expect(left).toHaveLength(8);
  });

  test('a read-back of zeros is an error, not convergence', async () => {
    const backend = tf.backend();
    const read = backend.read.bind(backend);
    let reads = 0;
    jest.spyOn(backend, 'read').mockImplementation(async (id) => (await read(id)).map((v) => (reads++ > 20 ? 0 : v)));
    await expect(run(sound, poisson())).rejects.toMatchObject({ code: 'engine-failure' });
  });

  test('an abort stops the fit at the next round', async () => {
    const controller = new AbortController();
    const backend = tf.backend();
    const read = backend.read.bind(backend);
    const spy = jest.spyOn(backend, 'read').mockImplementation((id) => {
      if (spy.mock.calls.length === 3) controller.abort(new Error('enough'));
      return read(id);
    });
    await expect(run(sound, poisson(), { signal: controller.signal })).rejects.toThrow('enough');
    expect(spy).toHaveBeenCalledTimes(3);
  });

  /** Runs `work` on a clock that only `work` moves, with `tick()`. Returns the most ticks in one turn of the event loop. */
  async function longestTurn(work) {
    let [now, turnStart, longest, isDone] = [0, 0, 0, false];
    jest.spyOn(performance, 'now').mockImplementation(() => now);
    const watch = () => {
      [longest, turnStart] = [Math.max(longest, now - turnStart), now];
      if (!isDone) setImmediate(watch);
    };
    setImmediate(watch);
    await work(() => now++).finally(() => (isDone = true));
    watch();
    return { longest, total: now };
  }

  test('staging gives the event loop its turns', async () => {
    const problem = problemOf({ x: twoGroups(21), y: range(200, (seed) => counts(21, seed % 5)) });
    const { data } = problem.y;
    const job = {
      kernel: 'wasm',
      problem,
      family: poisson(),
      settings: { maxIterations: 50 },
      memoryLimit: 2 ** 26,
      advance() {},
    };
    const { longest, total } = await longestTurn((tick) => {
      // Each model's response is taken once, as a view.
      data.subarray = (...bounds) => (tick(), Float64Array.prototype.subarray.apply(data, bounds));
      return fitOnTensors(job, allocateFits(200, 2));
    });
    expect(total).toBe(200);
    // The clock is read once for every 2,048 rows or so.
    expect(longest).toBeLessThan(30);
  });

  test('an abort does not wait for a slow read-back', async () => {
    const controller = new AbortController();
    jest.spyOn(tf.backend(), 'read').mockImplementation(() => new Promise(() => controller.abort(new Error('enough'))));
    await expect(run(sound, poisson(), { signal: controller.signal })).rejects.toThrow('enough');
  });

  test('auto downloads tensors and finishes on simd when an op throws', async () => {
    const x = range(600, (i) => range(60, (j) => +(i % 60 === j)));
    const y = range(48, () => range(600, (i) => (i % 60) + (i < 300 ? 1 : -1)));
    const data = onDevice({ x, y });
    const engine = tf.engine();
    const runKernel = engine.runKernel.bind(engine);
    jest.spyOn(engine, 'runKernel').mockImplementation((name, ...rest) => {
      if (name !== 'Identity') throw new Error('out of memory');
      return runKernel(name, ...rest);
    });
    const batch = await watchingReads(() => fitBatch(data, { threads: 1, kernel: 'wasm' }));
    tf.dispose(data);
    expect(batch.warnings.join()).toMatch(/finished on simd.*out of memory/);
    expect(batch.coefficients.every((value, i) => Math.abs(value - (i % 60)) < 1e-8)).toBe(true);
  });

  test('a kernel that throws leaks nothing', async () => {
    const engine = tf.engine();
    const runKernel = engine.runKernel.bind(engine);
    let solves = 0;
    jest.spyOn(engine, 'runKernel').mockImplementation((name, ...rest) => {
      if (name === 'Sqrt' && ++solves === 6) throw new Error('out of memory');
      return runKernel(name, ...rest);
    });
    await expect(run(sound, poisson())).rejects.toThrow('out of memory');
  });
});

test('on cpu a pass over a long model is split, and its parts add up', async () => {
  await useBackend('cpu');
  const [rows, tensors] = [32_768, tf.memory().numTensors];
  const y = counts(rows, 2).with(rows - 1, NaN);
  const runKernel = jest.spyOn(tf.engine(), 'runKernel');
  // The square root bounds η, so its extremes are combined too.
  const [shared, stacked] = [
    await run({ x: twoGroups(rows), y }, poisson()),
    await run({ x: [twoGroups(rows)], y }, poisson({ link: 'sqrt' })),
  ];
  const products = runKernel.mock.calls.filter(([kernel]) => kernel === 'Multiply').map(([, { b }]) => b.size);
  runKernel.mockRestore();
  expectLogMeans(shared, 0, y);
  const [even, odd] = [0, 1].map((side) => Math.sqrt(mean(y.filter((value, i) => i % 2 === side && value > 0))));
  expect([...stacked.coefficients]).toEqual([even, odd - even].map((value) => expect.closeTo(value, 5)));
  expect(products).not.toContain(rows);
  expect(products).toContain(rows / 2);
  expect(tf.memory().numTensors).toBe(tensors);
});
