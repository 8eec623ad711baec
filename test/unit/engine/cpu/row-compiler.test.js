import fc from 'fast-check';
import { Column, COLUMN_BYTES, Header, Uniform } from '../../../../src/engine/cpu/assembly/layout';
import { kernelModule } from '../../../../src/engine/cpu/compile';
import { Heap } from '../../../../src/engine/cpu/heap';
import { borrowKernel } from '../../../../src/engine/cpu/kernel';
import { Linker } from '../../../../src/engine/cpu/rows/linker';

const THETA = 1.75;
const ROWS = [0, 1, 2, 3, 5, 8, 13, 1023].map((y, i) => ({ y, weight: 0.3 * i - 0.7, theta: THETA }));

/** Ops that keep numbers finite and lose few digits: each as recorded steps, and as plain arithmetic. */
const MOVES = [
  [(put, a, b) => put('add', put('abs', a), put('abs', b)), (a, b) => Math.abs(a) + Math.abs(b)],
  [(put, a, b) => put('atan', put('mul', a, b)), (a, b) => Math.atan(a * b)],
  [(put, a) => put('exp', put('neg', put('atan', a))), (a) => Math.exp(-Math.atan(a))],
  [(put, a) => put('log1p', put('abs', a)), (a) => Math.log1p(Math.abs(a))],
  [(put, a, b) => put('xlogy', a, put('add', put('abs', b), 3)), (a, b) => a * Math.log(Math.abs(b) + 2)],
  [(put, a, b) => put('where', put('less', 1, 4), a, b), (a, b, { weight }) => (weight < 0 ? a : b)],
  [(put, a) => put('where', put('equal', 0, 4), 4, a), (a, b, { y }) => (y === 0 ? 0 : a)],
  [(put, a) => put('where', put('lessEqual', 0, 3), a, 4), (a, b, { y }) => (y <= 2 ? a : 0)],
];

function randomProgram(moves, picks) {
  const steps = ['y', 'weight', 'theta'].map((input) => ({ op: 'input', input }));
  steps.push({ op: 'constant', value: 2 }, { op: 'constant', value: 0 });
  const put = (op, ...args) => steps.push({ op, args }) - 1;
  const values = [(row) => row.y, (row) => row.weight, (row) => row.theta, () => 2].map((at, step) => ({ step, at }));
  const recent = (back) => values[values.length - 1 - (back % values.length)];
  for (const [move, ...backs] of moves) {
    const [record, compute] = MOVES[move];
    const [a, b] = backs.map(recent);
    values.push({ step: record(put, a.step, b.step), at: (row) => compute(a.at(row), b.at(row), row) });
  }
  const [weight, score, deviance] = picks.map(recent);
  const outputs = { weight: weight.step, score: score.step, deviance: deviance.step };
  return { program: { steps, outputs }, expected: { Weight: weight.at, Score: score.at, Deviance: deviance.at } };
}

function runOnRows(kernel, program, forCounts) {
  const heap = new Heap(kernel);
  const linker = new Linker(kernel, heap, false, program.steps.length);
  const frame = linker.link(program, { theta: Uniform.Theta }, forCounts);
  const block = heap.allocate(Column.FirstX * COLUMN_BYTES);
  const fill = (column, name) =>
    heap.write(
      block + column * COLUMN_BYTES,
      ROWS.map((row) => row[name]),
    );
  fill(Column.Y, 'y');
  fill(Column.Weight, 'weight');
  linker.setUniform(Uniform.Theta, THETA);
  kernel.runProgram(frame, linker.registers, block, ROWS.length * 8);
  return (output) => heap.read(heap.words[frame / 4 + Header[output]], ROWS.length);
}

test('any mix of loops, calls, tables and uniform values computes what plain arithmetic does', async () => {
  const kernel = await borrowKernel(await kernelModule());
  const moves = fc.array(fc.tuple(fc.nat(MOVES.length - 1), fc.nat(7), fc.nat(7)), { maxLength: 14, size: 'max' });
  const property = fc.property(
    moves,
    fc.tuple(fc.nat(1), fc.nat(5), fc.nat(9)),
    fc.boolean(),
    (list, picks, forCounts) => {
      const { program, expected } = randomProgram(list, picks);
      const read = runOnRows(kernel, program, forCounts);
      for (const [output, at] of Object.entries(expected)) {
        read(output).forEach((value, i) =>
          expect(Math.abs(value - at(ROWS[i]))).toBeLessThanOrEqual(1e-13 * Math.abs(value)),
        );
      }
    },
  );
  fc.assert(property, { seed: 11, numRuns: 300 });
});

test('programs that differ only in a constant share their code, and not the constant', async () => {
  const kernel = await borrowKernel(await kernelModule());
  const timesY = (value) => ({
    steps: [
      { op: 'input', input: 'y' },
      { op: 'constant', value },
      { op: 'mul', args: [0, 1] },
    ],
    outputs: { score: 2 },
  });
  expect(runOnRows(kernel, timesY(3))('Score')).toEqual(ROWS.map(({ y }) => 3 * y));
  const functions = kernel.table.length;
  expect(runOnRows(kernel, timesY(-Infinity))('Score')).toEqual(ROWS.map(({ y }) => -Infinity * y));
  expect(kernel.table.length).toBe(functions);
});
