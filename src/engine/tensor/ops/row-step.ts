import * as tf from '@tensorflow/tfjs-core';
import type { CoreOp, InputName } from '../../../expression/expression';
import type { Program, Target } from '../../../expression/program';
import { memoize } from '../../../util/memoize';
import type { Pausable } from '../runner';

/** A program's inputs: [B, n], or [B, 1] for one value per model. */
export type RowInputs = Partial<Record<InputName, tf.Tensor>> & { y: tf.Tensor };

/** WebGPU promises only 11 bits of its own `atan`. This halves the angle three times and sums the series. */
export function atanOf<Value>(t: (op: CoreOp, ...args: (Value | number)[]) => Value, x: Value): Value {
  const secant = (tangent: Value): Value => t('sqrt', t('add', t('mul', tangent, tangent), 1));
  const size = t('abs', x);
  let tangent = t('div', x, t('add', t('where', t('less', size, 1e9), secant(x), size), 1));
  for (let i = 0; i < 2; i++) tangent = t('div', tangent, t('add', secant(tangent), 1));
  const square = t('mul', tangent, tangent);
  let series: Value | number = 8 / 9;
  for (const term of [-8 / 7, 8 / 5, -8 / 3, 8]) series = t('add', t('mul', series, square), term);
  return t('mul', series, tangent);
}

/** What the active backend can run. Every backend's `sigmoid` loses the tails, as do `log1p` and `expm1` on the others. */
export function backendTarget(): Target {
  return { bits: 32, ops: ['cpu', 'tensorflow'].includes(tf.getBackend()) ? ['log1p', 'expm1'] : [] };
}

const OPS: Record<CoreOp | 'log1p' | 'expm1', (...args: tf.Tensor[]) => tf.Tensor> = {
  add: tf.add,
  sub: tf.sub,
  mul: tf.mul,
  div: tf.div,
  neg: tf.neg,
  abs: tf.abs,
  sqrt: tf.sqrt,
  exp: tf.exp,
  log: tf.log,
  log1p: tf.log1p,
  expm1: tf.expm1,
  tan: tf.tan,
  atan: (x) => tf.tidy(() => atanOf<tf.Tensor>((op, ...args) => OPS[op](...(args as tf.Tensor[])), x)),
  less: tf.less,
  lessEqual: tf.lessEqual,
  equal: tf.equal,
  and: (a, b) => tf.logicalAnd(truth(a), truth(b)),
  or: (a, b) => tf.logicalOr(truth(a), truth(b)),
  not: (a) => tf.logicalNot(truth(a)),
  where: (condition, a, b) => tf.where(truth(condition), a, b),
};

/** A program's constant can stand for a condition, which tfjs wants as a boolean. */
const truth = (x: tf.Tensor): tf.Tensor => (x.dtype === 'bool' ? x : tf.notEqual(x, 0));

/** The last step that reads each step. An output is never done with. */
function lastUses({ steps, outputs }: Program): number[] {
  const last = steps.map(() => Infinity);
  steps.forEach((step, i) => {
    if ('args' in step) for (const arg of step.args) last[arg] = i;
  });
  for (const output of Object.values(outputs)) last[output] = Infinity;
  return last;
}

/**
 * Runs a program op by op, and frees each temporary at its last use. Every result has the given `shape`, and is 0 where
 * `isUsed` is false. Rows are left out by selection, since 0 × ∞ is NaN. The caller disposes of the results.
 */
export function* programSteps<Output extends string>(
  program: Program<Output>,
  inputs: Partial<Record<string, tf.Tensor>>,
  shape: number[],
  isUsed?: tf.Tensor,
): Pausable<Record<Output, tf.Tensor>> {
  const { steps, outputs } = program;
  const last = lastUses(program);
  const [values, owned]: tf.Tensor[][] = [[], []];
  const own = (tensor: tf.Tensor): tf.Tensor => (owned.push(tensor), tensor);
  const filled = memoize((value: number) => own(tf.fill(shape, value, 'float32')));
  // `where` tiles a scalar, which is far slower than a fill.
  const whole = (index: number): tf.Tensor => {
    const step = steps[index];
    return step.op === 'constant' ? filled(step.value) : values[index];
  };
  try {
    for (const [i, step] of steps.entries()) {
      if (step.op === 'constant') values[i] = own(tf.scalar(step.value));
      else if (step.op === 'input') values[i] = inputs[step.input] ?? filled(0);
      else {
        const { op, args } = step;
        const operands = args.map((arg, place) => (op === 'where' && place > 0 ? whole(arg) : values[arg]));
        values[i] = own(tf.tidy(() => OPS[op as CoreOp](...operands)));
        for (const arg of args) if (last[arg] === i && steps[arg].op !== 'input') values[arg].dispose();
        yield;
      }
    }
    const [results, zeros] = [Object.values<number>(outputs).map(whole), isUsed && filled(0)];
    const finished = tf.tidy(() =>
      results.map((result) => (isUsed ? tf.where(isUsed, result, zeros!) : tf.broadcastTo(result, shape))),
    );
    return Object.fromEntries(Object.keys(outputs).map((name, i) => [name, finished[i]])) as Record<Output, tf.Tensor>;
  } finally {
    tf.dispose(owned);
  }
}

/** The same, with no pause. */
export function runProgram<Output extends string>(
  ...args: Parameters<typeof programSteps<Output>>
): Record<Output, tf.Tensor> {
  for (const steps = programSteps(...args); ;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}

/** Runs a row program, as {@link runProgram} does. `isUsed` and every result are [B, n]. */
export function rowStep<Output extends string>(
  program: Program<Output>,
  inputs: RowInputs,
  isUsed?: tf.Tensor,
): Record<Output, tf.Tensor> {
  return runProgram(program, inputs, inputs.y.shape, isUsed);
}
