import { rowFormulas } from '../../src/family/row-formulas';
import { ARITHMETIC } from '../../src/expression/expression';
import { PLAIN_NUMBERS } from '../../src/expression/evaluate';
import { toProgram } from '../../src/expression/program';
import { Recorder } from '../../src/expression/recorder';

/** Records `build(t)`, an object of formulas, and returns a function of the inputs that rounds each step to `bits`. */
export function compile(build, bits = 64) {
  const t = new Recorder();
  const { steps, outputs } = toProgram(t, build(t), bits === 64 ? PLAIN_NUMBERS : { bits, ops: [] });
  const round = bits === 64 ? (x) => x : Math.fround;
  return (inputs) => {
    const values = [];
    for (const { op, args, input, value } of steps) {
      values.push(round(args ? ARITHMETIC[op](...args.map((i) => values[i])) : input ? inputs[input] : value));
    }
    return Object.fromEntries(Object.entries(outputs).map(([name, i]) => [name, values[i]]));
  };
}

/** A formula of up to two operands as a function of numbers. */
export function numeric(formula, bits) {
  const run = compile((t) => ({ value: t.number(formula(t, t.input('eta'), t.input('y'))) }), bits);
  return (eta, y) => run({ eta, y }).value;
}

/** All of a row's quantities, with 1 − μ as `room`, as a function of η and y. */
export function rowOf(family, bits) {
  const run = compile((t) => {
    const row = rowFormulas(t, family, t.input('eta'), t.number(1));
    return { ...row, room: t.sub(1, row.mean) };
  }, bits);
  return (eta, y) => run({ eta, y });
}

/** Throws unless `actual` is within a relative and an absolute error of `expected`. */
export function near(label, actual, expected, relative, absolute = 0) {
  if (typeof expected === 'number' && Object.is(actual, expected)) return;
  if (Number.isFinite(expected) && Math.abs(actual - expected) <= relative * Math.abs(expected) + absolute) return;
  throw new Error(`${label}: got ${actual}, wanted ${expected}`);
}

/** f′(x) by central differences. */
export const slopeOf = (f, x, h = 1e-5 * Math.abs(x)) => (f(x + h) - f(x - h)) / (2 * h);
