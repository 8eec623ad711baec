import fc from 'fast-check';
import { near } from '../../../support/formulas.js';
import { describeEachKernel } from '../../../support/kernels.js';
import { programRunner } from '../../../support/run-program.js';

const THETA = 1.75;
const ROWS = [0, 1, 2, 3, 5, 8, 13, 1023].map((y, i) => ({ y, weight: 0.3 * i - 0.7, theta: THETA }));

/** Ops that keep numbers finite and lose few digits: each as recorded steps, and as plain arithmetic. */
const MOVES = [
  [(put, a, b) => put('add', put('abs', a), put('abs', b)), (a, b) => Math.abs(a) + Math.abs(b)],
  [(put, a, b) => put('atan', put('mul', a, b)), (a, b) => Math.atan(a * b)],
  [(put, a) => put('exp', put('neg', put('atan', a))), (a) => Math.exp(-Math.atan(a))],
  [
    (put, a, b) => put('atan', put('sub', put('abs', a), put('mul', b, put('neg', b)))),
    (a, b) => Math.atan(Math.abs(a) + b * b),
  ],
  [(put, a) => put('log1p', put('abs', a)), (a) => Math.log1p(Math.abs(a))],
  [(put, a, b) => put('xlogy', a, put('add', put('abs', b), 3)), (a, b) => a * Math.log(Math.abs(b) + 2)],
  [(put, a, b) => put('where', put('less', 1, 4), a, b), (a, b, { weight }) => (weight < 0 ? a : b)],
  [(put, a) => put('where', put('equal', 0, 4), 4, a), (a, b, { y }) => (y === 0 ? 0 : a)],
  [(put, a) => put('where', put('lessEqual', 0, 3), a, 4), (a, b, { y }) => (y <= 2 ? a : 0)],
];

function randomProgram(moves, pick) {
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
  const { step, at } = recent(pick);
  return { program: { steps, outputs: { score: step } }, expected: ROWS.map(at) };
}

describeEachKernel((kernel) => {
  test('any mix of registers, functions and uniform values computes what plain arithmetic does', async () => {
    const run = await programRunner(kernel);
    const moves = fc.array(fc.tuple(fc.nat(MOVES.length - 1), fc.nat(7), fc.nat(7)), { maxLength: 14, size: 'max' });
    const property = fc.property(moves, fc.nat(3), (list, pick) => {
      const { program, expected } = randomProgram(list, pick);
      run(program, ROWS, THETA).forEach((value, i) => near(`row ${i}`, value, expected[i], 1e-13));
    });
    fc.assert(property, { seed: 11, numRuns: 900 });
  });

  test('a call keeps no constant of the one before', async () => {
    const run = await programRunner(kernel);
    for (const value of [3, -Infinity]) {
      const steps = [
        { op: 'input', input: 'y' },
        { op: 'constant', value },
        { op: 'mul', args: [0, 1] },
      ];
      expect(run({ steps, outputs: { score: 2 } }, ROWS)).toEqual(ROWS.map(({ y }) => value * y));
    }
  });
});
