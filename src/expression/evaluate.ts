import { memoize } from '../util/memoize';
import { ARITHMETIC, type InputName } from './expression';
import type { Operand } from './ops';
import { toProgram, type Target, type Program, type Step } from './program';
import { Recorder } from './recorder';

/** The target whose programs this file runs. */
export const PLAIN_NUMBERS: Target = { bits: 64, ops: ['log1p', 'expm1'] };

/** Rows are run this many at a time, so that every step's results stay in cache. */
const BLOCK_ROWS = 256;

type NumericOp = keyof typeof ARITHMETIC;

/** Records one formula, as a program for {@link evaluate}. */
export function compileFormula(formula: (t: Recorder) => Operand): Program<'value'> {
  const t = new Recorder();
  return toProgram(t, { value: t.number(formula(t)) }, PLAIN_NUMBERS);
}

/** The value of each step of a program on one row. */
export function stepValues(steps: readonly Step[], inputs: Partial<Record<InputName, number>>): number[] {
  const values: number[] = [];
  for (const step of steps) {
    if (step.op === 'constant') values.push(step.value);
    else if (step.op === 'input') values.push(inputs[step.input] ?? NaN);
    else {
      const { args } = step;
      const last = args.length - 1;
      values.push(
        ARITHMETIC[step.op as NumericOp](values[args[0]], values[args[Math.min(1, last)]], values[args[last]]),
      );
    }
  }
  return values;
}

/** Runs a program of one result on one row. */
export function evaluate({ steps, outputs }: Program<'value'>, inputs: Partial<Record<InputName, number>>): number {
  return stepValues(steps, inputs)[outputs.value];
}

/** One op over a block. The commonest have loops of their own, since a call for each row costs ten times the op. */
function apply(op: NumericOp, to: Float64Array, a: Float64Array, b: Float64Array, c: Float64Array, rows: number): void {
  if (op === 'add') for (let i = 0; i < rows; i++) to[i] = a[i] + b[i];
  else if (op === 'sub') for (let i = 0; i < rows; i++) to[i] = a[i] - b[i];
  else if (op === 'mul') for (let i = 0; i < rows; i++) to[i] = a[i] * b[i];
  else if (op === 'div') for (let i = 0; i < rows; i++) to[i] = a[i] / b[i];
  else if (op === 'neg') for (let i = 0; i < rows; i++) to[i] = -a[i];
  else if (op === 'abs') for (let i = 0; i < rows; i++) to[i] = Math.abs(a[i]);
  else if (op === 'exp') for (let i = 0; i < rows; i++) to[i] = Math.exp(a[i]);
  else if (op === 'log') for (let i = 0; i < rows; i++) to[i] = Math.log(a[i]);
  else if (op === 'log1p') for (let i = 0; i < rows; i++) to[i] = Math.log1p(a[i]);
  else if (op === 'less') for (let i = 0; i < rows; i++) to[i] = +(a[i] < b[i]);
  else if (op === 'equal') for (let i = 0; i < rows; i++) to[i] = +(a[i] === b[i]);
  else if (op === 'and') for (let i = 0; i < rows; i++) to[i] = a[i] * b[i];
  else if (op === 'where') for (let i = 0; i < rows; i++) to[i] = a[i] ? b[i] : c[i];
  else for (let i = 0, operation = ARITHMETIC[op]; i < rows; i++) to[i] = operation(a[i], b[i], c[i]);
}

/** A block of scratch space for each step of a program, with the constants filled in. */
const registersOf = memoize(
  ({ steps }: Program) =>
    steps.map((step) => new Float64Array(BLOCK_ROWS).fill(step.op === 'constant' ? step.value : 0)),
  new WeakMap(),
);

/** Runs a program on each of `rows` rows. An input is an array [n], or one number for all rows. */
export function evaluateRows<Output extends string>(
  program: Program<Output>,
  inputs: Partial<Record<InputName, ArrayLike<number> | number>>,
  rows: number,
): Record<Output, Float64Array> {
  const blocks = registersOf(program);
  const names = Object.keys(program.outputs) as Output[];
  const columns = {} as Record<Output, Float64Array>;
  for (const name of names) columns[name] = new Float64Array(rows);
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, rows - first);
    program.steps.forEach((step, at) => {
      const block = blocks[at];
      if (step.op === 'input') {
        const input = inputs[step.input] ?? NaN;
        if (typeof input === 'number') block.fill(input, 0, count);
        else for (let i = 0; i < count; i++) block[i] = input[first + i];
      } else if (step.op !== 'constant') {
        const { args } = step;
        apply(
          step.op as NumericOp,
          block,
          blocks[args[0]],
          blocks[args[1] ?? args[0]],
          blocks[args[2] ?? args[0]],
          count,
        );
      }
    });
    for (const name of names) columns[name].set(blocks[program.outputs[name]].subarray(0, count), first);
  }
  return columns;
}

let quantileProgram: Program<'value'> | undefined;

/** Φ⁻¹ of each probability, by the formula that the probit link uses. */
export function normalQuantiles(probabilities: ArrayLike<number>): Float64Array {
  quantileProgram ??= compileFormula((t) => t.normalQuantile(t.input('mu')));
  return evaluateRows(quantileProgram, { mu: probabilities }, probabilities.length).value;
}
