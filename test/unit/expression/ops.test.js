import { cancel } from '../../../src/expression/simplify';
import { derivative } from '../../../src/expression/derivative';
import reference from '../../reference/family.json';
import { near, numeric, slopeOf } from '../../support/formulas.js';

const { abs, atan, exp, expm1, log, log1p, sqrt, tan, tanh } = Math;

/** The ops as a textbook has them, on plain numbers. */
const NAIVE = {
  ...{ abs, atan, exp, expm1, log, log1p, sqrt, tan, tanh },
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  pow: (a, b) => a ** b,
  minimum: (a, b) => Math.min(a, b),
  maximum: (a, b) => Math.max(a, b),
  squaredDifference: (a, b) => (a - b) ** 2,
  neg: (x) => -x,
  square: (x) => x * x,
  rsqrt: (x) => 1 / sqrt(x),
  reciprocal: (x) => 1 / x,
  sigmoid: (x) => 1 / (1 + exp(-x)),
  logSigmoid: (x) => -log1p(exp(-x)),
  softplus: (x) => log1p(exp(x)),
  onesLike: (x) => x ** 0,
  zerosLike: (x) => x - x,
  less: (a, b) => +(a < b),
  lessEqual: (a, b) => +(a <= b),
  greater: (a, b) => +(a > b),
  greaterEqual: (a, b) => +(a >= b),
  equal: (a, b) => +(a === b),
  notEqual: (a, b) => +(a !== b),
  logicalAnd: (a, b) => +(!!a && !!b),
  logicalOr: (a, b) => +(!!a || !!b),
  logicalNot: (x) => +!x,
  where: (condition, a, b) => (condition ? a : b),
  xlogy: (x, y) => (x === 0 ? 0 : x * log(y)),
};

function seeded(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

test.each(Object.keys(NAIVE))('%s agrees with Math, on inputs and on constants', (op) => {
  const apply = (t, a, b) => t[op](...[a, b, 7].slice(0, NAIVE[op].length));
  for (const [bits, relative] of [
    [64, 1e-14],
    [32, 3e-6],
  ]) {
    const run = numeric(apply, bits);
    for (const a of [-20, -2, -0.25, -(2 ** -30), 0, 2 ** -30, 0.125, 0.5, 2, 20]) {
      for (const b of [0.5, 2]) {
        // A power of a negative number needs a constant exponent.
        if (op !== 'pow' || a >= 0) near(`${a}, ${b}`, run(a, b), apply(NAIVE, a, b), relative);
        near(`constants ${a}, ${b}`, numeric((t) => apply(t, a, b))(), apply(NAIVE, a, b), 1e-14);
      }
    }
  }
});

test.each(Object.keys(reference.special))('%s agrees with R', (op) => {
  const [double, single] = [64, 32].map((bits) => numeric((t, x) => t[op](x), bits));
  const isLogarithm = op === 'lgamma' || op === 'stirlingRemainder';
  for (const { x, value } of reference.special[op]) {
    near(`${x}`, double(x), value, 2e-13, isLogarithm ? 3e-14 : 0);
    const fitsFloat32 = abs(x) > 1e-30 && abs(value) > 1e-30 && Math.fround(x) !== 1;
    if (fitsFloat32) near(`${x} in float32`, single(x), value, 1e-5, isLogarithm ? 3e-6 : 0);
  }
});

/** Single ops, and the shapes that the rewrites look for. */
const SHAPES = [
  ...['add', 'sub', 'mul', 'div', 'xlogy'].map((op) => (t, a, b) => t[op](a, b)),
  ...['neg', 'abs', 'sqrt', 'exp', 'expm1', 'log', 'log1p', 'sigmoid', 'softplus', 'square'].map(
    (op) => (t, a) => t[op](a),
  ),
  ...[-1, -0.5, 0, 1, 2, 3, 1.3].map((k) => (t, a) => t.pow(a, k)),
  (t, a) => t.sub(1, a),
  (t, a) => t.sub(1, t.exp(t.neg(t.exp(a)))),
  (t, a) => t.sub(t.exp(a), 1),
  (t, a) => t.sub(a, t.square(a)),
  (t, a) => t.log1p(t.neg(t.sigmoid(a))),
  (t, a) => t.log(t.add(1, t.exp(a))),
  (t, a) => t.div(t.exp(a), t.add(1, t.exp(a))),
  (t, a, b) => t.div(b, t.add(t.exp(a), 1)),
  (t, a, b) => t.sub(t.add(a, 3), t.add(3, b)),
  (t, a, b) => t.mul(a, t.log(t.div(a, b))),
  (t, a, b) => t.xlogy(a, t.div(a, b)),
  (t, a, b) => t.xlogy(a, t.div(a, t.sigmoid(b))),
  (t, a, b) => t.log(t.div(a, t.sub(1, t.exp(b)))),
];

function randomFormula(random, depth) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  if (depth === 0) return pick([(t, x) => x, (t, x) => x, (t, x, y) => y, () => 1, () => -1, () => 2.5]);
  const [shape, a, b] = [pick(SHAPES), randomFormula(random, depth - 1), randomFormula(random, pick([0, depth - 1]))];
  return (t, x, y) => shape(t, a(t, x, y), b(t, x, y));
}

/** The naive value, or NaN if a step is so large or small that naive evaluation is no reference. */
function naiveValue(formula, x, y) {
  let isTame = true;
  const watch = (value) => ((isTame &&= abs(value) > 1e-3 && abs(value) < 1e3), value);
  const ops = Object.entries(NAIVE).map(([name, op]) => [name, (...operands) => watch(op(...operands))]);
  const value = formula(Object.fromEntries(ops), x, y);
  return isTame ? value : NaN;
}

test('rewriting, cancelling and differentiating keep the values of random formulas', () => {
  const random = seeded(2024);
  let compared = 0;
  for (let i = 0; i < 1500; i++) {
    const [f, g] = [randomFormula(random, 1 + (i % 3)), randomFormula(random, 1 + (i % 2))];
    const [x, y] = [4 * random() - 2, 4 * random() - 2];
    const [plain, expanded] = [numeric(f), numeric(f, 32)];
    const [value, divisor] = [naiveValue(f, x, y), naiveValue(g, x, y)];
    if (Number.isNaN(value)) continue;
    compared++;
    near(`formula ${i}`, plain(x, y), value, 1e-9);
    near(`formula ${i} in float32`, expanded(x, y), value, 1e-3);
    const slope = numeric((t, x, y) => derivative(t, t.number(f(t, x, y)), x))(x, y);
    const difference = slopeOf((x) => f(NAIVE, x, y), x, 1e-6);
    near(`slope ${i}`, slope, difference, 1e-5, 1e-6);
    if (Number.isNaN(divisor)) continue;
    const quotient = numeric((t, x, y) => cancel(t, t.number(f(t, x, y)), t.number(g(t, x, y))));
    near(`quotient ${i}`, quotient(x, y), value / divisor, 1e-9);
  }
  expect(compared).toBeGreaterThan(500);
});

test('cancelling keeps the sign of a root of a square', () => {
  for (const square of [(t, x) => t.square(x), (t, x) => t.pow(x, 2)]) {
    expect(numeric((t, x) => cancel(t, t.sqrt(square(t, x)), x))(-3)).toBe(-1);
  }
});
