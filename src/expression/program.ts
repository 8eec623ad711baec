import { memoize } from '../util/memoize';
import { STIRLING_SERIES } from '../math/special-functions';
import { normalTail, polynomial } from './approximations';
import type { CoreOp, Expression, InputName, OptionalOp, CompoundOp } from './expression';
import type { Recorder } from './recorder';

/** What runs a program: its precision, and the optional ops that it has. */
export interface Target {
  bits: 32 | 64;
  /** The expansions of `log1p` and `expm1` reach float32 accuracy only, so a float64 target must have both. */
  ops: readonly OptionalOp[];
  /** Whether, for speed, far tails may be NaN or right only to within rounding of the other terms. */
  isRough?: boolean;
  /** Whether, for speed, a deviance may be infinite where a response is below 1e-7 of its mean. */
  prefersFewOps?: boolean;
}

type Expansion = (t: Recorder, args: readonly Expression[], target: Target) => Expression;

/** Picks `small` where x is negative, else `large`. A formula and its mirror image then share one comparison. */
function bySign(t: Recorder, x: Expression, small: Expression, large: Expression): Expression {
  return x.op === 'neg' ? bySign(t, x.args[0], large, small) : t.where(t.less(x, 0), small, large);
}

/** a − b. For a probability b it is a(1 − b) − (1 − a)b, which keeps its digits where both are near 1. */
function exactDifference(t: Recorder, a: Expression, b: Expression): Expression {
  const isProbability = b.op === 'normalCdf' || t.complements.has(b) || (b.op === 'neg' && b.args[0].op === 'expm1');
  return isProbability ? t.sub(t.mul(a, t.sub(1, b)), t.mul(t.sub(1, a), b)) : t.sub(a, b);
}

function power(t: Recorder, x: Expression, k: number): Expression {
  if (x.op === 'exp') return t.exp(t.mul(k, x.args[0]));
  if (!Number.isInteger(2 * k)) return t.exp(t.mul(k, t.log(x)));
  if (k < 0) return t.div(1, t.pow(x, -k));
  if (!Number.isInteger(k)) return t.mul(t.sqrt(x), t.pow(x, k - 0.5));
  return k % 2 ? t.mul(x, t.pow(x, k - 1)) : t.square(t.pow(x, k / 2));
}

/**
 * Each op in terms of simpler ones. None uses a backend's own sigmoid, log1p or expm1, which lose the tails. Parts
 * are recorded verbatim where the rules would fold them back into the op.
 */
export const EXPANSIONS: Record<CompoundOp | OptionalOp, Expansion> = {
  sigmoid(t, [x], { isRough, bits }) {
    if (isRough && x.op !== 'neg') return t.verbatim('div', t.number(1), t.add(1, t.exp(t.neg(x))));
    // In float32 the odds would overflow too soon.
    if (isRough && bits === 32) return t.verbatim('sub', t.number(1), t.sigmoid(x.args[0]));
    if (isRough) return t.mul(t.exp(x), t.sigmoid(x.args[0]));
    const odds = t.exp(t.neg(t.abs(x)));
    const large = t.verbatim('div', t.number(1), t.add(1, odds));
    return bySign(t, x, t.mul(odds, large), large);
  },
  softplus(t, [x], { isRough }) {
    if (isRough && x.op === 'neg') return t.verbatim('log1p', t.exp(x));
    if (isRough) return t.add(x, t.softplus(t.neg(x)));
    return t.add(bySign(t, x, t.number(0), t.abs(x)), t.verbatim('log1p', t.exp(t.neg(t.abs(x)))));
  },
  normalCdf(t, [x], { bits }) {
    const tail = normalTail(t, x, bits === 64 ? 24 : 11);
    return bySign(t, x, tail, t.sub(1, tail));
  },
  power: (t, [x, k]) => power(t, x, k.value),
  // log(a/b) from the exact difference over the smaller of the two, so that it keeps its digits where a ≈ b.
  logRatio(t, [a, b], { isRough, bits }) {
    if (isRough && bits === 32) return t.verbatim('log', t.verbatim('div', a, b));
    const isBelow = t.less(t.abs(a), t.abs(b));
    const difference = exactDifference(t, a, b);
    const size = t.log1p(t.div(difference, t.where(isBelow, t.neg(a), b)));
    return t.where(isBelow, t.neg(size), size);
  },
  xlogy: (t, [x, y]) => t.where(t.equal(x, 0), 0, t.mul(x, t.log(y))),
  log1p(t, [x]) {
    const s = t.div(x, t.add(2, x));
    const series = t.mul(s, polynomial(t, t.square(s), [2, 2 / 3, 2 / 5, 2 / 7]));
    return t.where(t.less(t.abs(x), 0.25), series, t.verbatim('log', t.add(1, x)));
  },
  expm1(t, [x]) {
    const series = t.mul(x, polynomial(t, x, [1, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720]));
    return t.where(t.less(t.abs(x), 0.25), series, t.add(t.exp(x), -1));
  },
  // The series needs a large argument, so a small x is raised by x! = (x + k)!/((x + 1)…(x + k)).
  stirlingRemainder(t, [x], { bits }) {
    const [shift, terms] = bits === 64 ? [10, 6] : [3, 3];
    const isSmall = t.less(x, shift);
    const z = t.where(isSmall, t.add(x, shift), x);
    const series = t.div(polynomial(t, t.div(1, t.square(z)), STIRLING_SERIES.slice(0, terms)), z);
    const large = t.add(t.mul(0.5, t.add(t.log(z), Math.log(2 * Math.PI))), series);
    let rising = t.number(1);
    for (let k = 1; k <= shift; k++) rising = t.mul(rising, t.add(x, k));
    const correction = t.sub(t.sub(t.mul(z, t.log(z)), t.xlogy(x, x)), t.add(t.log(rising), shift));
    return t.where(t.equal(x, 0), 0, t.where(isSmall, t.add(large, correction), large));
  },
};

/**
 * x·log(x/m) as x·log1p((x − m)/m), in a third of the ops. Where x is far below m the logarithm loses digits, but x times
 * its error is still a rounding of m. The recorder guards such a term against x = 0.
 */
function shortEntropyTerm(t: Recorder, { op, args }: Expression): Expression | undefined {
  const place = op === 'mul' ? args.findIndex((arg) => arg.op === 'logRatio') : -1;
  if (place < 0) return undefined;
  const [x, [guarded, m]] = [args[1 - place], args[place].args];
  const isGuarded = guarded.op === 'where' && guarded.args[1] === m && guarded.args[2] === x;
  return isGuarded ? t.verbatim('mul', x, t.verbatim('log1p', t.div(exactDifference(t, x, m), m))) : undefined;
}

/** One step of a program. `args` are the indices of earlier steps. */
export type Step =
  { op: 'input'; input: InputName } | { op: 'constant'; value: number } | { op: CoreOp | OptionalOp; args: number[] };

/** Formulas as a list of steps. Plain data: it can cross to a worker, or be turned into a shader. */
export interface Program<Output extends string = string> {
  steps: Step[];
  /** The step that holds each result. It may be an input or a constant. */
  outputs: Record<Output, number>;
}

/** Lists the steps that the formulas need, each once, in the ops of `target`. */
export function toProgram<Output extends string>(
  t: Recorder,
  formulas: Record<Output, Expression>,
  target: Target,
): Program<Output> {
  const expand = memoize((node: Expression): Expression => {
    const { op, args } = node;
    if (args.length === 0) return node;
    const short = target.prefersFewOps && shortEntropyTerm(t, node);
    if (short) return expand(short);
    const isExpanded = op in EXPANSIONS && !target.ops.includes(op as OptionalOp);
    if (isExpanded) return expand(EXPANSIONS[op as CompoundOp](t, args, target));
    return t.verbatim(op, ...args.map((arg) => expand(arg)));
  });
  const steps: Step[] = [];
  const emit = memoize(({ op, args, value, input }: Expression): number => {
    if (input) return steps.push({ op: 'input', input }) - 1;
    if (op === 'constant') return steps.push({ op, value }) - 1;
    return steps.push({ op: op as CoreOp, args: args.map((arg) => emit(arg)) }) - 1;
  });
  const outputs = Object.entries<Expression>(formulas).map(([name, formula]) => [name, emit(expand(formula))]);
  return { steps, outputs: Object.fromEntries(outputs) };
}
