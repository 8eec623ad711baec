import type { InputName } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import { triangle } from '../../../math/matrix';
import { summedOutputs } from '../context';
import { columnReader, type DesignLayout } from './packing';
import { programCode } from './program-code';
import { loadRecord, RECORD, recordValue, withSlot } from './records';
import { quadsFor, repeat, writeFloats, type Shader } from './shader';

/** A row program, and where its inputs come from. */
export interface RowPass {
  program: Program;
  /** The design in η = Xβ + offset. */
  design: DesignLayout;
  /** The tensors [B, n] that are bound: inputs of the program, and perhaps the mask `used`. */
  perRow: string[];
  /** The inputs in a model's record, after β. An input in neither list is 0. */
  perModel?: InputName[];
  /** Whether a packed lower-triangular M follows them, so that the input `leverage` is ‖Mx‖². */
  hasRoot?: boolean;
  /** Whether the greatest −η and the greatest η are wanted. */
  boundsEta?: boolean;
  /** Whether the records are the routine tier's. */
  isBySlot?: boolean;
}

/** Defines `greatest(quad)`. */
export const GREATEST = 'float greatest(quad a) { return max(max(a.x, a.y), max(a.z, a.w)); }';

/**
 * Code for four rows of one model, at `slot` and `row`: the columns `x0`, `x1`, …, `eta` at the coefficients `beta(j)`, and
 * the program. Rows out of use give 0, by selection, since 0 × ∞ is NaN.
 */
export function rowCode(
  { program, design, perRow, perModel = [], hasRoot }: RowPass,
  beta: (j: number) => string,
): { code: string; output(name: string): string; extremes: string[] } {
  const afterBeta = RECORD.beta + design.columns;
  const rootTimesRow = (k: number): string =>
    repeat(k + 1, (j) => `x${j} * ${recordValue(afterBeta + perModel.length + triangle(k) + j)}`, ' + ');
  const read = (name: string): string => {
    if (name === 'eta') return 'eta';
    if (name === 'leverage' && hasRoot) return repeat(design.columns, (k) => `m${k} * m${k}`, ' + ');
    const place = perModel.indexOf(name as InputName);
    if (place >= 0) return `quad(${recordValue(afterBeta + place)})`;
    return perRow.includes(name) ? `${name}At(slot * rowQuads + row)` : 'zero';
  };
  const { code, outputs } = programCode(program, read);
  const hasMask = perRow.includes('used');
  const masked = (value: string, otherwise: string): string =>
    hasMask ? `pick(inUse, ${value}, ${otherwise})` : value;
  return {
    code: `
  ${repeat(design.columns, (j) => `quad x${j} = columnAt(slot, ${j}, row);`)}
  ${repeat(hasRoot ? design.columns : 0, (k) => `quad m${k} = ${rootTimesRow(k)};`)}
  quad eta = ${repeat(design.columns, (j) => `x${j} * ${beta(j)} + `, '')}${read('offset')};
  quad inUse = ${read('used')};
  ${code}`,
    output: (name) => masked(outputs[name], 'zero'),
    extremes: ['-eta', 'eta'].map((value) => `greatest(${masked(value, '-infinity')})`),
  };
}

/** The outputs that are kept for each row: W and the score, if a program has them. */
export const keptOutputs = ({ outputs }: Program): string[] => ('score' in outputs ? ['weight', 'score'] : []);

/**
 * The row step, for four rows of one model an item: a quad for each kept output, then the sums of the others, four to a
 * quad, and then perhaps a quad for the extremes of η.
 */
export function rowShader(pass: RowPass, sizes: Shader['sizes']): Shader {
  const { program, design, perModel = [], hasRoot, boundsEta = false, isBySlot } = pass;
  const [kept, summed] = [keptOutputs(program), summedOutputs(program)];
  const row = rowCode(pass, (j) => recordValue(RECORD.beta + j));
  const quads = kept.length + quadsFor(summed.length);
  const sums = summed.map((name) => `dot(${row.output(name)}, quad(1.0))`);
  const body = `
  int row = item - position * rowQuads;
  ${loadRecord(RECORD.beta + design.columns + perModel.length + (hasRoot ? triangle(design.columns) : 0))}
  ${row.code}
  ${kept.map((name, i) => `result[${i}] = ${row.output(name)};`).join('\n')}
  ${writeFloats(sums, kept.length)}
  ${boundsEta ? writeFloats(row.extremes, quads) : ''}`;
  const code = `${columnReader(design)} ${GREATEST}
void compute(int item) {
  int position = item / rowQuads;
  ${withSlot(isBySlot, body)}
}`;
  return { code, quads: quads + Number(boundsEta), sizes };
}
