import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { normalQuantile } from './approximations';
import {
  ARITHMETIC,
  isCondition,
  isConstant,
  type Expression,
  type ExpressionBuilder,
  type InputName,
} from './expression';
import type { Operand } from './ops';
import { RULES } from './simplify';

type Op = Expression['op'];

const COMMUTATIVE: readonly Op[] = ['add', 'mul', 'equal', 'and', 'or'];
const LOGICAL: readonly Op[] = ['and', 'or', 'not'];

const USE_OPS = 'Write t.mul(a, b) and t.less(a, b), not a * b, a < b or Math.exp(a).';

/** Without this, `mu < 0 ? a : b` would quietly take one branch for every row. */
const NODE_PROTOTYPE = {
  [Symbol.toPrimitive](): never {
    throw new GlmError('invalid-argument', `a formula's values are not JavaScript numbers. ${USE_OPS}`);
  },
};

function checkCount(op: Op, wanted: number, operands: Operand[]): Operand[] {
  if (operands.length === wanted) return operands;
  throw new GlmError(
    'invalid-argument',
    `${op} takes ${wanted === 1 ? 'one operand' : 'two operands'}, got ${operands.length}.`,
  );
}

/** The op set that writes formulas down, simplified, in place of computing them. */
export class Recorder implements ExpressionBuilder {
  readonly complements = new Map<Expression, Expression>();
  private readonly byKey = new Map<string, Expression>();
  private readonly nodes: Expression[] = [];

  /** A node that stands for one of a program's inputs. */
  input(input: InputName): Expression {
    return this.intern(input, { op: 'input', args: [], value: NaN, input });
  }

  number(x: Operand): Expression {
    const node = this.node(x);
    return isCondition(node) ? this.where(node, 1, 0) : node;
  }

  record(op: Op, ...operands: Operand[]): Expression {
    const args = operands.map((x, i) =>
      LOGICAL.includes(op) || (op === 'where' && i === 0) ? this.condition(x) : this.number(x),
    );
    // A factor of 0 switches a term off, even an infinite one.
    if (op === 'mul' && args.some((arg) => isConstant(arg, 0))) return this.constant(0);
    if (args.every((arg) => arg.op === 'constant') && op in ARITHMETIC) {
      return this.constant(ARITHMETIC[op as keyof typeof ARITHMETIC](args[0].value, args[1]?.value, args[2]?.value));
    }
    if (COMMUTATIVE.includes(op)) args.sort((a, b) => a.id - b.id);
    return RULES[op]?.(this, args[0], args[1], args[2]) ?? this.verbatim(op, ...args);
  }

  verbatim(op: Op, ...args: Expression[]): Expression {
    return this.intern(`${op} ${args.map(({ id }) => id).join()}`, { op, args, value: NaN });
  }

  add = this.binary('add');
  sub = this.binary('sub');
  mul = this.binary('mul');
  div = this.binary('div');
  xlogy = this.binary('xlogy');
  less = this.binary('less');
  lessEqual = this.binary('lessEqual');
  equal = this.binary('equal');
  logicalAnd = this.binary('and');
  logicalOr = this.binary('or');
  logicalNot = this.unary('not');
  neg = this.unary('neg');
  abs = this.unary('abs');
  sqrt = this.unary('sqrt');
  exp = this.unary('exp');
  expm1 = this.unary('expm1');
  log = this.unary('log');
  log1p = this.unary('log1p');
  tan = this.unary('tan');
  atan = this.unary('atan');
  sigmoid = this.unary('sigmoid');
  softplus = this.unary('softplus');
  normalCdf = this.unary('normalCdf');
  stirlingRemainder = this.unary('stirlingRemainder');

  greater = (a: Operand, b: Operand): Expression => this.less(b, a);
  greaterEqual = (a: Operand, b: Operand): Expression => this.lessEqual(b, a);
  notEqual = (a: Operand, b: Operand): Expression => this.logicalNot(this.equal(a, b));
  minimum = (a: Operand, b: Operand): Expression => this.where(this.less(b, a), b, a);
  maximum = (a: Operand, b: Operand): Expression => this.where(this.less(a, b), b, a);
  square = (x: Operand): Expression => this.mul(x, x);
  squaredDifference = (a: Operand, b: Operand): Expression => this.square(this.sub(a, b));
  reciprocal = (x: Operand): Expression => this.div(1, x);
  rsqrt = (x: Operand): Expression => this.div(1, this.sqrt(x));
  onesLike = (): Expression => this.node(1);
  zerosLike = (): Expression => this.node(0);
  logSigmoid = (x: Operand): Expression => this.neg(this.softplus(this.neg(x)));
  erf = (x: Operand): Expression => this.sub(this.mul(2, this.normalCdf(this.mul(Math.SQRT2, x))), 1);
  normalQuantile = (p: Operand): Expression => normalQuantile(this, p);
  lgamma = (x: Operand): Expression =>
    this.add(this.stirlingRemainder(x), this.sub(this.mul(this.sub(x, 1), this.log(x)), x));

  tanh = (x: Operand): Expression => {
    const decay = this.expm1(this.mul(-2, this.abs(x)));
    return this.div(this.where(this.less(x, 0), decay, this.neg(decay)), this.add(2, decay));
  };

  pow = (base: Operand, exponent: Operand): Expression =>
    this.node(exponent).op === 'constant' ? this.record('power', base, exponent) : this.exp(this.xlogy(exponent, base));

  where = (condition: Operand, a: Operand, b: Operand): Expression => {
    const { op, value } = this.node(condition);
    return op === 'constant' ? this.number(value ? a : b) : this.record('where', condition, a, b);
  };

  private unary(op: Op): (x: Operand) => Expression {
    return (...operands) => this.record(op, ...checkCount(op, 1, operands));
  }

  private binary(op: Op): (a: Operand, b: Operand) => Expression {
    return (...operands) => this.record(op, ...checkCount(op, 2, operands));
  }

  private condition(x: Operand): Expression {
    const node = this.node(x);
    if (node.op === 'constant') return this.constant(+(node.value !== 0));
    return isCondition(node) ? node : this.notEqual(node, 0);
  }

  private constant(value: number): Expression {
    return this.intern(`${value}`, { op: 'constant', args: [], value: value + 0 });
  }

  private node(x: Operand): Expression {
    if (typeof x === 'number' && !Number.isNaN(x)) return this.constant(x);
    if (typeof x === 'object' && x !== null && this.nodes[x.id] === x) return x as Expression;
    throw new GlmError('invalid-argument', `wanted a number or the result of an op, got ${describe(x)}. ${USE_OPS}`);
  }

  private intern(key: string, fields: Omit<Expression, 'id'>): Expression {
    let node = this.byKey.get(key);
    if (!node) {
      node = Object.assign(Object.create(NODE_PROTOTYPE) as object, { id: this.nodes.length }, fields);
      this.byKey.set(key, node);
      this.nodes.push(node);
    }
    return node;
  }
}
