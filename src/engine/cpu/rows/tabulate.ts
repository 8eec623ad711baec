import type { InputName } from '../../../expression/expression';
import type { Program, Step } from '../../../expression/program';

/** A recorded step, or one of the kernel's own. `lookUp` reads a table of what the step `of` gives for each count. */
export type KernelStep = Step | { op: 'copy'; args: number[] } | { op: 'lookUp'; args: number[]; of: number };

/** A program for the kernel. It may hold steps that no output needs. */
export interface KernelProgram {
  steps: KernelStep[];
  outputs: Record<string, number>;
}

/** The ops that are functions of the kernel, which exports them by these names. Any other is one machine instruction. */
export const CALLS = [
  'lookUp',
  'xlogy',
  'logRatio',
  'exp',
  'expm1',
  'log',
  'log1p',
  'tan',
  'atan',
  'stirlingRemainder',
];

/** The steps that a step reads. */
export function argsOf(step: KernelStep): number[] {
  return 'args' in step ? step.args : [];
}

/** Replaces each costly formula of y alone with a look-up. For models whose responses are all small counts. */
export function tabulate({ steps, outputs }: Program): KernelProgram {
  const y = steps.findIndex((step) => step.op === 'input' && step.input === 'y');
  const inputs: Set<InputName>[] = [];
  const isCostly: boolean[] = [];
  const replaced = steps.map((step, i): KernelStep => {
    const args = argsOf(step);
    inputs[i] = new Set(step.op === 'input' ? [step.input] : args.flatMap((arg) => [...inputs[arg]]));
    isCostly[i] = CALLS.includes(step.op) || args.some((arg) => isCostly[arg]);
    return isCostly[i] && inputs[i].size === 1 && inputs[i].has('y') ? { op: 'lookUp', args: [y], of: i } : step;
  });
  return { steps: replaced, outputs };
}
