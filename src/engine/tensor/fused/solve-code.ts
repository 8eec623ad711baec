// Shader code for one model's linear algebra, on the arrays `factor`, a packed lower triangle, and `gradient`.
import { triangle } from '../../../math/matrix';
import { repeat } from './shader';
import { informationPlace, type TotalsLayout } from './sum-shaders';

/** Up to this many columns the loops are unrolled, so that the factor can stay in registers. */
const MOST_UNROLLED = 12;

/** A whole number, or code for one. */
type Index = number | string;

/** Entry (k, j) of the factor. */
const at = (k: Index, j: Index): string =>
  `factor[${typeof k === 'number' ? triangle(k) + Number(j) : `(${k}) * (${k} + 1) / 2 + ${j}`}]`;

/** Code that runs `body` for each index below `end`. The loop is unrolled if `end` is a number that allows it. */
function below(end: Index, name: string, body: (index: Index) => string): string {
  if (typeof end === 'number' && end <= MOST_UNROLLED) return repeat(end, body);
  return `for (int ${name} = 0; ${name} < ${end}; ${name}++) { ${body(name)} }`;
}

/** Float `place` of the totals that {@link loadTotals} has read. */
export const total = (place: number): string => `t${place >> 2}[${place & 3}]`;

/** Declares the arrays of a solve. */
export const declareSolve = (p: number): string =>
  `float factor[${triangle(p)}]; ${['gradient', 'diagonal', 'pivots', 'next'].map((name) => `float ${name}[${p}];`).join(' ')}`;

/** Reads the totals of the model at `slot`, with XᵀWX into `factor`. */
export function loadTotals({ length, columns, gradient }: TotalsLayout): string {
  const row = (k: number): string => repeat(k + 1, (j) => `${at(k, j)} = ${total(informationPlace(k, j))};`);
  return `
  ${repeat(length, (i) => `quad t${i} = totalsAt(slot * ${length} + ${i});`)}
  ${repeat(columns, (k) => `${row(k)} gradient[${k}] = ${total(4 * gradient + k)};`)}`;
}

/**
 * Factors XᵀWX = LLᵀ in place, with 1/Lₖₖ on the diagonal, and finds the step `next`. `diagonal` and `pivots` are as in
 * `choleskySolve`, and here too a column of zeros gets 1 on the diagonal.
 */
export function solveCode(p: number): string {
  const forward = (k: Index): string => `{
    diagonal[${k}] = ${at(k, k)};
    float filled = diagonal[${k}] + float(diagonal[${k}] == 0.0);
    float rest = filled;
    next[${k}] = gradient[${k}];
    ${below(
      k,
      'j',
      (j) => `${below(j, 'i', (i) => `${at(k, j)} -= ${at(k, i)} * ${at(j, i)};`)}
    ${at(k, j)} *= ${at(j, j)};
    rest -= ${at(k, j)} * ${at(k, j)};
    next[${k}] -= ${at(k, j)} * next[${j}];`,
    )}
    pivots[${k}] = rest / filled;
    ${at(k, k)} = 1.0 / sqrt(rest);
    next[${k}] *= ${at(k, k)};
  }`;
  const backward = (done: Index): string => {
    const k = typeof done === 'number' ? p - 1 - done : `${p - 1} - ${done}`;
    return `next[${k}] *= ${at(k, k)}; ${below(k, 'j', (j) => `next[${j}] -= ${at(k, j)} * next[${k}];`)}`;
  };
  return below(p, 'k', forward) + below(p, 'k', backward);
}

/** Turns the factor that {@link solveCode} left into L⁻¹, a row at a time. */
export function invertCode(p: number): string {
  const addRow = (k: Index, i: Index): string =>
    `${below(i, 'j', (j) => `${at(k, j)} += ${at(k, i)} * ${at(i, j)};`)} ${at(k, i)} *= ${at(i, i)};`;
  return below(
    p,
    'k',
    (k) => below(k, 'i', (i) => addRow(k, i)) + below(k, 'j', (j) => `${at(k, j)} *= -${at(k, k)};`),
  );
}
