import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { CodedTerm } from './contrasts';

/** Cells that are filled together, so that the rows being written stay in cache. */
const BLOCK_CELLS = 2 ** 14;
const FEWEST_BLOCK_ROWS = 64;

/** A product of numeric columns. It goes to `column`, moved along by the levels that the row has. */
interface ColumnProduct {
  column: number;
  sources: Numbers[];
  factors: { codes: Int32Array; skipped: number; stride: number }[];
}

/** The products that make a matrix of p columns. */
interface Layout {
  products: ColumnProduct[];
  p: number;
}

function productsOf({ parts }: CodedTerm, column: number): ColumnProduct[] {
  const factors: ColumnProduct['factors'] = [];
  let products: ColumnProduct[] = [{ column, sources: [], factors }];
  let stride = 1;
  for (const { variable, skipped, width } of parts) {
    if ('codes' in variable) factors.push({ codes: variable.codes, skipped, stride });
    else {
      products = products.flatMap((product) =>
        variable.columns().map((source, k) => ({
          column: product.column + k * stride,
          sources: [...product.sources, source],
          factors,
        })),
      );
    }
    stride *= width;
  }
  return products;
}

/** NaN in a column comes of an infinity, as in 0 × ∞, and must not pass for a missing value. */
const notMissing = (value: number): number => (Number.isNaN(value) ? Infinity : value);

/** Writes a column of x [n, p] that needs no product: rows `start` to `end` of `source`, or else ones. */
function writeColumn(x: Numbers, p: number, column: number, start: number, end: number, source?: Numbers): void {
  const last = end * p;
  if (!source) for (let at = start * p + column; at < last; at += p) x[at] = 1;
  else if (x instanceof Uint8Array) for (let i = start, at = i * p + column; at < last; at += p) x[at] = source[i++];
  else for (let i = start, at = i * p + column; at < last; at += p) x[at] = notMissing(source[i++]);
}

/** Writes one product into rows `start` to `end` of x [n, p]. `values` and `places` are scratch for those rows. */
function writeProduct(
  x: Numbers,
  p: number,
  product: ColumnProduct,
  start: number,
  end: number,
  values: Float64Array,
  places: Int32Array,
): void {
  const { column, sources, factors } = product;
  if (factors.length === 0 && sources.length <= 1) return writeColumn(x, p, column, start, end, sources[0]);
  const count = end - start;
  if (sources.length === 0) values.fill(1);
  else values.set(sources[0].subarray(start, end));
  for (let k = 1; k < sources.length; k++) {
    const source = sources[k];
    for (let i = 0; i < count; i++) values[i] *= source[start + i];
  }
  places.fill(column);
  for (const { codes, skipped, stride } of factors) {
    for (let i = 0; i < count; i++) {
      const level = codes[start + i] - skipped;
      places[i] = level < 0 || places[i] < 0 ? -1 : places[i] + level * stride;
    }
  }
  for (let i = 0; i < count; i++) {
    if (places[i] >= 0) x[(start + i) * p + places[i]] = notMissing(values[i]);
  }
}

function allocate<Matrix>(Type: new (length: number) => Matrix, rows: number, p: number): Matrix {
  try {
    return new Type(rows * p);
  } catch (cause) {
    throw new GlmError('limit-exceeded', `There is no room for a model matrix of ${rows} rows and ${p} columns.`, {
      cause,
    });
  }
}

function layOut(terms: CodedTerm[], hasIntercept: boolean): Layout {
  const products: ColumnProduct[] = hasIntercept ? [{ column: 0, sources: [], factors: [] }] : [];
  let p = products.length;
  for (const term of terms) {
    products.push(...productsOf(term, p));
    p += term.width;
  }
  return { products, p };
}

function fillMatrix<Matrix extends Numbers>(
  Type: new (length: number) => Matrix,
  { products, p }: Layout,
  isMissing: Uint8Array,
): Matrix {
  const rows = isMissing.length;
  const x = allocate(Type, rows, p);
  const block = Math.max(FEWEST_BLOCK_ROWS, Math.floor(BLOCK_CELLS / Math.max(p, 1)));
  const [values, places] = [new Float64Array(block), new Int32Array(block)];
  for (let start = 0; start < rows; start += block) {
    const end = Math.min(rows, start + block);
    for (const product of products) writeProduct(x, p, product, start, end, values, places);
  }
  for (let i = isMissing.indexOf(1); i >= 0; i = isMissing.indexOf(1, i + 1)) x.fill(NaN, i * p, (i + 1) * p);
  return x;
}

/** The model matrix [n, p], with NaN throughout each row that `isMissing` [n] marks. */
export function buildMatrix(terms: CodedTerm[], hasIntercept: boolean, isMissing: Uint8Array): Float64Array {
  return fillMatrix(Float64Array, layOut(terms, hasIntercept), isMissing);
}

function fitsBytes(values: Numbers): boolean {
  for (let i = 0; i < values.length; i++) if ((values[i] & 0xff) !== values[i]) return false;
  return true;
}

function fitsFloat32(values: Numbers): boolean {
  for (let i = 0; i < values.length; i++) if (Math.abs(Math.fround(values[i]) - values[i]) > 0) return false;
  return true;
}

/**
 * As {@link buildMatrix}, in the narrowest array that holds every value exactly. Indicators and small counts take an
 * eighth of the memory, and writing and reading that memory is most of the work on a long table.
 */
export function buildCompactMatrix(terms: CodedTerm[], hasIntercept: boolean, isMissing: Uint8Array): Numbers {
  const layout = layOut(terms, hasIntercept);
  const allFit = (fits: (values: Numbers) => boolean): boolean =>
    layout.products.every(({ sources }) => sources.length <= 1 && sources.every(fits));
  if (!isMissing.includes(1) && allFit(fitsBytes)) return fillMatrix(Uint8Array, layout, isMissing);
  return fillMatrix<Numbers>(allFit(fitsFloat32) ? Float32Array : Float64Array, layout, isMissing);
}
