import { triangle } from '../../../math/matrix';
import { summedOutputs } from '../context';
import { columnReader } from './packing';
import { withSlot } from './records';
import { keptOutputs, type RowPass } from './row-shader';
import { quadsFor, repeat, type Shader } from './shader';

/** A model's totals, in quads: the 2 × 2 tiles of XᵀWX's lower triangle, the gradient, the sums, the extremes of η. */
export interface TotalsLayout {
  /** p, or 0 if there are only sums. */
  columns: number;
  /** The quad at which the gradient starts, and likewise the next two. */
  gradient: number;
  sums: number;
  extremes: number;
  length: number;
}

/** The totals of a pass. It has products if its program gives W and the score. */
export function totalsOf({ program, design, boundsEta = false }: RowPass): TotalsLayout {
  const columns = keptOutputs(program).length > 0 ? design.columns : 0;
  const gradient = triangle(Math.ceil(columns / 2));
  const sums = gradient + quadsFor(columns);
  const extremes = sums + quadsFor(summedOutputs(program).length);
  return { columns, gradient, sums, extremes, length: extremes + Number(boundsEta) };
}

/** The float of the totals that holds entry (k, j) of XᵀWX, where j ≤ k. */
export const informationPlace = (k: number, j: number): number =>
  4 * (triangle(k >> 1) + (j >> 1)) + 2 * (k & 1) + (j & 1);

const combiner = ({ extremes }: TotalsLayout): string => `
quad combine(int entry, quad a, quad b) {
  if (entry == ${extremes}) { return max(a, b); }
  return a + b;
}`;

/**
 * From the row step's result to partial totals [position, entry, block], a quad an item. A block takes every `blocks`-th
 * quad of rows, so that neighbouring threads read neighbouring memory. A tile and a quad of the gradient both read four
 * columns and one output, so they share a loop and their threads do not diverge.
 */
export function productsShader(pass: RowPass, sizes: Shader['sizes']): Shader {
  const totals = totalsOf(pass);
  const { columns, gradient, sums, length } = totals;
  const kept = keptOutputs(pass.program).length;
  const stride = kept + length - sums;
  const body = `
  int first = position * rowQuads * ${stride};
  quad total = quad(0.0);
  if (entry < ${sums}) {
    int isGradient = int(entry >= ${gradient});
    int k = 4 * (entry - ${gradient});
    int j = k + 2;
    ${repeat(Math.ceil(columns / 2), (i) => `if (entry >= ${triangle(i)} && isGradient == 0) { k = ${2 * i}; j = 2 * (entry - ${triangle(i)}); }`)}
    for (int row = block; row < rowQuads; row += blocks) {
      quad w = rowsAt(first + row * ${stride} + isGradient);
      ${repeat(4, (i) => `quad c${i} = columnAt(slot, min(${i < 2 ? 'k' : 'j'} + ${i & 1}, ${columns - 1}), row);`)}
      if (isGradient == 1) {
        total += quad(dot(w, c0), dot(w, c1), dot(w, c2), dot(w, c3));
      } else {
        total += quad(dot(w * c0, c2), dot(w * c0, c3), dot(w * c1, c2), dot(w * c1, c3));
      }
    }
  } else {
    first += entry - ${sums} + ${kept};
    total = rowsAt(first + block * ${stride});
    for (int row = block + blocks; row < rowQuads; row += blocks) {
      total = combine(entry, total, rowsAt(first + row * ${stride}));
    }
  }
  result[0] = total;`;
  const code = `${columnReader(pass.design)} ${combiner(totals)}
void compute(int item) {
  int block = item % blocks;
  int entry = item / blocks % ${length};
  int position = item / blocks / ${length};
  ${withSlot(pass.isBySlot, body)}
}`;
  return { code, quads: 1, sizes };
}

/** From partial totals [position, entry, fanIn·blocks] to [position, entry, blocks]. */
export function foldShader(totals: TotalsLayout, fanIn: number, blocks: number): Shader {
  const code = `${combiner(totals)}
void compute(int item) {
  int entry = item / blocks % ${totals.length};
  int first = item / blocks * blocks * ${fanIn} + item % blocks;
  quad total = partsAt(first);
  for (int i = 1; i < ${fanIn}; i++) { total = combine(entry, total, partsAt(first + i * blocks)); }
  result[0] = total;
}`;
  return { code, quads: 1, sizes: { blocks } };
}

/**
 * From partial totals to totals [slot, entry]. After its records, the careful tier's table holds each slot's position, or
 * −1, from quad `directory` on. Where the input `before` is bound, a model that is not active gets what it has there, and
 * with `addsToBefore` an active one adds to it.
 */
export function totalsShader(pass: RowPass, hasBefore: boolean, sizes: Shader['sizes']): Shader {
  const totals = totalsOf(pass);
  const before = hasBefore ? 'beforeAt(item)' : 'zero';
  const code = `${combiner(totals)}
void compute(int item) {
  int slot = item / ${totals.length};
  int entry = item - slot * ${totals.length};
  int position = -1;
  ${
    pass.isBySlot
      ? 'if (int(recordsAt(slot * recordsQuads).x) == activePhase) { position = slot; }'
      : 'quad positions = recordsAt(directory + slot / 4); position = int(positions[slot % 4]);'
  }
  if (position < 0) {
    result[0] = ${before};
    return;
  }
  int first = (position * ${totals.length} + entry) * blocks;
  quad total = partsAt(first);
  for (int i = 1; i < blocks; i++) { total = combine(entry, total, partsAt(first + i)); }
  if (addsToBefore == 1) { total = combine(entry, total, ${before}); }
  result[0] = total;
}`;
  return { code, quads: 1, sizes };
}
