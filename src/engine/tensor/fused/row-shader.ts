import type { CoreOp, InputName } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import { atanOf } from '../ops/row-step';
import { columnReader, RECORD, recordValue, type DesignLayout } from './packing';
import { quadsFor, repeat, writeFloats, type Shader } from './shader';
import { triangle } from '../../../math/matrix';

/** A row program, where its inputs come from, and what becomes of its outputs. */
export interface RowPass {
  program: Program;
  /** The design in η = Xβ + offset. */
  design: DesignLayout;
  /** The tensors [B, n] that are bound: inputs of the program, and perhaps the mask `used`. */
  perRow: string[];
  /** The inputs in a model's record, after β. An input in neither list is 0. */
  perModel: InputName[];
  /** Whether a packed lower-triangular M follows them, so that the input `leverage` is ‖Mx‖². */
  hasRoot: boolean;
  /** The outputs that are kept for each row, a quad each. */
  kept: string[];
  /** The outputs of which only sums are wanted. They follow, four to a quad. */
  summed: readonly string[];
  /** Whether a last quad holds the greatest −η and the greatest η. */
  boundsEta: boolean;
}

/** Neither language has a literal for these, and a compiler may reject one that it can work out. */
const SPECIAL_BITS = { infinityBits: 0x7f800000, nanBits: 0x7fc00000 };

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

function literal(value: number): string {
  const single = Math.fround(value);
  if (Number.isFinite(single)) return `quad(${single.toExponential()})`;
  return Number.isNaN(single) ? 'nan' : `${single < 0 ? '-' : ''}infinity`;
}

/** The row step, for four rows of one model an item. Rows out of use give 0, by selection, since 0 × ∞ is NaN. */
export function rowShader(pass: RowPass, sizes: Shader['sizes']): Shader {
  const { program, design, perRow, perModel, hasRoot, kept, summed, boundsEta } = pass;
  const lines: string[] = [];
  const define = (value: string): string => `v${lines.push(`quad v${lines.length} = ${value};`) - 1}`;
  const apply = (op: CoreOp, ...args: (string | number)[]): string => {
    const [a, b, c] = args.map((arg) => (typeof arg === 'number' ? define(literal(arg)) : arg));
    return op === 'atan' ? atanOf(apply, a) : define(OPS[op](a, b, c));
  };
  const root = (k: number, j: number): string =>
    recordValue(RECORD.values + design.columns + perModel.length + triangle(k) + j);
  const square = (value: string): string => `${value} * ${value}`;
  const rootTimesRow = (k: number): string => define(repeat(k + 1, (j) => `x${j} * ${root(k, j)}`, ' + '));
  const read = (name: string): string => {
    if (name === 'leverage' && hasRoot) return repeat(design.columns, (k) => square(rootTimesRow(k)), ' + ');
    const place = perModel.indexOf(name as InputName);
    if (place >= 0) return `quad(${recordValue(RECORD.values + design.columns + place)})`;
    return perRow.includes(name) ? `${name}At(slot * rowQuads + row)` : 'zero';
  };

  const values: string[] = [];
  for (const step of program.steps) {
    if (step.op === 'constant') values.push(define(literal(step.value)));
    else if (step.op === 'input') values.push(step.input === 'eta' ? 'eta' : define(read(step.input)));
    else values.push(apply(step.op as CoreOp, ...step.args.map((arg) => values[arg])));
  }
  const inUse = perRow.includes('used') && define(read('used'));
  const masked = (value: string, otherwise = 'zero'): string =>
    inUse ? define(`pick(${inUse}, ${value}, ${otherwise})`) : value;
  const output = (name: string): string => masked(values[program.outputs[name]]);
  const greatest = (value: string): string => `greatest(${masked(value, '-infinity')})`;

  const quads = kept.length + quadsFor(summed.length);
  const results = [
    ...kept.map((name, i) => `result[${i}] = ${output(name)};`),
    writeFloats(
      summed.map((name) => `dot(${output(name)}, quad(1.0))`),
      kept.length,
    ),
    boundsEta ? writeFloats([greatest('-eta'), greatest('eta')], quads) : '',
  ];
  const code = `${columnReader(design)}
float greatest(quad a) { return max(max(a.x, a.y), max(a.z, a.w)); }
void compute(int item) {
  int position = item / rowQuads;
  int row = item - position * rowQuads;
  int slot = int(${recordValue(RECORD.slot)});
  quad zero = quad(0.0);
  quad infinity = quad(fromBits(infinityBits));
  quad nan = quad(fromBits(nanBits));
  ${repeat(quadsFor(RECORD.values + design.columns), (i) => `quad record${i} = recordsAt(position * recordQuads + ${i});`)}
  quad eta = zero;
  ${repeat(design.columns, (j) => `quad x${j} = columnAt(slot, ${j}, row);`)}
  ${repeat(design.columns, (j) => `eta += x${j} * record${(RECORD.values + j) >> 2}[${(RECORD.values + j) & 3}];`)}
  eta += ${read('offset')};
  ${[...lines, ...results].join('\n')}
}`;
  return { code, quads: quads + Number(boundsEta), sizes: { ...sizes, ...SPECIAL_BITS } };
}
