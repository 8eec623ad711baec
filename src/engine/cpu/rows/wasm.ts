/* The little of WebAssembly's binary format that row programs need. Code is a nested list of bytes. */

/** Bytes, in any nesting. */
export type Code = number | Code[];

const I32 = 0x7f;
const V128 = 0x7b;

/** A whole number that is not negative, in LEB128. This form is right whether it is read as signed or as unsigned. */
function integer(value: number): Code {
  return value < 64 ? value : [(value & 0x7f) | 0x80, integer(value >> 7)];
}

const flatten = (code: Code): number[] => (typeof code === 'number' ? [code] : code.flatMap(flatten));
const list = (items: Code[]): Code => [integer(items.length), items];
const sized = (code: Code): Code => list(flatten(code));
const text = (name: string): Code => list(Array.from(name, (letter) => letter.charCodeAt(0)));
const simd = (opcode: number): Code => [0xfd, integer(opcode)];

/** The instructions on pairs of float64, by the names of the recorded ops. Each takes its operands from the stack. */
export const VECTOR: Record<string, Code> = {
  copy: [],
  equal: simd(0x47),
  less: simd(0x49),
  lessEqual: simd(0x4b),
  not: simd(0x4d),
  and: simd(0x4e),
  andNot: simd(0x4f),
  or: simd(0x50),
  select: simd(0x52),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
};

/** The other instructions. */
export const wasm = {
  get: (local: number): Code => [0x20, integer(local)],
  set: (local: number, value: Code): Code => [value, 0x21, integer(local)],
  constant: (value: number): Code => [0x41, integer(value)],
  plus: (a: Code, b: Code): Code => [a, b, 0x6a],
  below: (a: Code, b: Code): Code => [a, b, 0x49],
  load: (address: Code, offset: number): Code => [address, simd(0x00), 4, integer(offset)],
  store: (address: Code, offset: number, value: Code): Code => [address, value, simd(0x0b), 4, integer(offset)],
  call: (index: number, args: Code[]): Code => [args, 0x10, integer(index)],
  doWhile: (body: Code, condition: Code): Code => [0x03, 0x40, body, condition, 0x0d, 0, 0x0b],
};

/** A function of integers that returns nothing. */
export interface Signature {
  name: string;
  parameters: number;
}

/**
 * A module that imports `memory` and `imports` from "kernel", and exports one function. Its locals follow its
 * parameters: first the integers, then the vectors.
 */
export function moduleOf(
  imports: Signature[],
  own: Signature & { integers: number; vectors: number; body: Code },
): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: Code[]): Code => [id, sized(list(items))];
  const types = [...imports, own].map(({ parameters }) => [0x60, list(new Array(parameters).fill(I32)), 0]);
  const functions = imports.map(({ name }, type) => [text('kernel'), text(name), 0, type]);
  const locals = list([
    [integer(own.integers), I32],
    [integer(own.vectors), V128],
  ]);
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, types),
      section(2, [...functions, [text('kernel'), text('memory'), 2, 0, 0]]),
      section(3, [imports.length]),
      section(7, [[text(own.name), 0, imports.length]]),
      section(10, [sized([locals, own.body, 0x0b])]),
    ]),
  );
}
