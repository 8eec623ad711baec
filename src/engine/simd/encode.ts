import type { Target } from '../../family/ops/expand';
import type { InputName } from '../../family/ops/expression';
import type { Program } from '../../family/ops/program';
import { COLUMN_BYTES, GROUP_BYTES, Header, Instruction, Opcode, Register } from './assembly/layout';
import type { Heap } from './heap';

/** The ops that the kernel runs. */
export const KERNEL_TARGET: Target = { bits: 64, ops: ['log1p', 'expm1', 'xlogy', 'stirlingRemainder'] };

/** Where a value is: in a register, with a stride of one group, or once for all rows, with a stride of 0. */
type Place = [address: number, stride: number];

const INPUT_REGISTERS: Partial<Record<InputName, Register>> = {
  eta: Register.Eta,
  y: Register.Y,
  weight: Register.Weight,
  offset: Register.Offset,
};

const OUTPUT_FIELDS: Record<string, Header> = {
  weight: Header.Weight,
  score: Header.Score,
  deviance: Header.Deviance,
  value: Header.Deviance,
  pearson: Header.Pearson,
  noise: Header.Noise,
};

/** The registers that all programs of a job share, so that they stay in cache. */
export class Registers {
  /** The address of the input registers. */
  readonly inputs: number;
  private readonly scratch: number[] = [];

  constructor(private readonly heap: Heap) {
    this.inputs = heap.allocate(Register.FirstFree * COLUMN_BYTES);
  }

  /** The first scratch register that is not `busy`. */
  pick(busy: Set<number>): number {
    const free = this.scratch.find((address) => !busy.has(address));
    return free ?? this.scratch[this.scratch.push(this.heap.allocate(COLUMN_BYTES)) - 1];
  }
}

/** For each step, the last step that reads it. Outputs are read for ever. */
function lastUses({ steps, outputs }: Program): number[] {
  const last = steps.map(() => -1);
  steps.forEach((step, i) => 'args' in step && step.args.forEach((arg) => (last[arg] = i)));
  for (const output of Object.values(outputs)) last[output] = Infinity;
  return last;
}

/**
 * Writes a program into the kernel's memory and returns its address. `uniforms` has the address of each input that is
 * the same for all rows. A program's single `value` is summed where the deviance would be.
 */
export function encode(
  program: Program,
  heap: Heap,
  registers: Registers,
  uniforms: Partial<Record<InputName, number>>,
  watchesEta: boolean,
): number {
  const words = new Array<number>(Header.Count).fill(0);
  const busy = new Set<number>();
  const places: Place[] = [];
  const last = lastUses(program);

  // A result never shares a register with its operands: exp and log read theirs again for rare values.
  const emit = (opcode: Opcode, operands: Place[], isPerRow = operands.some(([, stride]) => stride > 0)): Place => {
    const result: Place = isPerRow ? [registers.pick(busy), GROUP_BYTES] : [heap.allocate(GROUP_BYTES), 0];
    busy.add(result[0]);
    words.push(opcode, ...result, ...[0, 1, 2].flatMap((i) => operands[i] ?? operands[0]));
    return result;
  };
  const spread = (place: Place): Place => emit(Opcode.copy, [place], true);

  program.steps.forEach((step, i) => {
    if (step.op === 'constant') {
      places[i] = [heap.allocate(GROUP_BYTES), 0];
      heap.fillGroup(places[i][0], step.value);
    } else if (step.op === 'input') {
      const uniform = uniforms[step.input];
      const register = INPUT_REGISTERS[step.input] as Register;
      places[i] = uniform ? [uniform, 0] : [registers.inputs + register * COLUMN_BYTES, GROUP_BYTES];
      if (!uniform && register === Register.Weight) words[Header.ReadsWeight] = 1;
      if (!uniform && register === Register.Offset) words[Header.ReadsOffset] = 1;
    } else {
      let operands = step.args.map((arg) => places[arg]);
      // Of the ops with two operands, xlogy alone takes no strides.
      if (step.op === 'xlogy' && operands[0][1] !== operands[1][1])
        operands = operands.map((a) => (a[1] ? a : spread(a)));
      places[i] = emit(Opcode[step.op], operands);
      for (const arg of step.args) if (last[arg] === i) busy.delete(places[arg][0]);
    }
  });
  for (const [name, step] of Object.entries(program.outputs)) {
    words[OUTPUT_FIELDS[name]] = (places[step][1] ? places[step] : spread(places[step]))[0];
  }
  words[Header.Instructions] = (words.length - Header.Count) / Instruction.Count;
  words[Header.WatchesEta] = +watchesEta;

  const address = heap.allocate(words.length * 4);
  heap.words.set(words, address / 4);
  return address;
}
