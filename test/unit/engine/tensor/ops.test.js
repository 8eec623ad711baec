import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { readEvaluation } from '../../../../src/engine/tensor/careful/chunk-evaluator';
import { blocksFor, sumRows } from '../../../../src/engine/tensor/blocks';
import { choleskySolve } from '../../../../src/engine/tensor/ops/cholesky';
import { planChunks, compactedWidth } from '../../../../src/engine/tensor/plan';
import { rowStep } from '../../../../src/engine/tensor/ops/row-step';
import { roundingBound } from '../../../../src/engine/tensor/rounding-bound';
import { binomial } from '../../../../src/family/families/binomial';
import { toProgram } from '../../../../src/expression/program';
import { Recorder } from '../../../../src/expression/recorder';
import { programsOf } from '../../../../src/family/programs';
import { useBackend } from '../../../support/backend.js';

const target = { bits: 32, ops: [] };

function programOf(formula) {
  const t = new Recorder();
  return toProgram(t, { value: formula(t, t.input('y')) }, target);
}

const valuesOf = (compute) => tf.tidy(() => Array.from(compute().dataSync()));

function expectClose(actual, expected, tolerance = 2e-6) {
  expect(actual).toHaveLength(expected.length);
  expected.forEach((value, i) => expect(Math.abs(actual[i] - value)).toBeLessThanOrEqual(tolerance * Math.abs(value)));
}

describe.each(['cpu', 'wasm'])('on %s', (backend) => {
  beforeAll(() => useBackend(backend));

  test.each([
    ['log1p', [1e-10, -0.2, 3], Math.log1p],
    ['expm1', [1e-10, -0.2, 3], Math.expm1],
    ['sigmoid', [-20, 0, 20], (x) => 1 / (1 + Math.exp(-x))],
    ['atan', [-1e30, -3, 1e-9, 0.5, 1, 1e5], Math.atan],
    // R: pnorm(-8)
    ['normalCdf', [-8], () => 6.220961e-16],
  ])('%s keeps its tails', (op, y, exact) => {
    const program = programOf((t, y) => t[op](y));
    const values = valuesOf(() => rowStep(program, { y: tf.tensor([y]) }).value);
    expectClose(values, y.map(exact), 1e-5);
  });

  test('a row out of use adds nothing, even if it overflows', () => {
    const program = programOf((t, y) => t.exp(y));
    const masked = () => rowStep(program, { y: tf.tensor([[0, 1000, NaN]]) }, tf.tensor([[true, false, false]])).value;
    expect(valuesOf(masked)).toEqual([1, 0, 0]);
  });

  test('a condition on a model applies to its row of a square table', () => {
    const program = programOf((t, y) => t.where(t.less(t.input('dispersion'), 1), y, 7));
    const values = valuesOf(() => rowStep(program, { y: tf.ones([2, 2]), dispersion: tf.tensor([[0], [2]]) }).value);
    expect(values).toEqual([1, 1, 7, 7]);
  });

  test('a row step frees its temporaries as it goes', async () => {
    const { fisher } = programsOf(binomial({ link: 'probit' }), { target, weighted: false });
    const y = tf.zeros([1, 1000]);
    const before = tf.memory().numBytes;
    const { peakBytes, result } = await tf.profile(() => rowStep(fisher, { y, eta: y }));
    tf.dispose([y, result]);
    expect(fisher.steps.length).toBeGreaterThan(60);
    expect((peakBytes - before) / 4000).toBeLessThan(20);
  });

  test('a million rows add up', () => {
    const blocks = blocksFor(1e6);
    const sum = valuesOf(() => sumRows(tf.fill([1, blocks.rows], 0.1), blocks));
    expectClose(sum, [0.1 * blocks.rows], 1e-5);
  });

  test.each([true, false])('the solve gives the step whatever its neighbour holds, with the root: %s', (wantsRoot) => {
    // L = 1e-5 × [[2, 0], [1, 3]]. On wasm, `sign` takes such a diagonal for 0.
    const solve = (name) =>
      valuesOf(() => {
        const information = tf.transpose(tf.tensor([4e-10, 2e-10, 1e-9, NaN, 0, 0], [2, 3]));
        const solution = choleskySolve({ information, gradient: tf.tensor([8e-10, 1, 22e-10, 1], [2, 2]) }, wantsRoot);
        return tf.slice(solution[name], [0, 0], [-1, 1]);
      });
    expectClose(solve('step'), [1, 2]);
    expectClose(solve('pivots'), [1, 0.9]);
    if (wantsRoot) expectClose(solve('root'), [1e5 / 2, -1e5 / 6, 1e5 / 3]);
  });
});

test('a pivot of NaN, or of a column of zeros that was not dropped, is not swallowed', () => {
  const pivotOf = (diagonal, pivots, scales = [1, 1]) =>
    readEvaluation(Float32Array.of(0, 0, 0, 0, ...diagonal, ...pivots), { pass: 'fisher' }, [0, 0], { scales }).pivot;
  expect(pivotOf([4, 8], [1, 0.25])).toBe(0.25);
  expect(pivotOf([4, 8], [NaN, 0.25])).toBeNaN();
  expect(pivotOf([4, 0], [1, 1])).toBeNaN();
  expect(pivotOf([4, 0], [1, 1], [1, 0])).toBe(1);
});

test('the rounding bound sees cancellation and overflow', () => {
  const cancelling = programOf((t, y) => t.sub(t.add(y, 1e6), 1e6));
  expect(roundingBound(cancelling, 'value', { y: 1 })).toBeCloseTo((1e6 + 2) / 2 ** 24, 10);
  const overflowing = programOf((t, y) => t.div(y, t.square(y)));
  expect(roundingBound(overflowing, 'value', { y: 1e20 })).toBe(Infinity);
});

describe('planning', () => {
  const ample = { elements: 2 ** 26, rows: Infinity };
  const stacked = (size, rows, columns) => ({ size, rows, columns, x: { perModel: true } });

  test.each([1, 3, 61, 257, 1201, 8193, 1e6])('%i rows go in short blocks of even length', (rows) => {
    const blocks = blocksFor(rows);
    expect(blocks.length % 2).toBe(0);
    expect(blocks.length).toBeLessThanOrEqual(256);
    expect(blocks.rows).toBeGreaterThanOrEqual(rows);
    expect(blocks.rows).toBeLessThanOrEqual(rows + 4 * blocks.count);
  });

  test('no batched product has more than 65,535 items', () => {
    const { chunks } = planChunks(stacked(70_000, 300, 2), Infinity, ample);
    expect(chunks.flatMap(({ models }) => models)).toHaveLength(70_000);
    expect(new Set(chunks.map(({ width }) => width)).size).toBe(1);
    expect(chunks[0].width * chunks[0].blocks.count).toBeLessThanOrEqual(65_535);
  });

  test('a design stays within the device, in parts if need be, or is left out', () => {
    const small = { elements: 10_000, rows: Infinity };
    const [{ width }] = planChunks(stacked(100, 200, 8), Infinity, small).chunks;
    expect(width * 200 * 8).toBeLessThanOrEqual(10_000);
    const [{ parts, blocks }] = planChunks(stacked(2, 2000, 8), Infinity, small).chunks;
    expect([parts, blocks.rows]).toEqual([2, 1024]);
    expect(planChunks(stacked(2, 1e6, 8), Infinity, small)).toMatchObject({ chunks: [], tooLarge: [0, 1] });
  });

  test('a backend that blocks the thread gets short rounds, and still takes a long model', () => {
    const blocking = { ...ample, work: 2 ** 22 };
    const [{ width }] = planChunks(stacked(10_000, 256, 8), Infinity, blocking).chunks;
    expect(width * 256 * (8 * 8 + 64)).toBeLessThanOrEqual(blocking.work);
    expect(planChunks(stacked(2, 1e5, 8), Infinity, blocking).chunks.map(({ width }) => width)).toEqual([1, 1]);
  });

  test('a long model stays on the device only if all its parts fit within the limit', () => {
    const planOf = (limit) => planChunks(stacked(1, 1e6, 20), limit, ample).chunks[0];
    expect([2 ** 28, 2 ** 26].map((limit) => planOf(limit).keepsParts)).toEqual([true, false]);
    expect(planOf(2 ** 26).blocks.rows * 20 * 4).toBeLessThan(2 ** 26 / 4);
  });

  test('rows that divide evenly get no padding', () => {
    expect([1000, 2000, 5000].map((rows) => blocksFor(rows).rows)).toEqual([1000, 2000, 5000]);
  });

  test('a small group is not padded like a large one', () => {
    const groups = { starts: Int32Array.of(0, 1, 8001, 8101) };
    const { chunks } = planChunks({ ...stacked(3, 8101, 3), groups }, Infinity, ample);
    expect(chunks.map(({ blocks }) => blocks.rows)).toEqual([16, 8192, 128]);
  });

  test('the models still at work are served at a few widths', () => {
    const widths = Array.from({ length: 2048 }, (_, i) => compactedWidth(i + 1, 2048));
    expect([...new Set(widths)]).toEqual([4, 16, 64, 256, 1024, 2048]);
    expect(widths.every((width, i) => width > i)).toBe(true);
  });
});
