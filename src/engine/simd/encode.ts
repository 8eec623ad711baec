import type { Target } from '../../family/ops/expand';
import type { InputName } from '../../family/ops/expression';
import type { Program } from '../../family/ops/program';
import {
  BLOCK_ROWS,
  COLUMN_BYTES,
  GROUP_BYTES,
  Header,
  Instruction,
  Opcode,
  Register,
  TABLE_SIZE,
} from './assembly/layout';
import { fuse, prune, tabulate, type KernelProgram } from './fuse';
import type { Heap } from './heap';
import type { Kernel } from './kernel';

/** The ops that the kernel runs. */
export const KERNEL_TARGET: Target = { bits: 64, ops: ['log1p', 'expm1', 'logRatio', 'xlogy', 'stirlingRemainder'] };

/** Where a value is: in a register, with a stride of one group, or once for all rows, with a stride of 0. */
type Place = [address: number, stride: number];

const INPUT_REGISTERS: Partial<Record<InputName, Register>> = {
  eta: Register.Eta,
  y: Register.Y,
  weight: Register.Weight,
  offset: Register.Offset,
  leverage: Register.Leverage,
};

const OUTPUT_FIELDS: Record<string, Header> = {
  weight: Header.Weight,
  score: Header.Score,
  deviance: Header.Deviance,
  value: Header.Deviance,
  pearson: Header.Pearson,
  noise: Header.Noise,
};

/** The address of each input that is the same for all rows. */
export type Uniforms = Partial<Record<InputName, number>>;

/** For each step, the last step that reads it. Outputs are read for ever. */
function lastUses({ steps, outputs }: KernelProgram): number[] {
  const last = steps.map(() => -1);
  steps.forEach((step, i) => step && 'args' in step && step.args.forEach((arg) => (last[arg] = i)));
  for (const output of Object.values(outputs)) last[output] = Infinity;
  return last;
}

/** Writes row programs into a kernel's memory. They all share one set of registers, which so stay in cache. */
export class Encoder {
  /** The address of the input registers. */
  readonly inputs: number;
  private readonly scratch: number[] = [];

  /** With `watchesEta`, a pass notes the extremes of η. */
  constructor(
    private readonly kernel: Kernel,
    private readonly heap: Heap,
    private readonly watchesEta: boolean,
  ) {
    this.inputs = heap.allocate(Register.FirstFree * COLUMN_BYTES);
  }

  /**
   * Returns the address of a program. Its single `value`, if that is what it has, is summed where the deviance would be.
   * A program `forCounts` may run only on responses that are whole numbers below the tables' size.
   */
  encode(program: Program, uniforms: Uniforms, forCounts = false): number {
    return this.write(fuse(forCounts ? tabulate(program) : program), program, uniforms);
  }

  private write(program: KernelProgram, source: Program, uniforms: Uniforms): number {
    const { heap } = this;
    const words = new Array<number>(Header.Count).fill(0);
    const busy = new Set<number>();
    const places: Place[] = [];
    const last = lastUses(program);

    // A result never shares a register with its operands: exp and log read theirs again for rare values.
    const emit = (opcode: Opcode, operands: Place[], isPerRow = operands.some(([, stride]) => stride > 0)): Place => {
      const result: Place = isPerRow ? [this.freeRegister(busy), GROUP_BYTES] : [heap.allocate(GROUP_BYTES), 0];
      busy.add(result[0]);
      words.push(opcode, ...result, ...[0, 1, 2].flatMap((i) => operands[i] ?? operands[0]));
      return result;
    };
    const spread = (place: Place): Place => (place[1] ? place : emit(Opcode.copy, [place], true));

    program.steps.forEach((step, i) => {
      if (step?.op === 'constant') {
        places[i] = [heap.allocate(GROUP_BYTES), 0];
        heap.fillGroup(places[i][0], step.value);
      } else if (step?.op === 'input') {
        const uniform = uniforms[step.input];
        const register = INPUT_REGISTERS[step.input] as Register;
        places[i] = uniform ? [uniform, 0] : [this.inputs + register * COLUMN_BYTES, GROUP_BYTES];
        if (!uniform && register === Register.Weight) words[Header.ReadsWeight] = 1;
        if (!uniform && register === Register.Offset) words[Header.ReadsOffset] = 1;
      } else if (step) {
        let operands = step.args.map((arg) => places[arg]);
        if (step.op === 'lookUp') operands.push([this.tableOf(source, step.of), 0]);
        const takesNoStrides = step.op === 'xlogy' || step.op === 'logRatio';
        if (takesNoStrides && operands.some(([, stride]) => stride > 0)) operands = operands.map(spread);
        places[i] = emit(Opcode[step.op], operands);
        for (const arg of step.args) if (last[arg] === i) busy.delete(places[arg][0]);
      }
    });
    for (const [name, step] of Object.entries(program.outputs)) words[OUTPUT_FIELDS[name]] = spread(places[step])[0];
    words[Header.Instructions] = (words.length - Header.Count) / Instruction.Count;
    words[Header.WatchesEta] = +this.watchesEta;

    const address = heap.allocate(words.length * 4);
    heap.words.set(words, address / 4);
    return address;
  }

  /** The address of a table of what one step gives for each count. */
  private tableOf(source: Program, step: number): number {
    const { heap } = this;
    const program = this.write(fuse(prune({ steps: source.steps, outputs: { value: step } })), source, {});
    const table = heap.allocate(TABLE_SIZE * 8);
    const y = (this.inputs + Register.Y * COLUMN_BYTES) / 8;
    const result = heap.words[program / 4 + OUTPUT_FIELDS.value] / 8;
    for (let first = 0; first < TABLE_SIZE; first += BLOCK_ROWS) {
      for (let i = 0; i < BLOCK_ROWS; i++) heap.floats[y + i] = first + i;
      this.kernel.runProgram(program, BLOCK_ROWS * 8);
      // As words, since a condition is a bit pattern that a float copy need not keep.
      heap.words.copyWithin((table + first * 8) / 4, result * 2, (result + BLOCK_ROWS) * 2);
    }
    return table;
  }

  private freeRegister(busy: Set<number>): number {
    const free = this.scratch.find((address) => !busy.has(address));
    return free ?? this.scratch[this.scratch.push(this.heap.allocate(COLUMN_BYTES)) - 1];
  }
}
