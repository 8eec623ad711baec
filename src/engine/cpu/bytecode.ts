import type { InputName } from '../../expression/expression';
import type { Program, Target } from '../../expression/program';
import { OP, SLOT, SUM } from './interface';

/** The ops that the kernel runs. */
export const KERNEL_TARGET: Target = { bits: 64, ops: ['log1p', 'expm1', 'logRatio', 'xlogy', 'stirlingRemainder'] };

/** Row programs as the kernel's interpreter reads them. */
export interface Bytecode {
  code: Int32Array;
  constants: Float64Array;
}

/** A program, and the slots of any inputs that are not in their usual ones. */
export interface Listing extends Program {
  slots?: Partial<Record<InputName, number>>;
}

const USUAL_SLOTS: Record<InputName, number> = {
  ...SLOT,
  mu: SLOT.parameter,
  dispersion: SLOT.parameter,
  barrier: SLOT.parameter,
};

/** In the order of a program's header. */
const OUTPUTS = ['weight', 'score', ...Object.keys(SUM).slice(0, SUM.value + 1)];

/** A value of a program. Only one that varies by row needs a register; any other is computed once for a block. */
interface Operand {
  kind: 'input' | 'constant' | 'uniform' | 'register';
  isPerRow: boolean;
  /** Among those of its kind. */
  index: number;
  op?: keyof typeof OP;
  constant?: number;
  args: Operand[];
  /** Whether several steps read it, so that it cannot be merged into one of them. */
  isShared?: boolean;
}

function computed(op: keyof typeof OP, args: Operand[], isPerRow = args.some((arg) => arg.isPerRow)): Operand {
  return { kind: isPerRow ? 'register' : 'uniform', isPerRow, index: 0, op, args };
}

/** An op, merged with the ops before it where one can do for both. Each op saved is a store saved for every row. */
function fused(op: keyof typeof OP, args: Operand[]): Operand {
  const is = (value: Operand, op: keyof typeof OP): boolean => value.op === op && !value.isShared && value.isPerRow;
  const [a, b, c] = args;
  if (op === 'neg' && is(a, 'abs')) return computed('negAbs', a.args);
  if ((op === 'add' || op === 'sub') && is(b, 'neg')) return fused(op === 'add' ? 'sub' : 'add', [a, b.args[0]]);
  if ((op === 'add' || op === 'sub') && is(b, 'mul'))
    return computed(op === 'add' ? 'mulAdd' : 'mulSub', [...b.args, a]);
  if (op === 'add' && is(a, 'mul')) return computed('mulAdd', [...a.args, b]);
  if (op === 'where' && a.op === 'equal' && a.args.includes(b) && b.constant === 0 && is(c, 'mul')) {
    const tested = a.args[1 - a.args.indexOf(b)];
    const other = c.args.includes(tested) ? c.args[1 - c.args.indexOf(tested)] : undefined;
    if (other && is(other, 'neg')) return computed('neg', [computed('mulOrZero', [tested, other.args[0]])]);
    if (other) return computed('mulOrZero', [tested, other]);
  }
  return computed(op, args);
}

/** How many steps and outputs read each step. Those that no output needs have none. */
function countUses({ steps, outputs }: Program): number[] {
  const uses = steps.map(() => 0);
  for (const step of Object.values(outputs)) uses[step]++;
  for (let i = steps.length - 1; i >= 0; i--) {
    const step = steps[i];
    if (uses[i] > 0 && 'args' in step) for (const arg of step.args) uses[arg]++;
  }
  return uses;
}

/** A program's outputs as graphs of the kernel's ops. New constants are added to `constants`. */
function translate(program: Listing, constants: number[]): (Operand | undefined)[] {
  const uses = countUses(program);
  const values: Operand[] = [];
  const perRow = (value: Operand): Operand => (value.isPerRow ? value : computed('copy', [value], true));
  program.steps.forEach((step, i) => {
    if (uses[i] === 0) return;
    if (step.op === 'input') {
      const index = program.slots?.[step.input] ?? USUAL_SLOTS[step.input];
      values[i] = { kind: 'input', isPerRow: index < SLOT.theta, index, args: [] };
    } else if (step.op === 'constant') {
      const known = constants.findIndex((value) => Object.is(value, step.value));
      values[i] = {
        kind: 'constant',
        isPerRow: false,
        index: known < 0 ? constants.push(step.value) - 1 : known,
        constant: step.value,
        args: [],
      };
    } else {
      const args = step.args.map((arg) => values[arg]);
      const isFunction = OP[step.op] >= OP.exp && args.some((arg) => arg.isPerRow);
      const value = isFunction ? computed(step.op, args.map(perRow)) : fused(step.op, args);
      values[i] = Object.assign(value, { isShared: uses[i] > 1 });
    }
  });
  // A pass clears the unused rows of an output in place.
  return OUTPUTS.map((name) => {
    const value = values[program.outputs[name]];
    return !value || value.kind === 'register' ? value : computed('copy', [value], true);
  });
}

/** The steps that the outputs need, in order. A register is used again once its value is dead, so that few stay in cache. */
function schedule(outputs: Operand[]): Operand[] {
  const steps = new Set<Operand>();
  const lastUse = new Map<Operand, Operand | 'output'>();
  const visit = (value: Operand): void => {
    if (!value.op || steps.has(value)) return;
    value.args.forEach(visit);
    for (const arg of value.args) lastUse.set(arg, value);
    steps.add(value);
  };
  outputs.forEach(visit);
  for (const output of outputs) lastUse.set(output, 'output');

  const free: number[] = [];
  let [uniforms, registers] = [0, 0];
  for (const step of steps) {
    const dead = [...new Set(step.args)].filter((arg) => arg.kind === 'register' && lastUse.get(arg) === step);
    const worksInPlace = OP[step.op as keyof typeof OP] < OP.exp;
    if (worksInPlace) free.push(...dead.map(({ index }) => index));
    step.index = step.isPerRow ? (free.pop() ?? registers++) : uniforms++;
    if (!worksInPlace) free.push(...dead.map(({ index }) => index));
  }
  return [...steps];
}

/** Assembles the programs of one call. They share their constants and registers. */
export function assemble(programs: Listing[]): Bytecode {
  const constants: number[] = [];
  const graphs = programs.map((program) => translate(program, constants));
  const schedules = graphs.map((outputs) => schedule(outputs.filter((output) => output !== undefined)));
  const countOf = (kind: Operand['kind']): number =>
    schedules.flat().reduce((most, step) => (step.kind === kind ? Math.max(most, step.index + 1) : most), 0);
  const [uniforms, registers] = [countOf('uniform'), countOf('register')];
  const firstUniform = SLOT.count + constants.length;
  const first = { input: 0, constant: SLOT.count, uniform: firstUniform, register: firstUniform + uniforms };
  const slotOf = (value?: Operand): number => (value ? first[value.kind] + value.index : SLOT.none);

  const words = schedules.flatMap((steps, i) => {
    const readsEta = steps.some(({ args }) => args.some((arg) => slotOf(arg) === SLOT.eta));
    const body = steps.flatMap((step) => [
      OP[step.op as keyof typeof OP],
      slotOf(step),
      ...[0, 1, 2].map((k) => slotOf(step.args[k])),
    ]);
    return [steps.length, Number(readsEta), ...graphs[i].map(slotOf), ...body];
  });
  return {
    code: Int32Array.from([programs.length, uniforms, registers, ...words]),
    constants: Float64Array.from(constants),
  };
}
