import type { CoreOp } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import { atanOf } from '../ops/row-step';

/** `exp`, `log` and `sqrt` are undefined outside their domains, where a bad β must give NaN. */
const OPS: Record<Exclude<CoreOp, 'atan'>, (a: string, b: string, c: string) => string> = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  div: (a, b) => `${a} / ${b}`,
  neg: (a) => `-${a}`,
  abs: (a) => `abs(${a})`,
  sqrt: (a) => `pick(less(${a}, zero), nan, sqrt(${a}))`,
  exp: (a) => `pick(less(${a}, infinity), exp(${a}), ${a})`,
  log: (a) =>
    `pick(less(zero, ${a}), pick(less(${a}, infinity), log(${a}), ${a}), pick(equal(${a}, zero), -infinity, nan))`,
  tan: (a) => `tan(${a})`,
  less: (a, b) => `less(${a}, ${b})`,
  lessEqual: (a, b) => `lessEqual(${a}, ${b})`,
  equal: (a, b) => `equal(${a}, ${b})`,
  and: (a, b) => `pick(${a}, ${b}, zero)`,
  or: (a, b) => `pick(${a}, ${a}, ${b})`,
  not: (a) => `equal(${a}, zero)`,
  where: (condition, a, b) => `pick(${condition}, ${a}, ${b})`,
};

/** A quad of one number. */
export function literal(value: number): string {
  const single = Math.fround(value);
  if (Number.isFinite(single)) return `quad(${single.toExponential()})`;
  return Number.isNaN(single) ? 'nan' : `${single < 0 ? '-' : ''}infinity`;
}

/** A program as code on quads, and the name of each output in it. `read` gives a quad for each input. */
export function programCode(
  program: Program,
  read: (input: string) => string,
): { code: string; outputs: Record<string, string> } {
  const lines: string[] = [];
  const define = (value: string): string => `v${lines.push(`quad v${lines.length} = ${value};`) - 1}`;
  const apply = (op: CoreOp, ...args: (string | number)[]): string => {
    const [a, b, c] = args.map((arg) => (typeof arg === 'number' ? define(literal(arg)) : arg));
    return op === 'atan' ? atanOf(apply, a) : define(OPS[op](a, b, c));
  };
  const values: string[] = [];
  for (const step of program.steps) {
    if (step.op === 'constant') values.push(define(literal(step.value)));
    else if (step.op === 'input') values.push(define(read(step.input)));
    else values.push(apply(step.op as CoreOp, ...step.args.map((arg) => values[arg])));
  }
  const outputs = Object.entries(program.outputs).map(([name, step]) => [name, values[step]]);
  return { code: lines.join('\n'), outputs: Object.fromEntries(outputs) };
}
