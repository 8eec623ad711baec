import type { Numbers } from '../../math/vectors';

/** The reflection that zeroes `column` below `pivot`, as a function that reflects a vector in place. */
function householder(column: readonly number[], pivot: number): (vector: number[]) => void {
  const axis = column.map((value, j) => (j < pivot ? 0 : value));
  const norm = Math.hypot(...axis) * (axis[pivot] < 0 ? -1 : 1);
  for (let j = 0; j < axis.length; j++) axis[j] /= norm;
  axis[pivot] += 1;
  return (vector) => {
    const share = vector.reduce((sum, value, j) => sum + value * axis[j], 0) / axis[pivot];
    for (let j = 0; j < axis.length; j++) vector[j] -= share * axis[j];
  };
}

/** Second derivatives, at a boundary, of the three B-splines nearest to it. The next two knots are so far away. */
function curvatures(near: number, far: number): number[] {
  const [outer, inner] = [6 / (near * near), 6 / (near * far)];
  return [outer, -outer - inner, inner];
}

/** The knots at which the first and the last span start. An inner knot on a boundary makes a span of no length. */
function spansOf(knots: Float64Array): [first: number, last: number] {
  return [knots.lastIndexOf(knots[0]), knots.indexOf(knots[knots.length - 1]) - 1];
}

/** Weights [B-splines][df] of the combinations that have no curvature at the boundaries, in the basis that R picks. */
function naturalWeights(knots: Float64Array, hasIntercept: boolean): number[][] {
  const count = knots.length - 4;
  const [low, high] = [knots[0], knots[count]];
  const [start, end] = spansOf(knots);
  const placed = (values: number[], from: number): number[] =>
    Array.from({ length: count }, (_, j) => values[j - from] ?? 0);
  const skipped = hasIntercept ? 0 : 1;
  const left = placed(curvatures(knots[start + 1] - low, knots[start + 2] - low), start - 3).slice(skipped);
  const right = placed(curvatures(high - knots[end], high - knots[end - 1]).reverse(), end - 2).slice(skipped);
  const first = householder(left, 0);
  first(right);
  const second = householder(right, 1);
  return Array.from({ length: count }, (_, spline) => {
    const unit = left.map((_, j) => Number(j + skipped === spline));
    first(unit);
    second(unit);
    return unit.slice(2);
  });
}

/** Writes the four cubic B-splines that are not zero at `x`, and returns the index of the first. */
function cubicSplines(knots: Float64Array, [first, last]: number[], x: number, values: Float64Array): number {
  let span = first;
  if (x < knots[0] || x > knots[last + 1]) {
    // Beyond a boundary, each spline goes on along its tangent.
    const isBelow = x < knots[0];
    const reach = isBelow
      ? (knots[0] - x) / (knots[first + 1] - knots[0])
      : (x - knots[last + 1]) / (knots[last + 1] - knots[last]);
    values.fill(0);
    values[isBelow ? 0 : 3] = 1 + 3 * reach;
    values[isBelow ? 1 : 2] = -3 * reach;
    return (isBelow ? first : last) - 3;
  }
  while (span < last && x >= knots[span + 1]) span++;
  values[0] = 1;
  for (let degree = 1; degree <= 3; degree++) {
    let carried = 0;
    for (let j = 0; j < degree; j++) {
      const from = knots[span + 1 + j - degree];
      const to = knots[span + 1 + j];
      const share = values[j] / (to - from);
      values[j] = carried + (to - x) * share;
      carried = (x - from) * share;
    }
    values[degree] = carried;
  }
  return span - 3;
}

/** R's natural cubic spline basis at `x`, [df][n]. `breaks` is the lower boundary, the inner knots and the upper one. */
export function naturalSplineBasis(x: Numbers, breaks: readonly number[], hasIntercept: boolean): Float64Array[] {
  const [low, high] = [breaks[0], breaks[breaks.length - 1]];
  const knots = Float64Array.from([low, low, low, ...breaks, high, high, high]);
  const rows = naturalWeights(knots, hasIntercept);
  const df = rows[0].length;
  const weights = Float64Array.from(rows.flat());
  const columns = rows[0].map(() => new Float64Array(x.length));
  const [spans, splines] = [spansOf(knots), new Float64Array(4)];
  for (let i = 0; i < x.length; i++) {
    const start = df * cubicSplines(knots, spans, x[i], splines);
    for (let k = 0; k < df; k++) {
      let sum = 0;
      for (let j = 0; j < 4; j++) sum += splines[j] * weights[start + j * df + k];
      columns[k][i] = sum;
    }
  }
  return columns;
}
