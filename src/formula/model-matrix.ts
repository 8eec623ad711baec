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

/** Writes one product into rows `start` to `end` of x [n, p]. `values` and `places` are scratch for those rows. */
function writeProduct(
  x: Float64Array,
  p: number,
  product: ColumnProduct,
  start: number,
  end: number,
  values: Float64Array,
  places: Int32Array,
): void {
  const { column, sources, factors } = product;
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
    // NaN here comes of an infinity, as in 0 × ∞, and must not pass for a missing value.
    if (places[i] >= 0) x[(start + i) * p + places[i]] = Number.isNaN(values[i]) ? Infinity : values[i];
  }
}

function allocate(rows: number, p: number): Float64Array {
  try {
    return new Float64Array(rows * p);
  } catch (cause) {
    throw new GlmError('limit-exceeded', `There is no room for a model matrix of ${rows} rows and ${p} columns.`, {
      cause,
    });
  }
}

/** The model matrix [n, p], with NaN throughout each row that `isMissing` [n] marks. */
export function buildMatrix(terms: CodedTerm[], hasIntercept: boolean, isMissing: Uint8Array): Float64Array {
  const products: ColumnProduct[] = hasIntercept ? [{ column: 0, sources: [], factors: [] }] : [];
  let p = products.length;
  for (const term of terms) {
    products.push(...productsOf(term, p));
    p += term.width;
  }
  const rows = isMissing.length;
  const x = allocate(rows, p);
  const block = Math.max(FEWEST_BLOCK_ROWS, Math.floor(BLOCK_CELLS / Math.max(p, 1)));
  const [values, places] = [new Float64Array(block), new Int32Array(block)];
  for (let start = 0; start < rows; start += block) {
    const end = Math.min(rows, start + block);
    for (const product of products) writeProduct(x, p, product, start, end, values, places);
    for (let i = start; i < end; i++) if (isMissing[i]) x.fill(NaN, i * p, (i + 1) * p);
  }
  return x;
}
