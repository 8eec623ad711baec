import { exponential, logarithm, logRatio } from './elementary';
import { GROUP_BYTES, Header, Instruction, Opcode } from './layout';
import { lookUp, stirlingRemainder, trigonometric, xlogy } from './special';

/** Loops for the ops that are one machine instruction. Each is inlined with a constant opcode, which folds away. */
class Elementwise {
  @inline static apply(opcode: Opcode, aAddress: usize, bAddress: usize, cAddress: usize, at: usize): v128 {
    const a = v128.load(aAddress + at);
    if (opcode == Opcode.copy) return a;
    if (opcode == Opcode.neg) return f64x2.neg(a);
    if (opcode == Opcode.abs) return f64x2.abs(a);
    if (opcode == Opcode.negAbs) return v128.or(a, i64x2.splat(i64.MIN_VALUE));
    if (opcode == Opcode.sqrt) return f64x2.sqrt(a);
    if (opcode == Opcode.not) return v128.not(a);
    const b = v128.load(bAddress + at);
    if (opcode == Opcode.add) return f64x2.add(a, b);
    if (opcode == Opcode.sub) return f64x2.sub(a, b);
    if (opcode == Opcode.mul) return f64x2.mul(a, b);
    if (opcode == Opcode.div) return f64x2.div(a, b);
    if (opcode == Opcode.less) return f64x2.lt(a, b);
    if (opcode == Opcode.lessEqual) return f64x2.le(a, b);
    if (opcode == Opcode.equal) return f64x2.eq(a, b);
    if (opcode == Opcode.and) return v128.and(a, b);
    if (opcode == Opcode.or) return v128.or(a, b);
    if (opcode == Opcode.mulUnlessZero) return v128.and(f64x2.mul(a, b), f64x2.ne(a, f64x2.splat(0)));
    const c = v128.load(cAddress + at);
    if (opcode == Opcode.mulAdd) return f64x2.add(f64x2.mul(a, b), c);
    if (opcode == Opcode.mulSub) return f64x2.sub(f64x2.mul(a, b), c);
    if (opcode == Opcode.divBySum) return f64x2.div(a, f64x2.add(b, c));
    return v128.bitselect(b, c, opcode == Opcode.whereNegative ? f64x2.lt(a, f64x2.splat(0)) : a);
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
      v128.store(result, Elementwise.apply(opcode, a, b, c, 0));
      v128.store(result, Elementwise.apply(opcode, a, b, c, 16), 16);
      v128.store(result, Elementwise.apply(opcode, a, b, c, 32), 32);
      v128.store(result, Elementwise.apply(opcode, a, b, c, 48), 48);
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
  const b = field(instruction, Instruction.B);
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
    case Opcode.mulUnlessZero: Elementwise.run(Opcode.mulUnlessZero, instruction, bytes); break;
    case Opcode.mulAdd: Elementwise.run(Opcode.mulAdd, instruction, bytes); break;
    case Opcode.mulSub: Elementwise.run(Opcode.mulSub, instruction, bytes); break;
    case Opcode.divBySum: Elementwise.run(Opcode.divBySum, instruction, bytes); break;
    case Opcode.negAbs: Elementwise.run(Opcode.negAbs, instruction, bytes); break;
    case Opcode.whereNegative: Elementwise.run(Opcode.whereNegative, instruction, bytes); break;
    case Opcode.lookUp: lookUp(result, a, b, bytes); break;
    case Opcode.logRatio: logRatio(result, a, b, bytes); break;
    case Opcode.exp: exponential(result, a, bytes, false); break;
    case Opcode.expm1: exponential(result, a, bytes, true); break;
    case Opcode.log: logarithm(result, a, bytes, false); break;
    case Opcode.log1p: logarithm(result, a, bytes, true); break;
    case Opcode.xlogy: xlogy(result, a, b, bytes); break;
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
