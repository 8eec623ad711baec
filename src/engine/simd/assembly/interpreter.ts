import { exponential, logarithm } from './elementary';
import { GROUP_BYTES, Header, Instruction, Opcode } from './layout';
import { stirlingRemainder, trigonometric, xlogy } from './special';

/** Loops for the ops that are one machine instruction. Each is inlined with a constant opcode, which folds away. */
class Elementwise {
  @inline static apply(opcode: Opcode, a: v128, b: v128, c: v128): v128 {
    if (opcode == Opcode.add) return f64x2.add(a, b);
    if (opcode == Opcode.sub) return f64x2.sub(a, b);
    if (opcode == Opcode.mul) return f64x2.mul(a, b);
    if (opcode == Opcode.div) return f64x2.div(a, b);
    if (opcode == Opcode.neg) return f64x2.neg(a);
    if (opcode == Opcode.abs) return f64x2.abs(a);
    if (opcode == Opcode.sqrt) return f64x2.sqrt(a);
    if (opcode == Opcode.less) return f64x2.lt(a, b);
    if (opcode == Opcode.lessEqual) return f64x2.le(a, b);
    if (opcode == Opcode.equal) return f64x2.eq(a, b);
    if (opcode == Opcode.and) return v128.and(a, b);
    if (opcode == Opcode.or) return v128.or(a, b);
    if (opcode == Opcode.not) return v128.not(a);
    if (opcode == Opcode.where) return v128.bitselect(b, c, a);
    return a;
  }

  @inline static run(opcode: Opcode, instruction: usize, bytes: usize): void {
    let result = field(instruction, Instruction.Result);
    let a = field(instruction, Instruction.A);
    let b = field(instruction, Instruction.B);
    let c = field(instruction, Instruction.C);
    const aStride = field(instruction, Instruction.AStride);
    const bStride = field(instruction, Instruction.BStride);
    const cStride = field(instruction, Instruction.CStride);
    for (const end = result + bytes; result < end; result += GROUP_BYTES, a += aStride, b += bStride, c += cStride) {
      v128.store(result, Elementwise.apply(opcode, v128.load(a), v128.load(b), v128.load(c)));
      v128.store(result, Elementwise.apply(opcode, v128.load(a, 16), v128.load(b, 16), v128.load(c, 16)), 16);
      v128.store(result, Elementwise.apply(opcode, v128.load(a, 32), v128.load(b, 32), v128.load(c, 32)), 32);
      v128.store(result, Elementwise.apply(opcode, v128.load(a, 48), v128.load(b, 48), v128.load(c, 48)), 48);
    }
  }
}

/** A 32-bit field of a program's header or of an instruction. */
export function field(record: usize, index: i32): usize {
  return load<u32>(record + <usize>index * 4);
}

function execute(instruction: usize, bytes: usize): void {
  const result = field(instruction, Instruction.Result);
  const a = field(instruction, Instruction.A);
  // prettier-ignore
  switch (<Opcode>field(instruction, Instruction.Opcode)) {
    case Opcode.copy: Elementwise.run(Opcode.copy, instruction, bytes); break;
    case Opcode.add: Elementwise.run(Opcode.add, instruction, bytes); break;
    case Opcode.sub: Elementwise.run(Opcode.sub, instruction, bytes); break;
    case Opcode.mul: Elementwise.run(Opcode.mul, instruction, bytes); break;
    case Opcode.div: Elementwise.run(Opcode.div, instruction, bytes); break;
    case Opcode.neg: Elementwise.run(Opcode.neg, instruction, bytes); break;
    case Opcode.abs: Elementwise.run(Opcode.abs, instruction, bytes); break;
    case Opcode.sqrt: Elementwise.run(Opcode.sqrt, instruction, bytes); break;
    case Opcode.less: Elementwise.run(Opcode.less, instruction, bytes); break;
    case Opcode.lessEqual: Elementwise.run(Opcode.lessEqual, instruction, bytes); break;
    case Opcode.equal: Elementwise.run(Opcode.equal, instruction, bytes); break;
    case Opcode.and: Elementwise.run(Opcode.and, instruction, bytes); break;
    case Opcode.or: Elementwise.run(Opcode.or, instruction, bytes); break;
    case Opcode.not: Elementwise.run(Opcode.not, instruction, bytes); break;
    case Opcode.where: Elementwise.run(Opcode.where, instruction, bytes); break;
    case Opcode.exp: exponential(result, a, bytes, false); break;
    case Opcode.expm1: exponential(result, a, bytes, true); break;
    case Opcode.log: logarithm(result, a, bytes, false); break;
    case Opcode.log1p: logarithm(result, a, bytes, true); break;
    case Opcode.xlogy: xlogy(result, a, field(instruction, Instruction.B), bytes); break;
    case Opcode.tan: trigonometric(result, a, bytes, false); break;
    case Opcode.atan: trigonometric(result, a, bytes, true); break;
    case Opcode.stirlingRemainder: stirlingRemainder(result, a, bytes); break;
  }
}

/** Runs a row program over `bytes` of rows, one op at a time. An op on values that no row changes runs on one group. */
export function runProgram(program: usize, bytes: usize): void {
  let instruction = program + Header.Count * 4;
  for (let left = field(program, Header.Instructions); left > 0; left--, instruction += Instruction.Count * 4) {
    execute(instruction, field(instruction, Instruction.ResultStride) ? bytes : GROUP_BYTES);
  }
}
