import { stepValues } from '../../expression/evaluate';
import type { CoreOp, InputName } from '../../expression/expression';
import type { Program } from '../../expression/program';

/** The relative error of one float32 rounding. */
const ROUNDING = 2 ** -24;

/** A GPU's `log` may be off by 2⁻²¹ near 1, however small the result. This is the size that rounds by as much. */
const LEAST_LOG_SIZE = 8;

/** The derivatives of each op's result r in its arguments. Conditions have none. */
const SLOPES: Partial<Record<CoreOp, (a: number, b: number, r: number) => number[]>> = {
  add: () => [1, 1],
  sub: () => [1, -1],
  mul: (a, b) => [b, a],
  div: (_, b, r) => [1 / b, -r / b],
  neg: () => [-1],
  abs: (a) => [a < 0 ? -1 : 1],
  sqrt: (_a, _b, r) => [0.5 / r],
  exp: (_a, _b, r) => [r],
  log: (a) => [1 / a],
  tan: (_a, _b, r) => [1 + r * r],
  atan: (a) => [1 / (1 + a * a)],
  where: (condition) => (condition ? [0, 1, 0] : [0, 0, 1]),
};

const EXACT_OPS: readonly string[] = ['neg', 'abs', 'where'];

/** Whether float32 holds a value with room to spare, for the rows that are not probed. */
const isRepresentable = (size: number): boolean => size === 0 || (size > 1e-34 && size < 1e34);

/**
 * A first-order bound on what float32 arithmetic does to one output of a program on one row: the sum, over its steps,
 * of each rounding times the output's slope in that step. It is ∞ if a step that matters overflows or underflows.
 */
export function roundingBound<Output extends string>(
  { steps, outputs }: Program<Output>,
  output: Output,
  inputs: Partial<Record<InputName, number>>,
): number {
  const values = stepValues(steps, inputs);

  const slopes = new Float64Array(steps.length);
  slopes[outputs[output]] = 1;
  let bound = 0;
  for (let i = outputs[output]; i >= 0; i--) {
    const step = steps[i];
    if (slopes[i] === 0 || !('args' in step)) continue;
    const size = Math.abs(values[i]);
    if (!isRepresentable(size)) return Infinity;
    if (!EXACT_OPS.includes(step.op)) {
      bound += Math.abs(slopes[i]) * (step.op === 'log' ? Math.max(size, LEAST_LOG_SIZE) : size);
    }
    const local = SLOPES[step.op as CoreOp]?.(values[step.args[0]], values[step.args[1]], values[i]) ?? [];
    local.forEach((slope, place) => (slopes[step.args[place]] += slope && slopes[i] * slope));
  }
  return ROUNDING * bound;
}
