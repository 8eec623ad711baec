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
  /** Whether the sum of `deviance` may be off by a rounding for each row, however small the row's own term. */
  hasRoughDeviance?: boolean;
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

/** Whether a value is made by `op` for one reader alone, so that the reader can do that op too. */
const is = (value: Operand, op: keyof typeof OP): boolean => value.op === op && !value.isShared && value.isPerRow;

/** An op, merged with the ops before it where one can do for both. Each op saved is a store saved for every row. */
function fused(op: keyof typeof OP, args: Operand[]): Operand {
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

/** Merges into a step one that it reads, where {@link fused} has left both plain. It changes no result. */
function chain(step: Operand): void {
  const [a, b] = step.args;
  if (step.op === 'exp' && is(a, 'neg')) Object.assign(step, { op: 'negExp', args: a.args });
  if (step.op === 'div' && is(b, 'add')) Object.assign(step, { op: 'addDiv', args: [...b.args, a] });
  for (const op of ['add', 'sub', 'mul', 'div'] as const) {
    const inner = step.op === 'mul' && step.args.find((arg) => is(arg, op));
    if (inner) Object.assign(step, { op: `${op}Mul`, args: [...inner.args, inner === a ? b : a] });
  }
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

/** The steps log(1 + eˣ) that are terms of the deviance, with one factor for all rows, and that nothing else reads. */
function summedLogarithms({ steps, outputs }: Program, uses: number[], at = outputs.deviance): number[] {
  const step = steps[at];
  if (!('args' in step) || uses[at] > 1) return [];
  if (step.op === 'log1p') return steps[step.args[0]].op === 'exp' ? [at] : [];
  const isScaled = step.op === 'mul' && step.args.some((arg) => steps[arg].op === 'constant');
  if (!isScaled && !['add', 'sub', 'neg'].includes(step.op)) return [];
  return step.args.flatMap((arg) => summedLogarithms({ steps, outputs }, uses, arg));
}

/** A program's outputs as graphs of the kernel's ops. New constants are added to `constants`. */
function translate(program: Listing, constants: number[]): (Operand | undefined)[] {
  const uses = countUses(program);
  const summed = program.hasRoughDeviance ? summedLogarithms(program, uses) : [];
  const weight: Operand = { kind: 'input', isPerRow: true, index: SLOT.weight, args: [] };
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
    } else if (summed.includes(i)) {
      values[i] = computed('meanLog1p', [perRow(values[step.args[0]]), weight]);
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
    chain(value);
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
