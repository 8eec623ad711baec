import type { CoreOp } from './expression';

/** Each op on plain numbers. Conditions are 1 and 0. */
export const ARITHMETIC: Record<CoreOp | 'log1p' | 'expm1', (a: number, b: number, c: number) => number> = {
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
};
