import type { Expression, InputName } from '../../expression/expression';
import type { Operand } from '../../expression/ops';
import { toProgram, type Program, type Target } from '../../expression/program';
import { Recorder } from '../../expression/recorder';

/** What every backend can run. */
export const FLOAT32_OPS: Target = { bits: 32, ops: [] };

/** Formulas of some numbers that each model has, whose names are `Input`. */
export type ModelFormulas<Input extends string, Output extends string> = (
  t: Recorder,
  inputs: Record<Input, Expression>,
) => Record<Output, Operand>;

/** Records such formulas as a program, which tensor ops, a shader or the host can then run on all models at once. */
export function recordFormulas<Input extends string, Output extends string>(
  formulas: ModelFormulas<Input, Output>,
): Program<Output> {
  const t = new Recorder();
  const inputs = new Proxy({} as Record<Input, Expression>, { get: (_, name) => t.input(name as InputName) });
  const outputs = Object.entries<Operand>(formulas(t, inputs)).map(([name, formula]) => [name, t.number(formula)]);
  return toProgram<Output>(t, Object.fromEntries(outputs), FLOAT32_OPS);
}

/** Whether every condition holds. Each is written so that it fails on NaN. */
export function allOf(t: Recorder, ...conditions: Operand[]): Expression {
  return conditions.reduce<Expression>((all, condition) => t.logicalAnd(all, condition), t.number(1));
}
