import { expander, type Target } from './expand';
import { oncePerNode, type CoreOp, type Expression, type InputName, type OptionalOp } from './expression';
import type { Recorder } from './recorder';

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
  const expand = expander(t, target);
  const steps: Step[] = [];
  const emit = oncePerNode(({ op, args, value, input }): number => {
    if (input) return steps.push({ op: 'input', input }) - 1;
    if (op === 'constant') return steps.push({ op, value }) - 1;
    return steps.push({ op: op as CoreOp, args: args.map((arg) => emit(arg)) }) - 1;
  });
  const outputs = Object.entries<Expression>(formulas).map(([name, formula]) => [name, emit(expand(formula))]);
  return { steps, outputs: Object.fromEntries(outputs) };
}
