import { ARITHMETIC } from './arithmetic';
import type { Target } from './expand';
import type { InputName } from './expression';
import type { Program } from './program';

/** The target whose programs this file runs. */
export const PLAIN_NUMBERS: Target = { bits: 64, ops: ['log1p', 'expm1'] };

/** Runs a program on one row, leaving each step's result in `values`. */
function runSteps({ steps }: Program, inputs: Partial<Record<InputName, number>>, values: number[]): void {
  for (let i = 0; i < steps.length; i++) {
    const step = steps[i];
    if (step.op === 'constant') values[i] = step.value;
    else if (step.op === 'input') values[i] = inputs[step.input] ?? NaN;
    else {
      const { args } = step;
      const last = args.length - 1;
      const operation = ARITHMETIC[step.op as keyof typeof ARITHMETIC];
      values[i] = operation(values[args[0]], values[args[Math.min(1, last)]], values[args[last]]);
    }
  }
}

/** Runs a program of one result on one row. */
export function evaluate(program: Program<'value'>, inputs: Partial<Record<InputName, number>>): number {
  const values: number[] = [];
  runSteps(program, inputs, values);
  return values[program.outputs.value];
}

/** Runs a program on each of `rows` rows. An input is an array [n], or one number for all rows. */
export function evaluateRows<Output extends string>(
  program: Program<Output>,
  inputs: Partial<Record<InputName, ArrayLike<number> | number>>,
  rows: number,
): Record<Output, Float64Array> {
  const given = Object.entries(inputs) as [InputName, ArrayLike<number> | number | undefined][];
  const outputs = Object.entries<number>(program.outputs).map(([name, step]) => ({
    name,
    step,
    column: new Float64Array(rows),
  }));
  const row: Partial<Record<InputName, number>> = {};
  const values: number[] = [];
  for (let i = 0; i < rows; i++) {
    for (const [name, input] of given) row[name] = typeof input === 'object' ? input[i] : input;
    runSteps(program, row, values);
    for (const { step, column } of outputs) column[i] = values[step];
  }
  return Object.fromEntries(outputs.map(({ name, column }) => [name, column])) as Record<Output, Float64Array>;
}
