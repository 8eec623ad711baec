import type { Family } from './define';
import { rowFormulas, type RowFormulas } from './formulas';
import { evaluateRows, PLAIN_NUMBERS } from '../expression/evaluate';
import type { Expression } from '../expression/expression';
import { toProgram, type Program } from '../expression/program';
import { Recorder } from '../expression/recorder';
import { LARGEST_THETA } from './support';

const programs = new WeakMap<Family, Map<string, Program>>();

/** The named quantities of each row, in float64. `eta`, `y` and `weight` are [n]; the weights default to 1. */
export function rowValues<Name extends keyof RowFormulas>(
  family: Family,
  names: readonly Name[],
  {
    eta,
    y,
    weight,
    theta = NaN,
  }: { eta: ArrayLike<number>; y?: ArrayLike<number>; weight?: ArrayLike<number>; theta?: number },
): Record<Name, Float64Array> {
  const byNames = programs.get(family) ?? new Map<string, Program>();
  programs.set(family, byNames);
  let program = byNames.get(names.join());
  if (!program) {
    const t = new Recorder();
    const formulas = rowFormulas(t, family, t.input('eta'), t.input('weight'));
    const chosen: Record<string, Expression> = Object.fromEntries(names.map((name) => [name, formulas[name]]));
    program = toProgram(t, chosen, PLAIN_NUMBERS);
    byNames.set(names.join(), program);
  }
  return evaluateRows(
    program as Program<Name>,
    { eta, y, weight: weight ?? 1, theta: Math.min(theta, LARGEST_THETA) },
    eta.length,
  );
}
