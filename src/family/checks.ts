import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Operand, Ops, Value } from '../expression/ops';
import { Recorder } from '../expression/recorder';

/** Throws unless a family or link has a name. */
export function checkName(owner: string, name: unknown): void {
  if (typeof name === 'string' && name !== '') return;
  throw new GlmError('invalid-argument', `${owner}: name must be a non-empty string, got ${describe(name)}.`);
}

/** Returns a copy of a range, or the whole line if there is none. */
export function checkRange(owner: string, range: unknown = [-Infinity, Infinity]): readonly [number, number] {
  const isPair = Array.isArray(range) && range.length === 2 && range.every((end) => typeof end === 'number');
  if (isPair && range[0] < range[1]) return Object.freeze([range[0], range[1]] as const);
  const given = isPair ? `[${range.join(', ')}]` : describe(range);
  throw new GlmError('invalid-argument', `${owner}: range must be [lower, upper] with lower < upper, got ${given}.`);
}

/** Records each formula once, so that a mistake in it shows where it is defined and not in the middle of a fit. */
export function checkFormulas<Definition extends object>(
  owner: string,
  definition: Definition,
  required: readonly (keyof Definition & string)[],
  optional: readonly (keyof Definition & string)[],
): void {
  for (const name of [...required, ...optional.filter((name) => definition[name] !== undefined)]) {
    const formula = definition[name];
    if (typeof formula !== 'function') {
      throw new GlmError('invalid-argument', `${owner}: ${name} must be a function of ops, got ${describe(formula)}.`);
    }
    const t = new Recorder();
    try {
      t.number(
        (formula as (t: Ops, ...inputs: Value[]) => Operand)(
          t,
          t.input('y'),
          t.input('mu'),
          t.input('weight'),
          t.input('theta'),
        ),
      );
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new GlmError('invalid-argument', `${owner}: in ${name}, ${reason}`, { cause });
    }
  }
}
