import type { Numbers } from '../../math/vectors';
import { commonLength } from './value-types';

/** A function of two numbers. */
export type Operation = (a: number, b: number) => number;

/** Rounds as R does: to the nearer of the two neighbours as doubles, and to the even one at a tie. */
export function round(x: number, digits: number): number {
  const scale = 10 ** Math.round(digits);
  if (!(Math.abs(x * scale) < 2 ** 52)) return x;
  const floor = Math.floor(x * scale);
  const [down, up] =
    digits < 0 ? [floor, floor + 1].map((k) => k * 10 ** -Math.round(digits)) : [floor / scale, (floor + 1) / scale];
  return x - down < up - x || (x - down === up - x && floor % 2 === 0) ? down : up;
}

/** A logarithm that is exact at the powers of 2 and 10. */
export function logarithm(x: number, base: number): number {
  return base === 10 ? Math.log10(x) : base === 2 ? Math.log2(x) : Math.log(x) / Math.log(base);
}

function modulo(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

/** R's arithmetic operators. */
export const OPERATORS = new Map<string, Operation>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['^', (a, b) => (b === 2 ? a * a : a === 1 ? 1 : a ** b)],
  ['%%', modulo],
  ['%/%', (a, b) => (b === 0 ? a / b : Math.round((a - modulo(a, b)) / b))],
]);

/** 1 or 0, or NaN beside a missing value. It does not branch on `holds`, which a processor could not predict. */
const truthOf = (holds: boolean, a: number, b: number): number => (Number.isNaN(a) || Number.isNaN(b) ? NaN : +holds);

/** R's comparisons. */
export const COMPARISONS = new Map<string, Operation>([
  ['==', (a, b) => truthOf(a === b, a, b)],
  ['!=', (a, b) => truthOf(a !== b, a, b)],
  ['<', (a, b) => truthOf(a < b, a, b)],
  ['>', (a, b) => truthOf(a > b, a, b)],
  ['<=', (a, b) => truthOf(a <= b, a, b)],
  ['>=', (a, b) => truthOf(a >= b, a, b)],
]);

/** R's `&` and `|`, in which a missing side matters only if the other does not settle the answer. */
export const LOGIC = new Map<string, Operation>([
  ['&', (a, b) => (a === 0 || b === 0 ? 0 : a && b ? 1 : NaN)],
  ['|', (a, b) => (a || b ? 1 : a === 0 && b === 0 ? 0 : NaN)],
]);

const NAMED_AS_IN_MATH =
  'abs sqrt exp expm1 log2 log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor trunc sign';

/** Functions of one number, by R's names. */
export const MATHS = new Map<string, (x: number) => number>([
  ...NAMED_AS_IN_MATH.split(' ').map((name) => [name, Math[name as 'abs']] as const),
  ['ceiling', Math.ceil],
  ['plogis', (x) => 1 / (1 + Math.exp(-x))],
  ['qlogis', (p) => Math.log(p / (1 - p))],
]);

/** `operation` row by row. A constant is repeated. */
export function combine(a: Numbers, b: Numbers, operation: Operation): Float64Array {
  const result = new Float64Array(commonLength(a.length, b.length));
  const [stepA, stepB] = [a.length === 1 ? 0 : 1, b.length === 1 ? 0 : 1];
  for (let i = 0; i < result.length; i++) result[i] = operation(a[i * stepA], b[i * stepB]);
  return result;
}

/** As {@link combine}, for an `operation` that gives 1, 0 or NaN. Unless it gives NaN, a row takes one byte. */
export function combineTruths(a: Numbers, b: Numbers, operation: Operation): Numbers {
  const result = new Uint8Array(commonLength(a.length, b.length));
  const stepA = a.length === 1 ? 0 : 1;
  const stepB = b.length === 1 ? 0 : 1;
  for (let i = 0; i < result.length; i++) {
    const truth = operation(a[i * stepA], b[i * stepB]);
    if (Number.isNaN(truth)) return combine(a, b, operation);
    result[i] = truth;
  }
  return result;
}

/** `operation` of each value. */
export function transform(x: Numbers, operation: (x: number) => number): Float64Array {
  const result = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) result[i] = operation(x[i]);
  return result;
}
