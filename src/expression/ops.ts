declare const opaque: unique symbol;

/** One number per row, as a formula sees it. It has no properties: pass it to an op. */
export interface Value {
  readonly [opaque]?: true;
  /** @internal */
  readonly id: number;
}

/** What an op takes: the result of another op, or a constant. */
export type Operand = Value | number;

/**
 * The elementwise ops that families and links are written in. They have the names and meanings of TensorFlow.js's,
 * and the last five are additions. A formula is recorded once; every engine runs the recording.
 */
export interface Ops {
  add(a: Operand, b: Operand): Value;
  sub(a: Operand, b: Operand): Value;
  mul(a: Operand, b: Operand): Value;
  div(a: Operand, b: Operand): Value;
  pow(base: Operand, exponent: Operand): Value;
  minimum(a: Operand, b: Operand): Value;
  maximum(a: Operand, b: Operand): Value;
  squaredDifference(a: Operand, b: Operand): Value;
  neg(x: Operand): Value;
  abs(x: Operand): Value;
  square(x: Operand): Value;
  sqrt(x: Operand): Value;
  rsqrt(x: Operand): Value;
  reciprocal(x: Operand): Value;
  exp(x: Operand): Value;
  expm1(x: Operand): Value;
  log(x: Operand): Value;
  log1p(x: Operand): Value;
  sigmoid(x: Operand): Value;
  logSigmoid(x: Operand): Value;
  softplus(x: Operand): Value;
  tanh(x: Operand): Value;
  tan(x: Operand): Value;
  atan(x: Operand): Value;
  erf(x: Operand): Value;
  onesLike(x: Operand): Value;
  zerosLike(x: Operand): Value;
  less(a: Operand, b: Operand): Value;
  lessEqual(a: Operand, b: Operand): Value;
  greater(a: Operand, b: Operand): Value;
  greaterEqual(a: Operand, b: Operand): Value;
  equal(a: Operand, b: Operand): Value;
  notEqual(a: Operand, b: Operand): Value;
  logicalAnd(a: Operand, b: Operand): Value;
  logicalOr(a: Operand, b: Operand): Value;
  logicalNot(x: Operand): Value;
  /** `a` where `condition` holds, else `b`. The other side may be NaN. */
  where(condition: Operand, a: Operand, b: Operand): Value;
  /** x·log(y), and 0 where x is 0. */
  xlogy(x: Operand, y: Operand): Value;
  /** The standard normal distribution function, accurate in both tails. */
  normalCdf(x: Operand): Value;
  /** The inverse of `normalCdf`. */
  normalQuantile(p: Operand): Value;
  /** log Γ(x), for x > 0. */
  lgamma(x: Operand): Value;
  /** log x! − (x·log x − x), for x ≥ 0: what is left of a log-factorial once the terms that cancel are gone. */
  stirlingRemainder(x: Operand): Value;
}
