import { GlmError } from '../../util/errors';
import { median, quantile, type Numbers } from '../../math/vectors';
import { faultyRows } from '../../table/row-faults';
import { deparse, type Node } from '../syntax';
import { transform } from './arithmetic';
import type { Builtin, CallContext } from './call-arguments';
import { learnPolynomial, polynomialBasis } from './polynomial';
import { naturalSplineBasis } from './spline';
import { basis, constant } from './value-types';

const MOST_DEGREE = 25;
const MOST_SPLINES = 100;

/** An operand of a function that learns from all its rows, so an infinite value is a fault. */
interface FiniteOperand {
  x: Numbers;
  /** A copy of the values from `low` to `high`, without those that are missing or at fault. */
  present: (low?: number, high?: number) => Float64Array;
}

function readOperand(call: CallContext, node: Node): FiniteOperand {
  const { env } = call;
  const before = env.faults.length;
  const given = call.everywhere().numbers(node);
  const x = env.screen(
    given,
    (row) => Math.abs(given[row]) === Infinity,
    (row) => `${call.label} needs finite numbers, but ${deparse(node)} is infinite in row ${row}.`,
  );
  const isFaulty = faultyRows(env.faults.slice(before));
  const present = (low = -Infinity, high = Infinity): Float64Array => {
    const kept = new Float64Array(x.length);
    let count = 0;
    for (let i = 0; i < x.length; i++) if (x[i] >= low && x[i] <= high && !isFaulty?.[i]) kept[count++] = x[i];
    return kept.subarray(0, count);
  };
  return { x, present };
}

function mean(x: Float64Array): number {
  let [sum, rest] = [0, 0];
  for (let i = 0; i < x.length; i++) sum += x[i];
  const rough = sum / x.length;
  for (let i = 0; i < x.length; i++) rest += x[i] - rough;
  return rough + rest / x.length;
}

function standardDeviation(x: Float64Array, centre: number): number {
  let squares = 0;
  for (let i = 0; i < x.length; i++) squares += (x[i] - centre) * (x[i] - centre);
  return Math.sqrt(squares / (x.length - 1));
}

const least = (x: Float64Array): number => x.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (x: Float64Array): number => x.reduce((a, b) => Math.max(a, b), -Infinity);

/** A function of a whole column. It learns its one number, so new rows get that of the fit. */
function statistic(summarise: (x: Float64Array) => number): Builtin {
  return (call) => {
    const [x, skipsMissing] = call.bind(['x', 'na.rm'], 1, 1);
    call.flag(skipsMissing);
    const learn = (): number[] => [summarise(readOperand(call, x).present())];
    return constant(call.env.remember(call.label, learn, (values) => values.length === 1)[0]);
  };
}

/** Learns its centre and its divisor. */
const scale: Builtin = (call) => {
  const [operand, ...settings] = call.bind(['x', 'center', 'scale']);
  const [centring, scaling] = settings.map((node) => (node ? (call.asFlag(node) ?? call.number(node)) : true));
  const { x, present } = readOperand(call, operand);
  const learn = (): number[] => {
    const sample = present();
    const centre = centring === true ? mean(sample) : centring || 0;
    return [centre, scaling === true ? standardDeviation(sample, centre) : scaling === false ? 1 : scaling];
  };
  const [centre, divisor] = call.env.remember(call.label, learn, (values) => values.length === 2 && values[1] !== 0);
  return { kind: 'number', values: transform(x, (value) => (value - centre) / divisor) };
};

/** Learns the recurrence of `learnPolynomial`. */
const poly: Builtin = (call) => {
  const [operand, order, raw] = call.bind(['x', 'degree', 'raw'], 1, 2);
  const degree = order ? call.whole(order, 1) : 1;
  call.checkLimit(degree, MOST_DEGREE, 'degrees');
  const { x, present } = readOperand(call, operand);
  if (call.flag(raw)) {
    return basis(x, degree, () => Array.from({ length: degree }, (_, k) => transform(x, (value) => value ** (k + 1))));
  }
  const learn = (): number[] => {
    const sample = present();
    const distinct = new Set<number>();
    for (let i = 0; i < sample.length && distinct.size <= degree; i++) distinct.add(sample[i]);
    if (distinct.size > degree) return learnPolynomial(sample, degree);
    throw new GlmError(
      'invalid-data',
      `${call.label} needs more than ${degree} distinct values, and has ${distinct.size}.`,
    );
  };
  const isValid = (values: number[]): boolean =>
    values.length === 2 * degree + 1 && values.every((b, k) => k % 2 === 1 || b > 0);
  const recurrence = call.env.remember(call.label, learn, isValid);
  return basis(x, degree, () => polynomialBasis(x, recurrence));
};

/** Learns its knots in ascending order, boundaries included. */
const ns: Builtin = (call) => {
  const [operand, df, knots, intercept, boundary] = call.bind(['x', 'df', 'knots', 'intercept', 'Boundary.knots']);
  const ascending = (node?: Node): number[] | undefined => node && call.numberList(node).sort((a, b) => a - b);
  const hasIntercept = call.flag(intercept);
  const [inner, outer] = [ascending(knots), ascending(boundary)];
  const fewest = hasIntercept ? 2 : 1;
  const count = inner?.length ?? (df ? call.whole(df, fewest) - fewest : 0);
  call.checkLimit(inner ? count : count + fewest, MOST_SPLINES, inner ? 'knots' : 'degrees of freedom');
  if (outer && outer.length !== 2) throw call.error('Boundary.knots must be two numbers.', boundary);
  const { x, present } = readOperand(call, operand);
  const isValid = (breaks: number[]): boolean =>
    breaks.length === count + 2 &&
    breaks[0] < breaks[count + 1] &&
    breaks.every((knot, k) => k === 0 || knot >= breaks[k - 1]);
  const learn = (): number[] => {
    const sample = present(outer?.[0], outer?.[1]).sort();
    const [low, high] = outer ?? [sample[0], sample[sample.length - 1]];
    const breaks = [
      low,
      ...(inner ?? Array.from({ length: count }, (_, k) => quantile(sample, (k + 1) / (count + 1)))),
      high,
    ];
    if (sample.length === 0 || isValid(breaks)) return breaks;
    const problem = `${call.label} needs two boundaries with its knots between them, but they are ${breaks.join(', ')}.`;
    throw new GlmError('invalid-data', `${problem} Give other knots, or a column that varies.`);
  };
  const breaks = call.env.remember(call.label, learn, isValid);
  return basis(x, count + fewest, () => naturalSplineBasis(x, breaks, hasIntercept));
};

/** The functions that learn numbers from the data, by R's names. */
export const TRANSFORMS: Record<string, Builtin> = {
  scale,
  poly,
  ns,
  mean: statistic(mean),
  sd: statistic((x) => standardDeviation(x, mean(x))),
  median: statistic(median),
  min: statistic(least),
  max: statistic(greatest),
};
