import { memoize } from '../util/memoize';
import { normalDensity } from './approximations';
import { isConstant, type Expression } from './expression';
import { EXPANSIONS } from './program';
import type { Recorder } from './recorder';

/** f′(x) for each op of one argument, given x and f(x). */
const SLOPES: Partial<Record<Expression['op'], (t: Recorder, x: Expression, f: Expression) => Expression>> = {
  neg: (t) => t.number(-1),
  abs: (t, x) => t.where(t.less(x, 0), -1, 1),
  sqrt: (t, _, f) => t.div(0.5, f),
  exp: (_, __, f) => f,
  expm1: (t, x) => t.exp(x),
  log: (t, x) => t.div(1, x),
  log1p: (t, x) => t.div(1, t.add(1, x)),
  tan: (t, _, f) => t.add(1, t.square(f)),
  atan: (t, x) => t.div(1, t.add(1, t.square(x))),
  sigmoid: (t, x, f) => t.mul(f, t.sigmoid(t.neg(x))),
  softplus: (t, x) => t.sigmoid(x),
  normalCdf: normalDensity,
  power: (t, x, { args: [, k] }) => t.mul(k, t.pow(x, k.value - 1)),
};

/** Records the derivative of a formula with respect to one of its inputs. */
export function derivative(t: Recorder, formula: Expression, variable: Expression): Expression {
  const d = memoize((node: Expression): Expression => {
    const [a, b, c] = node.args;
    switch (node.op) {
      case 'constant':
      case 'input':
        return t.number(node === variable ? 1 : 0);
      case 'add':
      case 'sub':
        return t.record(node.op, d(a), d(b));
      case 'mul':
        return a === b ? t.mul(t.mul(2, a), d(a)) : t.add(t.mul(d(a), b), t.mul(a, d(b)));
      case 'div':
        // Not over b², which underflows twice as early.
        return t.div(t.sub(d(a), t.mul(node, d(b))), b);
      case 'logRatio':
        return t.sub(t.div(d(a), a), t.div(d(b), b));
      case 'where':
        return t.where(a, d(b), d(c));
    }
    const slope = SLOPES[node.op];
    if (slope) return isConstant(d(a), 0) ? d(a) : t.mul(slope(t, a, node), d(a));
    return d(EXPANSIONS[node.op as keyof typeof EXPANSIONS](t, node.args, { bits: 64, ops: [] }));
  });
  return d(formula);
}
