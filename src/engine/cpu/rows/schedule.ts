import type { InputName } from '../../../expression/expression';
import type { Uniform } from '../assembly/layout';
import { argsOf, CALLS, type KernelProgram, type KernelStep } from './tabulate';

/** Where to find each input that is the same for all rows. */
export type Uniforms = Partial<Record<InputName, Uniform>>;

/**
 * A program in stages. A stage is one loop over the rows, in which values stay in the processor's registers, and then
 * the calls that were waiting for it. The lists are by step.
 */
export interface Schedule extends KernelProgram {
  /** Whether the value differs from row to row. The others are computed once, before the first stage. */
  isPerRow: boolean[];
  /** The stage that computes the value, or Infinity if nothing needs it. */
  stage: number[];
  /** Whether the value is read outside its own loop, and so is written to memory. */
  isStored: boolean[];
  lastStage: number;
}

/** Gives a column of its own to each input that is an output, and to each uniform value that is read as a column. */
function withColumns(program: KernelProgram, uniforms: Uniforms): KernelProgram & { isPerRow: boolean[] } {
  const steps: KernelStep[] = [];
  const isPerRow: boolean[] = [];
  const add = (step: KernelStep, perRow: boolean): number => (isPerRow.push(perRow), steps.push(step) - 1);
  const copy = (i: number): number => add({ op: 'copy', args: [i] }, true);
  const moved: number[] = [];
  for (const step of program.steps) {
    let args = argsOf(step).map((arg) => moved[arg]);
    const perRow = step.op === 'input' ? uniforms[step.input] === undefined : args.some((arg) => isPerRow[arg]);
    if (perRow && CALLS.includes(step.op)) args = args.map((arg) => (isPerRow[arg] ? arg : copy(arg)));
    moved.push(add('args' in step ? { ...step, args } : step, perRow));
  }
  const column = (i: number): number => (isPerRow[i] && steps[i].op !== 'input' ? i : copy(i));
  const outputs = Object.entries(program.outputs).map(([name, i]) => [name, column(moved[i])]);
  return { steps, outputs: Object.fromEntries(outputs), isPerRow };
}

/** Makes each call as early as it can be, which gives the fewest loops, and the rest as late, which stores the least. */
export function schedule(program: KernelProgram, uniforms: Uniforms): Schedule {
  const { steps, outputs, isPerRow } = withColumns(program, uniforms);
  const isCall = steps.map(({ op }) => CALLS.includes(op));
  const firstReadable: number[] = [];
  steps.forEach((step, i) => {
    firstReadable[i] = Math.max(0, ...argsOf(step).map((arg) => firstReadable[arg])) + +(isCall[i] && isPerRow[i]);
  });

  const results = Object.values(outputs);
  const lastStage = Math.max(...results.map((i) => firstReadable[i]));
  const stage = steps.map((_, i) => (results.includes(i) ? lastStage : Infinity));
  const isStored = steps.map((_, i) => results.includes(i) || isCall[i] || !isPerRow[i]);
  for (let i = steps.length - 1; i >= 0; i--) {
    if (stage[i] === Infinity) continue;
    if (isCall[i] && isPerRow[i]) stage[i] = firstReadable[i] - 1;
    for (const arg of argsOf(steps[i])) {
      isStored[arg] ||= isCall[i] || (stage[arg] < Infinity && stage[arg] !== stage[i]);
      stage[arg] = Math.min(stage[arg], stage[i]);
    }
  }
  return { steps, outputs, isPerRow, stage, isStored, lastStage };
}
