import { RECORD, recordValue } from './packing';
import { quadsFor, repeat, writeFloats } from './shader';
import { informationPlace, type TotalsLayout } from './sum-shaders';

/** A shader whose result goes back to the host: `floats` an item, then the sentinel. */
export interface ReadBackShader {
  code: string;
  quads: number;
  floats: number;
}

const list = (count: number, item: (index: number) => string): string[] =>
  Array.from({ length: count }, (_, index) => item(index));

/** Float `place` of the totals that {@link load} has read. */
const total = (place: number): string => `t${place >> 2}[${place & 3}]`;

const load = ({ length }: TotalsLayout): string =>
  repeat(length, (i) => `quad t${i} = totalsAt(slot * ${length} + ${i});`);

function report(itemsPerModel: number, body: string, floats: string[]): ReadBackShader {
  const code = `
void compute(int item) {
  int position = item / ${itemsPerModel};
  int slot = int(${recordValue(RECORD.slot)});
  ${body}
  ${writeFloats([...floats, 'float(sentinel)'])}
}`;
  return { code, quads: quadsFor(floats.length + 1), floats: floats.length };
}

/**
 * Factors XᵀWX = LLᵀ and solves Lz = `right`. It is unrolled, so that L can stay in registers: `l2_1` is an entry, and
 * `r2` is 1 over one on the diagonal. A dropped column gets 1 there. A pivot that is not positive shows in `pivot2`.
 */
function factor(totals: TotalsLayout, right: (k: number) => string): string {
  const minus = (count: number, term: (i: number) => string): string => repeat(count, (i) => ` - ${term(i)}`, '');
  const row = (k: number): string => `
  ${repeat(k, (j) => `float l${k}_${j} = (${total(informationPlace(k, j))}${minus(j, (i) => `l${k}_${i} * l${j}_${i}`)}) * r${j};`)}
  float diagonal${k} = ${total(informationPlace(k, k))} + float((dropped >> ${k}) & 1);
  float pivot${k} = diagonal${k}${minus(k, (i) => `l${k}_${i} * l${k}_${i}`)};
  float r${k} = 1.0 / sqrt(pivot${k});
  float z${k} = (${right(k)}${minus(k, (i) => `l${k}_${i} * z${i}`)}) * r${k};`;
  return `${load(totals)} int dropped = int(${recordValue(RECORD.dropped)}); ${repeat(totals.columns, row)}`;
}

/**
 * For each active model: XᵀWX as a packed triangle, if asked for; the gradient, step, diagonal and pivots, if there are products;
 * `sums` sums; the extremes of η.
 */
export function solveShader(totals: TotalsLayout, sums: number, withMatrix = false): ReadBackShader {
  const p = totals.columns;
  const gradient = (k: number): string => total(4 * totals.gradient + k);
  const backward = repeat(p, (done) => {
    const k = p - 1 - done;
    return `float step${k} = (z${k}${repeat(done, (i) => ` - l${k + 1 + i}_${k} * step${k + 1 + i}`, '')}) * r${k};`;
  });
  const extremes = 4 * totals.extremes;
  return report(1, factor(totals, gradient) + backward, [
    ...(withMatrix ? list(p, String).flatMap((_, k) => list(k + 1, (j) => total(informationPlace(k, j)))) : []),
    ...list(p, gradient),
    ...['step', 'diagonal', 'pivot'].flatMap((name) => list(p, (k) => name + k)),
    ...list(sums, (i) => total(4 * totals.sums + i)),
    ...(totals.length > totals.extremes ? [`-${total(extremes)}`, total(extremes + 1)] : []),
  ]);
}

/** For each active model and column: that column of L⁻¹, then the model's one sum from the input `sums`. */
export function rootShader(totals: TotalsLayout): ReadBackShader {
  const p = totals.columns;
  const body = factor(totals, (k) => `float(item % ${p} == ${k})`);
  return report(p, body, [...list(p, (k) => `z${k}`), 'sumsAt(slot).x']);
}
