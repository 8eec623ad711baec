import type { Operand, Ops, Value } from './ops';

type Arithmetic = (a: number, b: number, c: number) => number;

const OPERATIONS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  expm1: Math.expm1,
  log: Math.log,
  log1p: Math.log1p,
  tan: Math.tan,
  atan: Math.atan,
  less: (a, b) => +(a < b),
  lessEqual: (a, b) => +(a <= b),
  equal: (a, b) => +(a === b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  not: (a) => 1 - a,
  where: (condition, a, b) => (condition ? a : b),
} satisfies Record<string, Arithmetic>;

/** Each op on plain numbers. Conditions are 1 and 0. */
export const ARITHMETIC: Record<keyof typeof OPERATIONS, Arithmetic> = OPERATIONS;

/** Ops whose result is true or false. */
const CONDITION_OPS: readonly Expression['op'][] = ['less', 'lessEqual', 'equal', 'and', 'or', 'not'];

/** Ops that every engine runs as they are. */
export type CoreOp = Exclude<keyof typeof OPERATIONS, OptionalOp>;

/** Ops that an engine may run itself, and that are otherwise expanded into core ops. */
export type OptionalOp = 'log1p' | 'expm1' | 'logRatio' | 'xlogy' | 'stirlingRemainder';

/** Ops that are kept whole while formulas are simplified and differentiated, and always expanded afterwards. */
export type CompoundOp = 'sigmoid' | 'softplus' | 'normalCdf' | 'power';

/** What a formula can depend on. The first six differ by row, the others only by model. */
export type InputName = 'eta' | 'mu' | 'y' | 'weight' | 'offset' | 'leverage' | 'theta' | 'dispersion' | 'barrier';

/** A node of a recorded formula. One recorder makes each distinct node once, so `===` compares formulas. */
export interface Expression extends Value {
  readonly op: CoreOp | OptionalOp | CompoundOp | 'constant' | 'input';
  readonly args: readonly Expression[];
  /** The value of a constant; NaN for other nodes. */
  readonly value: number;
  readonly input?: InputName;
}

type NodeOps = { [Name in keyof Ops]: (...operands: Parameters<Ops[Name]>) => Expression };

/** What rewrites and approximations use of the recorder, which itself imports them. */
export interface ExpressionBuilder extends NodeOps {
  /** Accurate forms of 1 − p that a link has supplied, by p. */
  readonly complements: Map<Expression, Expression>;
  /** An operand as a numeric node. A condition counts as 1 or 0. */
  number(x: Operand): Expression;
  /** Records any op by name. */
  record(op: Expression['op'], ...operands: Operand[]): Expression;
  /** Records an op as it stands, with no rewriting. */
  verbatim(op: Expression['op'], ...args: Expression[]): Expression;
}

/** Whether a node is true or false, and not a number. */
export function isCondition({ op }: Expression): boolean {
  return CONDITION_OPS.includes(op);
}

/** Whether a node is the given constant. */
export function isConstant(node: Expression, value: number): boolean {
  return node.op === 'constant' && node.value === value;
}
