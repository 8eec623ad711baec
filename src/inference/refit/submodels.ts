import { GlmError } from '../../util/errors';
import { findBasis, leastSquares } from '../../math/qr';
import { Random } from '../../math/random';
import { addMultiple, combine } from '../../math/vectors';
import { evaluateRows } from '../../expression/evaluate';
import type { Ops } from '../../expression/ops';
import { LARGEST_THETA, type Family } from '../../family/family';
import { rowValues } from '../../family/row-formulas';
import { traitsOf, type Traits } from '../../family/traits';
import { UNFINISHED, type Fits } from '../../problem/fits';
import { asSharedProblem, sharedField, type Problem } from '../../problem/problem';
import { sampleOf, subsample, toModelRows, type Sample } from '../../problem/sample';
import { fittedRows } from '../../result/fitted-rows';
import { checkPlainLikelihood } from '../../result/objectives';
import { isAtMaximum, statusOf, termsOf } from '../../result/result';
import { checkAtMaximum, devianceDrop, devianceScale, notGlobalMaximum, refit, type RefitContext } from './refit';

/** One model of the listed columns. With none it has a column of zeros, which leaves the offset alone. */
function problemOf(sample: Sample, columns: readonly number[], start?: ArrayLike<number>): Problem {
  const design = columns.length > 0 ? columns.map((j) => sample.columns[j]) : [new Float64Array(sample.rows)];
  return {
    ...asSharedProblem(toModelRows(sample, design)),
    size: 1,
    start: start?.length ? sharedField(Float64Array.from(start)) : undefined,
  };
}

/** A family that estimates θ, with θ given. Its formulas ask their op set for θ as an input, and get a constant. */
function familyAt(family: Family, theta: number): Family {
  const { variance, deviance, saturatedLogLikelihood: saturated } = family;
  const given = (t: Ops): Ops =>
    Object.assign(Object.create(t), { input: () => t.add(Math.min(theta, LARGEST_THETA), 0) });
  return {
    ...family,
    estimatesTheta: false,
    theta: undefined,
    variance: (t, mu) => variance(given(t), mu),
    deviance: (t, y, mu) => deviance(given(t), y, mu),
    saturatedLogLikelihood: saturated && ((t, y, weight, phi) => saturated(given(t), y, weight, phi)),
  };
}

/** The context in which to refit submodels of one model. As in MASS, an estimated θ stays at that model's. */
export function submodelContext(call: RefitContext, model: number): RefitContext {
  const { owner, result } = call;
  checkPlainLikelihood(owner, result, model);
  if (!result.family.estimatesTheta) return call;
  checkAtMaximum(owner, 'the model', result.fits, model);
  return { ...call, result: { ...result, family: familyAt(result.family, result.fits.theta[model]) } };
}

/** A row that adds less than this share of the deviance is taken to be far out in its own tail. */
const NEGLIGIBLE = 1e-11;

/**
 * Fits some columns for their deviance. Rows far out in their own tails have no weight, and can stall a fit. The fit
 * without them bounds the deviance from below, and is the answer if they still add nothing at its coefficients.
 */
export async function refitColumns(
  call: RefitContext,
  sample: Sample,
  listed: number[],
  start?: number[],
): Promise<Fits> {
  const { family } = call.result;
  const fits = await refit(call, problemOf(sample, listed, start));
  // Under separation, the other rows have no errors if their own fit stalled.
  const hasStalled = statusOf(fits, 0) === 'max-iterations' || fits.limits.get(0)?.root.some(Number.isNaN);
  // With bounded means, a row that adds nothing may still be holding the fit inside them.
  if (!hasStalled || traitsOf(family).etaRange.some(Number.isFinite)) return fits;
  const unfinished = { ...fits, status: Uint8Array.of(UNFINISHED) };

  const columnsOf = (rows: Sample): Float64Array[] => listed.map((j) => rows.columns[j]);
  const deviancesAt = (beta: Float64Array): Float64Array => {
    const eta = combine(columnsOf(sample), beta, sample.rows).map((value, row) => value + (sample.offset?.[row] ?? 0));
    return rowValues(family, ['deviance'], { eta, y: sample.y, weight: sample.weights }).deviance;
  };
  const beta = fits.coefficients.map((value) => value || 0);
  const shares = deviancesAt(beta).map((deviance) => deviance / fits.deviance[0]);
  const rest = subsample(sample, (row) => !(shares[row] < NEGLIGIBLE));
  if (rest.rows === sample.rows) return unfinished;
  const bound = await refitColumns(call, rest, listed);
  // Coefficients that the other rows leave free stay where they were.
  const change = beta.map((value, k) => (bound.coefficients[k] || 0) - value);
  const basis = findBasis(columnsOf(rest));
  addMultiple(beta, 1, leastSquares(basis, combine(columnsOf(rest), change, rest.rows)));
  const deviance = deviancesAt(beta).reduce((sum, value) => sum + value);
  if (!(isAtMaximum(bound, 0) && deviance - bound.deviance[0] < 1e-9 * fits.deviance[0])) return unfinished;
  return { ...fits, status: bound.status, coefficients: beta, deviance: bound.deviance };
}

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

/** The model whose submodels are refitted. */
export interface FullModel extends RefitContext {
  model: number;
  /** The rows that it uses. */
  rows: Sample;
  /** Its fit to them in float64. */
  full: Fits;
}

/** Refits a model with all its columns. Throws if another start finds a higher maximum. */
export async function refitInFull(call: RefitContext, model: number): Promise<FullModel> {
  const { owner, result } = call;
  checkAtMaximum(owner, 'the model', result.fits, model);
  const fitted = fittedRows(result, model);
  const rows = sampleOf(fitted.rows, fitted.used);
  const start = termsOf(result, result.fits.coefficients, model);
  const columns = [...rows.columns.keys()];
  const full = await refit(call, problemOf(rows, columns, start));
  checkAtMaximum(owner, 'the refitted model', full);
  const refitted = { ...call, model, rows, full };
  if (traitsOf(result.family).isConcave) return refitted;
  const best = await refitFromBestStart(call, rows, columns);
  const scale = devianceScale(result, model);
  if (!isAtMaximum(best, 0) || devianceDrop(best.deviance[0], full.deviance[0], scale) >= 0) return refitted;
  const better = Array.from(best.coefficients, (value) => Number((value || 0).toPrecision(8))).join(', ');
  throw new GlmError('unavailable', `${owner}: the model is at a local maximum. Fit it again with start: [${better}].`);
}

/** The deviance that a submodel adds to that of a larger one. Throws if it fits better, by more than rounding. */
export function addedDeviance({ owner, result, model }: FullModel, smaller: Fits, larger: Fits): number {
  const drop = devianceDrop(smaller.deviance[0], larger.deviance[0], devianceScale(result, model));
  if (Number.isNaN(drop)) throw notGlobalMaximum(owner);
  return drop;
}
