import { assemble } from '../../../../src/engine/cpu/bytecode';
import { OP, SUM } from '../../../../src/engine/cpu/interface';
import reference from '../../../reference/family.json';
import { near } from '../../../support/formulas.js';
import { describeEachKernel } from '../../../support/kernels.js';
import { programRunner } from '../../../support/run-program.js';
import { uniforms } from '../../../support/simulate.js';

/** A row with a NaN is left out, so this stands for it until the program runs. */
const STAND_IN = 0.123456789;
const INPUTS = ['y', 'offset', 'weight'];

/** A program from nested lists of an op and its operands. A string is an input, and a number a constant. */
function programOf(formula) {
  const steps = [];
  const known = new Map();
  function put(node) {
    if (known.has(node)) return known.get(node);
    const add = (step) => steps.push(step) - 1;
    if (typeof node === 'number') known.set(node, add({ op: 'constant', value: node }));
    else if (typeof node === 'string') {
      const input = add({ op: 'input', input: node });
      const isNaN = add({ op: 'equal', args: [input, put(STAND_IN)] });
      known.set(node, add({ op: 'where', args: [isNaN, put(NaN), input] }));
    } else known.set(node, add({ op: node[0], args: node.slice(1).map(put) }));
    return known.get(node);
  }
  return { outputs: { score: put(formula) }, steps };
}

/** The ops of an assembled program. Its steps have five words each, and end the code. */
function opsOf(program) {
  const { code } = assemble([program]);
  return [...code.subarray(-5 * code[3])].filter((_, i) => i % 5 === 0);
}

const [a, b, c] = INPUTS;
const asNumber = (condition) => ['where', condition, 1, 0];
const [aIsLow, bIsLow] = [
  ['less', a, 1],
  ['less', b, 1],
];

/** Each op that rounds as JavaScript does: a formula that uses it, and its value. */
const EXACT = {
  copy: [2.5, () => 2.5],
  add: [['add', a, b], (a, b) => a + b],
  sub: [['sub', a, b], (a, b) => a - b],
  mul: [['mul', a, b], (a, b) => a * b],
  div: [['div', a, b], (a, b) => a / b],
  mulOrZero: [['where', ['equal', a, 0], 0, ['mul', a, b]], (a, b) => (a === 0 ? 0 : a * b)],
  addMul: [['mul', ['add', a, b], c], (a, b, c) => (a + b) * c],
  subMul: [['mul', c, ['sub', a, b]], (a, b, c) => c * (a - b)],
  mulMul: [['mul', ['mul', a, b], c], (a, b, c) => a * b * c],
  divMul: [['mul', ['div', a, b], c], (a, b, c) => (a / b) * c],
  addDiv: [['div', c, ['add', a, b]], (a, b, c) => c / (a + b)],
  neg: [['neg', a], (a) => -a],
  abs: [['abs', a], Math.abs],
  negAbs: [['neg', ['abs', a]], (a) => -Math.abs(a)],
  sqrt: [['sqrt', a], Math.sqrt],
  less: [asNumber(['less', a, b]), (a, b) => +(a < b)],
  lessEqual: [asNumber(['lessEqual', a, b]), (a, b) => +(a <= b)],
  equal: [asNumber(['equal', a, b]), (a, b) => +(a === b)],
  and: [asNumber(['and', aIsLow, bIsLow]), (a, b) => +(a < 1 && b < 1)],
  or: [asNumber(['or', aIsLow, bIsLow]), (a, b) => +(a < 1 || b < 1)],
  not: [asNumber(['not', aIsLow]), (a) => +!(a < 1)],
  where: [['where', aIsLow, b, c], (a, b, c) => (a < 1 ? b : c)],
};

/** These round once or twice, as the processor has it. */
const FUSED = [
  ['mulAdd', ['add', ['mul', a, b], c], (a, b, c) => a * b + c],
  ['mulAdd', ['add', c, ['mul', a, b]], (a, b, c) => a * b + c],
  ['mulAdd', ['sub', c, ['neg', ['mul', a, b]]], (a, b, c) => a * b + c],
  ['mulSub', ['sub', c, ['mul', a, b]], (a, b, c) => c - a * b],
  ['mulSub', ['add', c, ['neg', ['mul', a, b]]], (a, b, c) => c - a * b],
  ['mulOrZero', ['where', ['equal', 0, b], 0, ['mul', ['neg', a], b]], (a, b) => (b === 0 ? 0 : -a * b)],
];

const FUNCTIONS = ['exp', 'expm1', 'log', 'log1p', 'atan'];
const OTHERS = ['xlogy', 'logRatio', 'tan', 'stirlingRemainder'];

const TAME = [0, 1, -1, 0.3, -2.75, 17, Infinity, -Infinity, NaN];
const EXTREME = [...TAME, -0, Number.MIN_VALUE, -1e-310, 1e-200, 1e200, -Number.MAX_VALUE];
const triples = (list) => list.flatMap((a) => list.flatMap((b) => list.map((c) => [a, b, c])));

const uniform = uniforms(7);
const SIZES = Array.from({ length: 2098 }, (_, i) => 2 ** (i - 1074) * (1 + uniform()));
const WHOLE_RANGE = [
  ...[...EXTREME, 709.78, 709.79, -745.1, -745.2, Number.MAX_VALUE],
  ...SIZES.flatMap((size) => [size, -size, 1 + size, size - 1]),
  ...Array.from({ length: 6000 }, (_, i) => (uniform() - 0.5) * (i % 2 ? 1500 : 6)),
];

test('every op is tested', () => {
  const tested = [...Object.keys(EXACT), ...FUSED.map(([op]) => op), ...FUNCTIONS, ...OTHERS, 'negExp', 'meanLog1p'];
  expect(new Set(tested)).toEqual(new Set(Object.keys(OP)));
});

describeEachKernel((kernel) => {
  let run;
  beforeAll(async () => (run = await programRunner(kernel)));

  /** A formula's value for each of `rows`, which list its operands. */
  function valuesOf(formula, rows) {
    const named = (row) =>
      Object.fromEntries(row.map((value, i) => [INPUTS[i], Number.isNaN(value) ? STAND_IN : value]));
    return run(programOf(formula), rows.map(named));
  }

  function check(formula, rows, wanted, relative, absolute = 0) {
    valuesOf(formula, rows).forEach((value, i) => near(rows[i], value, wanted(...rows[i]), relative, absolute));
  }

  test.each(Object.entries(EXACT))('%s is exact', (op, [formula, wanted]) => {
    expect(opsOf(programOf(formula))).toContain(OP[op]);
    check(formula, triples(EXTREME), wanted, 0);
  });

  test.each(FUSED)('%s does for %j', (op, formula, wanted) => {
    expect(opsOf(programOf(formula))).toContain(OP[op]);
    check(formula, triples(TAME), wanted, 2e-15);
  });

  test.each(FUNCTIONS)('%s agrees with Math over the whole range', (op) => {
    check(
      [op, a],
      WHOLE_RANGE.map((x) => [x]),
      Math[op],
      2e-15,
      Number.MIN_VALUE,
    );
  });

  test('negExp agrees with Math over the whole range', () => {
    const formula = ['exp', ['neg', a]];
    expect(opsOf(programOf(formula))).toContain(OP.negExp);
    const rows = WHOLE_RANGE.map((x) => [x]);
    check(formula, rows, (x) => Math.exp(-x), 2e-15, Number.MIN_VALUE);
  });

  test.each([
    ['ordinary terms', 3],
    ['terms whose product overflows', 600],
  ])('meanLog1p keeps the sum of %s over the rows in use', async (_, spread) => {
    const { steps, outputs } = programOf(['log1p', ['exp', a]]);
    const program = { steps, outputs: { deviance: outputs.score, score: 0 }, hasRoughDeviance: true };
    expect(opsOf(program)).toContain(OP.meanLog1p);
    const sums = new Float64Array(SUM.count);
    const runForSums = await programRunner(kernel, sums);
    for (const length of [1, 37, 1000]) {
      const rows = Array.from({ length }, (_, i) => ({ y: spread * Math.cos(i), weight: i % 5 === 3 ? 0 : 1 }));
      runForSums(program, rows);
      const wanted = rows.reduce((sum, { y, weight }) => sum + weight * Math.log1p(Math.exp(y)), 0);
      near(length, sums[SUM.deviance], wanted, 1e-14);
    }
  });

  test('xlogy agrees with Math over the whole range', () => {
    const rows = [0, 1, -2.5].flatMap((x) => WHOLE_RANGE.map((y) => [x, y]));
    const wanted = (x, y) => (x === 0 ? 0 : x * Math.log(y));
    for (const order of [rows, rows.toSorted((one, other) => one[1] - other[1] || 0)])
      check(['xlogy', a, b], order, wanted, 2e-15, Number.MIN_VALUE);
  });

  test('logRatio keeps its digits near 1, and where the ratio is out of range', () => {
    const close = SIZES.slice(100, -1).map((size, i) => [size * (1 + (uniform() - 0.5) * 2 ** -(i % 50)), size]);
    check(['logRatio', a, b], close, (a, b) => Math.log1p((a - b) / b), 2e-15);
    const apart = SIZES.slice(0, 900).flatMap((size, i) => [
      [size, SIZES.at(-1 - i)],
      [SIZES.at(-1 - i), size],
    ]);
    check(['logRatio', a, b], apart, (a, b) => Math.log(a) - Math.log(b), 2e-15);
    const limits = [
      [0, 2],
      [2, 0],
      [0, 0],
      [Infinity, 2],
      [2, Infinity],
      [Infinity, Infinity],
      [-1, 2],
      [1, -2],
      [-1, -2],
      [NaN, 1],
      [1, NaN],
    ];
    check(['logRatio', a, b], limits, (a, b) => Math.log(a / b), 2e-15);
  });

  test('tan agrees with Math up to a million, and is NaN at infinity', () => {
    const angles = [...WHOLE_RANGE.filter((x) => Math.abs(x) < 1e6 || !Number.isFinite(x)), Math.PI / 2, -Math.PI / 2];
    check(
      ['tan', a],
      angles.map((x) => [x]),
      Math.tan,
      2e-15,
    );
  });

  test('stirlingRemainder agrees with R, and with the factorials of counts', () => {
    const table = new Map(reference.special.stirlingRemainder.map(({ x, value }) => [x, value]));
    check(
      ['stirlingRemainder', a],
      [...table.keys()].map((x) => [x]),
      (x) => table.get(x),
      1e-14,
      3e-14,
    );
    const factorial = (n) => (n ? n * factorial(n - 1) : 1);
    const wanted = (n) => Math.log(factorial(n) / n ** n) + n;
    for (const length of [2, 20])
      check(
        ['stirlingRemainder', a],
        Array.from({ length }, (_, n) => [n]),
        wanted,
        1e-14,
        3e-14,
      );
  });

  test.each([...FUNCTIONS, ...OTHERS])('%s gives the same bits whatever its neighbours are', (op) => {
    const formula = op === 'xlogy' || op === 'logRatio' ? [op, a, b] : [op, a];
    for (const valueOf of [(i) => i % 2, (i) => i, (i) => i / 7]) {
      const rows = Array.from({ length: 700 }, (_, i) => [valueOf(i), valueOf(i + 2)]);
      const alone = valuesOf(formula, rows);
      for (const other of [0.5, -1e4, 1e-310, Infinity, NaN]) {
        const among = valuesOf(
          formula,
          rows.flatMap((row) => [row, [other, other]]),
        );
        expect(among.filter((_, i) => i % 2 === 0)).toEqual(alone);
      }
    }
  });
});
