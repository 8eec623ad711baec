import { GlmError } from '../../util/errors';
import { findBasis, leastSquares } from '../../math/qr';
import { Random } from '../../math/random';
import { evaluateRows } from '../../expression/evaluate';
import { traitsOf, type Traits } from '../../family/traits';
import type { Fits } from '../../problem/fits';
import { sampleOf, type Sample } from '../../problem/sample';
import { fittedRows } from '../../result/fitted-rows';
import { isAtMaximum, termsOf } from '../../result/result';
import {
  checkAtMaximum,
  devianceDrop,
  devianceScale,
  problemOf,
  refit,
  refitColumns,
  type RefitContext,
} from './refit';

const MOST_STARTS = 64;

/** The starts of one refit have this many rows among them at most. Several maxima arise mostly in small samples. */
const MOST_ROWS = 20_000;

/**
 * Starts [p] for a likelihood that is not concave. Its maxima differ in the rows that they give up as outliers, so each
 * start passes near a few rows alone: it is least squares on the scale of η, under very uneven weights. The
 * responses are first pulled some way towards their mean, where η is finite.
 */
function scatteredStarts({ link }: Traits, { rows, columns, y, offset }: Sample): Float64Array[] {
  const mean = y.reduce((sum, value) => sum + value) / rows;
  return Array.from({ length: Math.min(MOST_STARTS, Math.floor(MOST_ROWS / rows)) }, (_, index) => {
    const random = new Random(0, index);
    const pull = random.uniform() ** 2;
    const { value: eta } = evaluateRows(link, { mu: y.map((value) => value + pull * (mean - value)) }, rows);
    const target = eta.map((value, row) => value - (offset?.[row] ?? 0) || 0);
    const weights = y.map(() => random.uniform() ** -8);
    return leastSquares(findBasis(columns, weights), target);
  });
}

/** Fits some columns from `given` or, where the likelihood is not concave, from whichever of many starts ends highest. */
export async function refitFromBestStart(
  call: RefitContext,
  rows: Sample,
  columns: number[],
  given: number[] = [],
): Promise<Fits> {
  const traits = traitsOf(call.result.family);
  if (traits.isConcave) return refitColumns(call, rows, columns, given);
  // An empty start is left to the engine.
  const starts = [[], given, ...scatteredStarts(traits, { ...rows, columns: columns.map((j) => rows.columns[j]) })];
  const problem = problemOf(rows, columns);
  const data = new Float64Array(starts.length * problem.columns).fill(NaN);
  starts.forEach((start, index) => data.set(start, index * problem.columns));
  const fits = await refit(call, { ...problem, size: starts.length, start: { data, perModel: true } }, true);
  const deviances = fits.deviance.map((deviance, index) => (isAtMaximum(fits, index) ? deviance : Infinity));
  return refit(call, problemOf(rows, columns, starts[deviances.indexOf(Math.min(...deviances))]), true);
}

/** A model's used rows, and its own fit to them in float64. Throws if another start finds a higher maximum. */
export async function refitInFull(call: RefitContext, model: number): Promise<{ rows: Sample; full: Fits }> {
  const { owner, result } = call;
  checkAtMaximum(owner, 'the model', result.fits, model);
  const fitted = fittedRows(result, model);
  const rows = sampleOf(fitted.rows, fitted.used);
  const start = termsOf(result, result.fits.coefficients, model);
  const columns = [...rows.columns.keys()];
  const full = await refit(call, problemOf(rows, columns, start));
  checkAtMaximum(owner, 'the refitted model', full);
  if (traitsOf(result.family).isConcave) return { rows, full };
  const best = await refitFromBestStart(call, rows, columns);
  const scale = devianceScale(result, model);
  if (!isAtMaximum(best, 0) || devianceDrop(best.deviance[0], full.deviance[0], scale) >= 0) return { rows, full };
  const better = Array.from(best.coefficients, (value) => Number((value || 0).toPrecision(8))).join(', ');
  throw new GlmError('unavailable', `${owner}: the model is at a local maximum. Fit it again with start: [${better}].`);
}
