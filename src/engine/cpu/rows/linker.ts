import type { Target, Program } from '../../../expression/program';
import {
  BLOCK_ROWS,
  Column,
  COLUMN_BYTES,
  Header,
  Register,
  TABLE_SIZE,
  VECTOR_BYTES,
  type Uniform,
} from '../assembly/layout';
import type { Heap } from '../heap';
import type { Kernel } from '../kernel';
import { assemble, type Needs } from './assemble';
import { schedule, type Uniforms } from './schedule';
import { tabulate } from './tabulate';

/** The ops that the kernel runs. */
export const KERNEL_TARGET: Target = { bits: 64, ops: ['log1p', 'expm1', 'logRatio', 'xlogy', 'stirlingRemainder'] };

const OUTPUT_FIELDS: Record<string, Header> = {
  weight: Header.Weight,
  score: Header.Score,
  deviance: Header.Deviance,
  value: Header.Deviance,
  pearson: Header.Pearson,
  slope: Header.Deviance,
  curvature: Header.Pearson,
  roundingScale: Header.Noise,
};

/** A program's code, and its place in the kernel's table of functions. */
interface Compiled extends Needs {
  index: number;
}

/** Code outlives a job, since it takes a while to reach full speed. Programs that differ in constants alone share it. */
const compiledFor = new WeakMap<Kernel, Map<string, Compiled>>();

function compile(kernel: Kernel, program: Program, uniforms: Uniforms, forCounts: boolean): Compiled {
  const shape = program.steps.map((step) =>
    step.op === 'constant' ? +(step.value === 0) : step.op === 'input' ? step.input : step.op + step.args,
  );
  const key = JSON.stringify([shape.join(' '), program.outputs, uniforms, forCounts]);
  const known = compiledFor.get(kernel) ?? new Map<string, Compiled>();
  if (!known.has(key)) {
    const { binary, needs } = assemble(schedule(forCounts ? tabulate(program) : program, uniforms), uniforms);
    const { run } = new WebAssembly.Instance(new WebAssembly.Module(binary), { kernel }).exports;
    // In WebKit, a function that is given to `grow` cannot be called from WebAssembly.
    const index = kernel.table.grow(1);
    kernel.table.set(index, run);
    compiledFor.set(kernel, known.set(key, { ...needs, index }));
  }
  return known.get(key) as Compiled;
}

/** Readies row programs for a kernel to run. They all share one set of registers, which so stay in cache. */
export class Linker {
  /** The address of the registers. */
  readonly registers: number;

  /** With `watchesEta`, a pass notes the extremes of η. No program may have more steps than `mostSteps`. */
  constructor(
    private readonly kernel: Kernel,
    private readonly heap: Heap,
    private readonly watchesEta: boolean,
    mostSteps: number,
  ) {
    // A step takes at most its own column and one for an operand, and an output one more. Most are never touched.
    this.registers = heap.allocate((Register.FirstFree + 2 * mostSteps + Header.Count) * COLUMN_BYTES);
  }

  /** Sets a value that is the same for all rows. */
  setUniform(uniform: Uniform, value: number): void {
    this.heap.fillVector(this.registers + uniform * VECTOR_BYTES, value);
  }

  /**
   * Returns the address of a program's frame. Its single `value`, if that is what it has, is summed where the deviance
   * would be. A program `forCounts` may run only on responses that are whole numbers below the tables' size.
   */
  link(program: Program, uniforms: Uniforms, forCounts = false): number {
    const { heap } = this;
    const { index, frameBytes, constants, tables, outputs } = compile(this.kernel, program, uniforms, forCounts);
    const frame = heap.allocate(frameBytes);
    const header = new Uint32Array(Header.Count);
    header[Header.Function] = index;
    header[Header.WatchesEta] = +this.watchesEta;
    for (const [name, offset] of outputs) header[OUTPUT_FIELDS[name]] = this.registers + offset;
    heap.words.set(header, frame / 4);
    const values = program.steps.flatMap((step) => (step.op === 'constant' ? [step.value] : []));
    constants.forEach((offset, i) => offset && heap.fillVector(frame + offset, values[i]));
    tables.forEach((offset, step) =>
      this.fillTable(frame + offset, { steps: program.steps, outputs: { value: step } }),
    );
    return frame;
  }

  /** Writes a program's value for each count to `table`. */
  private fillTable(table: number, program: Program): void {
    const { heap, registers } = this;
    const frame = this.link(program, {});
    const result = heap.words[frame / 4 + OUTPUT_FIELDS.value] / 4;
    // The program reads y alone, so η's register can stand in for a block.
    const y = registers + Register.Eta * COLUMN_BYTES;
    for (let first = 0; first < TABLE_SIZE; first += BLOCK_ROWS) {
      for (let i = 0; i < BLOCK_ROWS; i++) heap.floats[y / 8 + i] = first + i;
      this.kernel.runProgram(frame, registers, y - Column.Y * COLUMN_BYTES, BLOCK_ROWS * 8);
      // As words, since a condition is a bit pattern that a float copy need not keep.
      heap.words.copyWithin(table / 4 + first * 2, result, result + BLOCK_ROWS * 2);
    }
  }
}
