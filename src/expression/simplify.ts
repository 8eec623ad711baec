import { isConstant, type Expression, type ExpressionBuilder } from './expression';

type Rule = (t: ExpressionBuilder, a: Expression, b: Expression, c: Expression) => Expression | undefined;

/** The x of a node that is 1 + exp(x). */
function exponentOfOnePlusExp({ op, args }: Expression): Expression | undefined {
  if (op !== 'add' || !args.some((term) => isConstant(term, 1))) return undefined;
  return args.find((term) => term.op === 'exp')?.args[0];
}

/** 1 − p without the subtraction, which loses a p near 1. */
function complement(t: ExpressionBuilder, p: Expression): Expression | undefined {
  const [x, subtracted] = p.args;
  if (p.op === 'sigmoid') return t.sigmoid(t.neg(x));
  if (p.op === 'normalCdf') return t.normalCdf(t.neg(x));
  if (p.op === 'exp') return t.neg(t.expm1(x));
  if (p.op === 'neg' && x.op === 'expm1') return t.exp(x.args[0]);
  if (p.op === 'sub' && isConstant(x, 1)) return subtracted;
  return undefined;
}

/** (a + c) − (b + c) as a − b, so that a large c costs no digits. */
function withoutCommonTerm(t: ExpressionBuilder, left: Expression, right: Expression): Expression | undefined {
  if (left.op !== 'add' || right.op !== 'add') return undefined;
  const i = left.args.findIndex((term) => right.args.includes(term));
  return i < 0 ? undefined : t.sub(left.args[1 - i], right.args[1 - right.args.indexOf(left.args[i])]);
}

/** Whether `square` is x². */
function isSquareOf(x: Expression, { op, args: [a, b] }: Expression): boolean {
  return a === x && ((op === 'mul' && b === x) || (op === 'power' && isConstant(b, 2)));
}

/** x·log(x/m) as its limit of 0 at x = 0, where the product would be NaN. */
function entropyTerm(t: ExpressionBuilder, x: Expression, logarithm: Expression): Expression | undefined {
  const { op, args } = logarithm;
  const [a, m] = args;
  if (op === 'sub' && a.op === 'log' && a.args[0] === x)
    return t.where(t.equal(x, 0), 0, t.verbatim('mul', x, logarithm));
  const matches = op === 'logRatio' && a === x && m !== x && x.op !== 'constant';
  return matches ? t.xlogy(x, t.div(x, m)) : undefined;
}

/** Whether a node is a probability that underflows long before its logarithm does. */
function hasCheapLog({ op, args: [x] }: Expression): boolean {
  return op === 'sigmoid' || (op === 'exp' && x.op === 'neg' && x.args[0].op === 'exp');
}

/**
 * Rewrites applied as each op is recorded. Some save work. The others turn a textbook formula into the form that keeps
 * its digits in the tails, so that no family has to.
 */
export const RULES: Partial<Record<Expression['op'], Rule>> = {
  add: (_, a, b) => (isConstant(a, 0) ? b : isConstant(b, 0) ? a : undefined),
  sub(t, a, b) {
    if (isConstant(b, 0)) return a;
    if (isConstant(a, 0)) return t.neg(b);
    if (isConstant(a, 1)) return t.complements.get(b) ?? complement(t, b);
    if (isConstant(b, 1) && a.op === 'exp') return t.expm1(a.args[0]);
    return isSquareOf(a, b) ? t.mul(a, t.sub(1, a)) : withoutCommonTerm(t, a, b);
  },
  mul(t, a, b) {
    const [constant, other] = a.op === 'constant' ? [a, b] : [b, a];
    if (isConstant(constant, 1)) return other;
    return isConstant(constant, -1) ? t.neg(other) : (entropyTerm(t, a, b) ?? entropyTerm(t, b, a));
  },
  div(t, a, b) {
    if (isConstant(b, 1) || isConstant(a, 0)) return a;
    const x = exponentOfOnePlusExp(b);
    if (x && isConstant(a, 1)) return t.sigmoid(t.neg(x));
    return x && a === t.exp(x) ? t.sigmoid(x) : undefined;
  },
  neg: (_, x) => (x.op === 'neg' ? x.args[0] : undefined),
  abs: (t, x) => (x.op === 'neg' ? t.abs(x.args[0]) : undefined),
  power: (t, x, { value }) => (value === 1 ? x : value === 0 ? t.number(1) : undefined),
  log(t, x) {
    const [a, b] = x.args;
    if (x.op === 'exp') return a;
    if (x.op === 'sigmoid') return t.logSigmoid(a);
    if (x.op === 'div') return hasCheapLog(b) ? t.sub(t.log(a), t.log(b)) : t.record('logRatio', a, b);
    const exponent = exponentOfOnePlusExp(x);
    return exponent && t.softplus(exponent);
  },
  log1p(t, x) {
    if (x.op === 'exp') return t.softplus(x.args[0]);
    return x.op === 'neg' && x.args[0].op === 'sigmoid' ? t.log(t.sub(1, x.args[0])) : undefined;
  },
  xlogy(t, x, y) {
    if (y.op === 'div' && hasCheapLog(y.args[1])) return t.sub(t.xlogy(x, y.args[0]), t.xlogy(x, y.args[1]));
    if (t.log(y).op === 'log') return undefined;
    const isZero = t.equal(x, 0);
    // A zero count would ask for log 0, which is slow on a CPU and undefined on a GPU.
    const safe = y.op === 'div' && y.args[0] === x ? t.div(t.where(isZero, y.args[1], x), y.args[1]) : y;
    return t.where(isZero, 0, t.mul(x, t.log(safe)));
  },
  and: (_, a, b) => (isConstant(a, 0) || isConstant(b, 1) ? a : isConstant(b, 0) || isConstant(a, 1) ? b : undefined),
  or: (_, a, b) => (isConstant(a, 1) || isConstant(b, 0) ? a : isConstant(b, 1) || isConstant(a, 0) ? b : undefined),
  where: (_, __, a, b) => (a === b ? a : undefined),
};

/** A constant times powers of nodes that are not themselves products. */
interface Monomial {
  constant: number;
  powers: Map<Expression, number>;
}

function multiply(product: Monomial, node: Expression, exponent: number): void {
  const [a, b] = node.args;
  // (ab)ᵏ = aᵏbᵏ fails for a fractional k when a and b are both negative.
  const isWhole = Number.isInteger(exponent);
  if (node.op === 'constant') {
    product.constant *= node.value ** exponent;
  } else if (node.op === 'neg' && isWhole) {
    product.constant *= (-1) ** exponent;
    multiply(product, a, exponent);
  } else if ((node.op === 'mul' || node.op === 'div') && (isWhole || (a.op === 'constant' && a.value > 0))) {
    multiply(product, a, exponent);
    multiply(product, b, node.op === 'mul' ? exponent : -exponent);
  } else if (node.op === 'sqrt') {
    multiply(product, a, exponent / 2);
  } else if (node.op === 'power' && (isWhole || b.value % 2 !== 0)) {
    multiply(product, a, exponent * b.value);
  } else {
    product.powers.set(node, (product.powers.get(node) ?? 0) + exponent);
  }
}

/**
 * Records numerator/denominator with their common factors cancelled. Under a canonical link this reduces μ′/V(μ)
 * to a constant, and it keeps μ′²/V(μ) from being 0/0 or ∞/∞ in the tails.
 */
export function cancel(t: ExpressionBuilder, numerator: Expression, denominator: Expression): Expression {
  const product: Monomial = { constant: 1, powers: new Map() };
  multiply(product, numerator, 1);
  multiply(product, denominator, -1);
  let [above, below] = [t.number(1), t.number(1)];
  for (const [node, sum] of product.powers) {
    // Fractional exponents that cancel on paper can leave a rounding error.
    const exponent = Math.abs(sum - Math.round(sum)) < 1e-14 ? Math.round(sum) : sum;
    if (exponent > 0) above = t.mul(above, t.pow(node, exponent));
    else below = t.mul(below, t.pow(node, -exponent));
  }
  return t.div(t.mul(product.constant, above), below);
}
