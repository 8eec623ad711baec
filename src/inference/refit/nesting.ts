import { GramSchmidt } from '../../math/qr';
import { norm, type Numbers } from '../../math/vectors';
import { widthOfX } from '../../problem/problem';
import type { UsedRows } from '../../result/fitted-rows';

/** The share of a column's spread that may lie outside a span and still be rounding, of float32 input too. */
const OUTSIDE = 1e-6;

/** A column over the used rows, read in place. */
type ColumnReader = (i: number) => number;

function columnsOf({ rows: { x, scan, columns }, used }: UsedRows): ColumnReader[] {
  const width = widthOfX({ columns, scan });
  const all = Array.from(
    { length: width },
    (_, j): ColumnReader =>
      (i) =>
        x[used[i] * width + j],
  );
  return scan ? [...all, (i) => scan[used[i]]] : all;
}

function isSameColumn(a: ColumnReader, b: ColumnReader, count: number): boolean {
  for (let i = 0; i < count; i++) if (a(i) !== b(i)) return false;
  return true;
}

function areInSpan(columns: ColumnReader[], spanning: ColumnReader[], count: number): boolean {
  const read = (column: ColumnReader): Float64Array => new Float64Array(count).map((_, i) => column(i));
  const [span, constant] = [new GramSchmidt(), new GramSchmidt()];
  for (const vector of spanning.map(read)) {
    const length = span.projectOut(vector);
    if (length > 0) span.add(vector, length);
  }
  constant.add(new Float64Array(count).fill(1), Math.sqrt(count));
  return columns.map(read).every((vector) => {
    const allowed = OUTSIDE * constant.projectOut(vector.slice()) + 1e-12 * norm(vector);
    return span.projectOut(vector) <= allowed;
  });
}

/** Whether the larger model can give every η that the smaller can. `coefficients` [p] are the larger's. */
export function isNested(smaller: UsedRows, larger: UsedRows, coefficients: Float64Array): boolean {
  const count = smaller.used.length;
  const available = columnsOf(larger);
  const offsetOf = ({ rows, used }: UsedRows, i: number): number => rows.offset?.[used[i]] ?? 0;
  const shift: ColumnReader = (i) => offsetOf(smaller, i) - offsetOf(larger, i);
  const unmatched = columnsOf(smaller).filter((column) => !available.some((own) => isSameColumn(column, own, count)));
  if (!isSameColumn(shift, () => 0, count)) unmatched.push(shift);
  const kept = available.filter((_, j) => !Number.isNaN(coefficients[j]));
  return unmatched.length === 0 || areInSpan(unmatched, kept, count);
}

function hasSameIndices(a: Int32Array, b: Int32Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** Whether two models of a batch share their design and their used rows, and so whatever `isNested` finds. */
export function sharesDesign(a: UsedRows, b: UsedRows): boolean {
  const isShared = a.rows.x === b.rows.x && a.rows.offset === b.rows.offset && a.rows.scan === b.rows.scan;
  return isShared && hasSameIndices(a.used, b.used);
}

/** How the data of two fits differs, in words, if it does. A table may have had its unused rows removed beforehand. */
export function dataDifference(a: UsedRows, b: UsedRows): string | undefined {
  if (a.used.length !== b.used.length) return `one uses ${a.used.length} rows and the other ${b.used.length}`;
  if (a.rows.rows === b.rows.rows && !hasSameIndices(a.used, b.used)) return 'they leave out different rows';
  const differs = (first?: Numbers, second?: Numbers): boolean => {
    for (let i = 0; i < a.used.length; i++) {
      if ((first ? first[a.used[i]] : 1) !== (second ? second[b.used[i]] : 1)) return true;
    }
    return false;
  };
  if (differs(a.rows.y, b.rows.y)) return 'their responses differ';
  return differs(a.rows.weights, b.rows.weights) ? 'their weights differ' : undefined;
}
