import type { InputName } from '../../../expression/expression';
import { Column, COLUMN_BYTES, HEADER_BYTES, Register, TABLE_SIZE, VECTOR_BYTES } from '../assembly/layout';
import type { Schedule, Uniforms } from './schedule';
import { argsOf, CALLS } from './tabulate';
import { moduleOf, VECTOR, wasm, type Code, type Signature } from './wasm';

/** The locals of a row program: its four parameters, the place in the loop, and then one vector for each step. */
enum Local {
  Frame,
  Registers,
  Block,
  Bytes,
  At,
  FirstValue,
}

/** Where a value is in memory. */
type Place = [base: Local, offset: number];

const ROW_INPUTS: Partial<Record<InputName, Place>> = {
  eta: [Local.Registers, Register.Eta * COLUMN_BYTES],
  leverage: [Local.Registers, Register.Leverage * COLUMN_BYTES],
  y: [Local.Block, Column.Y * COLUMN_BYTES],
  weight: [Local.Block, Column.Weight * COLUMN_BYTES],
  offset: [Local.Block, Column.Offset * COLUMN_BYTES],
};

/** What a program expects in memory. Its frame holds its header, its uniform values and its tables. */
export interface Needs {
  frameBytes: number;
  /** The offset in the frame of each constant, in the order of the program's steps. Nothing, if it is not read. */
  constants: (number | undefined)[];
  /** The offset in the frame of each table, by the step that it is a table of. */
  tables: Map<number, number>;
  /** The offset of each output among the registers. */
  outputs: [name: string, offset: number][];
}

function layOut({ steps, outputs, isPerRow, stage, isStored }: Schedule, uniforms: Uniforms): [Place[], Needs] {
  let frameBytes = HEADER_BYTES;
  let register: number = Register.FirstFree;
  const inFrame = (bytes: number): number => (frameBytes += bytes) - bytes;
  const places: Place[] = [];
  const tables = new Map<number, number>();
  steps.forEach((step, i) => {
    if (stage[i] === Infinity) return;
    if (step.op === 'lookUp') tables.set(step.of, inFrame(TABLE_SIZE * 8));
    if (step.op === 'input') {
      const uniform = uniforms[step.input];
      places[i] = uniform === undefined ? (ROW_INPUTS[step.input] as Place) : [Local.Registers, uniform * VECTOR_BYTES];
    } else if (!isPerRow[i]) places[i] = [Local.Frame, inFrame(VECTOR_BYTES)];
    else if (isStored[i]) places[i] = [Local.Registers, register++ * COLUMN_BYTES];
  });
  const constants = steps.flatMap(({ op }, i) => (op === 'constant' ? [places[i]?.[1]] : []));
  const results = Object.entries(outputs).map(([name, i]): [string, number] => [name, places[i][1]]);
  return [places, { frameBytes, constants, tables, outputs: results }];
}

/**
 * A WebAssembly module whose `run(frame, registers, block, bytes)` runs a program over a block of rows. Constants are
 * read from the frame: V8 would build one that is in the code anew in each round of a loop.
 */
export function assemble(plan: Schedule, uniforms: Uniforms): { binary: Uint8Array<ArrayBuffer>; needs: Needs } {
  const { steps, isPerRow, stage, lastStage } = plan;
  const [places, needs] = layOut(plan, uniforms);
  const { get, set, constant, plus } = wasm;
  const imports: Signature[] = [];
  const isCall = (i: number): boolean => CALLS.includes(steps[i].op);
  const isZero = (i: number): boolean => steps[i].op === 'constant' && steps[i].value === 0;
  const cursor = (i: number): Code => (isPerRow[i] ? plus(get(places[i][0]), get(Local.At)) : get(places[i][0]));

  function operation(i: number): Code {
    const isAtHand = (arg: number): boolean =>
      isPerRow[arg] && stage[arg] === stage[i] && 'args' in steps[arg] && !isCall(arg);
    const args = argsOf(steps[i]);
    const [a, b, c] = args.map((arg) =>
      isAtHand(arg) ? get(Local.FirstValue + arg) : wasm.load(cursor(arg), places[arg][1]),
    );
    if (steps[i].op !== 'where') return [a, b ?? [], VECTOR[steps[i].op]];
    return isZero(args[1]) ? [c, a, VECTOR.andNot] : isZero(args[2]) ? [b, a, VECTOR.and] : [b, c, a, VECTOR.select];
  }

  function call(i: number): Code {
    const step = steps[i];
    const addresses = [i, ...argsOf(step)].map((value) => places[value]);
    if (step.op === 'lookUp') addresses.push([Local.Frame, needs.tables.get(step.of) as number]);
    const args = addresses.map(([base, offset]) => plus(get(base), constant(offset)));
    args.push(isPerRow[i] ? get(Local.Bytes) : constant(VECTOR_BYTES));
    const known = imports.findIndex(({ name }) => name === step.op);
    return wasm.call(known >= 0 ? known : imports.push({ name: step.op, parameters: args.length }) - 1, args);
  }

  const compute = (i: number): Code => {
    if (isCall(i)) return call(i);
    const value = Local.FirstValue + i;
    return [set(value, operation(i)), places[i] ? wasm.store(cursor(i), places[i][1], get(value)) : []];
  };
  const overRows = (round: Code): Code => [
    set(Local.At, constant(0)),
    wasm.doWhile(
      [round, set(Local.At, plus(get(Local.At), constant(VECTOR_BYTES)))],
      wasm.below(get(Local.At), get(Local.Bytes)),
    ),
  ];

  const needed = [...steps.keys()].filter((i) => stage[i] < Infinity && 'args' in steps[i]);
  const body = needed.filter((i) => !isPerRow[i]).map(compute);
  for (let now = 0; now <= lastStage; now++) {
    const due = needed.filter((i) => isPerRow[i] && stage[i] === now);
    const inLoop = due.filter((i) => !isCall(i));
    body.push(inLoop.length ? overRows(inLoop.map(compute)) : [], due.filter(isCall).map(compute));
  }
  return { binary: moduleOf(imports, { name: 'run', parameters: 4, integers: 1, vectors: steps.length, body }), needs };
}
