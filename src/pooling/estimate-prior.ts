import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { counted } from '../util/text';
import { evaluate } from '../expression/evaluate';
import { factorise, invertFactor, solveFactored } from '../math/cholesky';
import { symmetricTimes, triangle, triangularRoot, unpack } from '../math/matrix';
import type { Slope } from '../math/quasi-newton';
import { smallDot, zeros } from '../math/vectors';
import { traitsOf } from '../family/traits';
import type { BatchPasses } from '../problem/batch-passes';
import type { Fits } from '../problem/fits';
import type { DispersionRule, GaussianPrior, Job } from '../problem/job';
import type { Field } from '../problem/problem';
import { coefficientsInInputUnits, standardisedCoefficients, unscale, type Scaling } from '../problem/scaling';
import { openBatchPasses } from '../engine/run';
import { Laplace, type LaplaceSums } from './laplace';
import { MarginalLikelihood } from './marginal-likelihood';
import { addMeanError } from './mean-error';
import { checkResiduals, maximise, refuse, settleDispersion } from './search';

/** What to pool. */
export interface Pooling {
  terms: readonly string[];
  /** The columns that vary between the models, ascending. */
  varying: number[];
  dispersion: DispersionRule;
}

/** A prior that was estimated from a batch. */
export interface Pooled {
  prior: GaussianPrior;
  /** The posterior modes. */
  start: Field;
  /** Corrects the covariances of the fits under that prior. */
  amend: (fits: Fits) => void;
}

/** Fewer models say nothing of a variance. */
const LEAST_MODELS = 3;

/** A column with no more than this share of itself new, over all the models' rows, is collinear. */
const LEAST_PIVOT = 1e-11;

/** A row of Λ whose variance is worth less than this to the likelihood is set to 0. */
const NEGLIGIBLE = 1e-5;

/** At a true maximum, no standardised coefficient has a step this long left to take. */
const LEAST_RUN = 0.05;

/** One least-squares step for all rows together, and directions that are orthonormal under the mean model's XᵀWX. */
async function findStart(
  { modes }: Laplace,
  { models, scaling }: BatchPasses,
  { terms, varying }: Pooling,
  flat: number[],
): Promise<{ mean: number[]; directions: number[][] }> {
  await modes.start();
  // A response may be no valid mean, as a negative one is under a log link.
  const startsFlat = !modes.score.every(Number.isFinite);
  if (startsFlat) await modes.start(flat);
  const meanOf = (column: Float64Array, width: number): number[] =>
    zeros(width).map((_, j) => models.reduce((sum, model) => sum + column[model * width + j], 0) / models.length);
  const p = terms.length;
  const information = meanOf(modes.information, triangle(p));
  if (!information.every(Number.isFinite)) refuse('the mean response is not a valid mean. Choose another link.');
  const factor = factorise(information.slice(), p, LEAST_PIVOT);
  const collinear = terms.find((_, j) => factor[triangle(j) + j] === 0);
  if (collinear !== undefined)
    refuse(`${describe(collinear)} is collinear with earlier terms in all the models together. Remove it.`);

  const directions: number[][] = [];
  for (const column of varying) {
    let direction = standardisedCoefficients(scaling, zeros(p).fill(1, column, column + 1));
    for (const earlier of [...directions, ...directions]) {
      const share = smallDot(symmetricTimes(information, earlier), direction);
      direction = direction.map((entry, j) => entry - share * earlier[j]);
    }
    const length = Math.sqrt(smallDot(symmetricTimes(information, direction), direction));
    directions.push(direction.map((entry) => entry / length));
  }
  const step = solveFactored(factor, meanOf(modes.score, p));
  return { mean: startsFlat ? step.map((value, j) => value + flat[j]) : step, directions };
}

/** Sets the rows of Λ that are all but 0 to 0, so that a singular covariance is exactly so. */
function dropNegligible(point: Float64Array, factor: number[][], models: number): void {
  const first = point.length - triangle(factor.length);
  factor.forEach((row, k) => {
    if (models * smallDot(row, row) < NEGLIGIBLE) point.fill(0, first + triangle(k), first + triangle(k + 1));
  });
}

/** Throws if the mean has stopped only because the likelihood has levelled off, as it does under separation. */
function checkFiniteMean(
  { gradient, precondition }: Slope,
  sums: LaplaceSums,
  scaling: Scaling,
  terms: readonly string[],
): void {
  const step = gradient.slice();
  precondition(step);
  // Far enough out, the weights are lost to rounding, and no step is left to see.
  const factor = factorise(sums.information.slice(), terms.length, 64 * Number.EPSILON);
  const isLost = (j: number): boolean => factor[triangle(j) + j] === 0;
  const { intercept } = scaling;
  // Centring makes the intercept run with any other column, which is no fault of its own.
  if (intercept >= 0 && Math.abs(step[intercept]) > LEAST_RUN)
    step[intercept] =
      coefficientsInInputUnits(scaling, [...step.subarray(0, terms.length)])[intercept] / scaling.scales[intercept];
  const moving = terms.filter((_, j) => isLost(j) || Math.abs(step[j]) > LEAST_RUN);
  if (moving.length === 0) return;
  const names = moving.map(describe).join(', ');
  refuse(`all the models together are separated, so no finite mean exists for ${names}. Drop or merge such terms.`);
}

/** Estimates a Gaussian prior from a batch, by maximising Laplace's approximation to its marginal likelihood, in float64. */
export async function estimatePrior(job: Job, pooling: Pooling): Promise<Pooled> {
  const { terms, varying, dispersion: rule } = pooling;
  const traits = traitsOf(job.family);
  const passes = await openBatchPasses(job);
  const { models, nobs, scaling } = passes;
  if (models.length < LEAST_MODELS) {
    const count = `${counted(models.length, 'model')} with valid data`;
    throw new GlmError('invalid-argument', `pool needs three models or more to estimate a variance, and got ${count}.`);
  }
  const counts = { models: models.length, rows: nobs.reduce((sum, rows) => sum + rows), columns: terms.length };
  if (typeof rule !== 'number' && counts.rows === counts.models)
    refuse('each model has one row, so noise cannot be told from differences between models. Give the dispersion.');

  const laplace = new Laplace(passes, traits, terms.length, varying);
  const flat = terms.map((_, j) => (j === scaling.intercept ? evaluate(traits.link, { mu: passes.meanY }) : 0));
  const { mean, directions } = await findStart(laplace, passes, pooling, flat);
  const likelihood = new MarginalLikelihood(laplace, directions, counts);
  if (typeof rule === 'number') likelihood.dispersion = rule;
  let end = await maximise(likelihood, [mean, flat], { ...counts, varying: varying.length });
  const slope = await likelihood.at(end.point);
  if (end.isConverged && traits.hasOpenEdge) checkFiniteMean(slope, likelihood.sums, scaling, terms);
  if (rule === 'pearson' && !traits.isLeastSquares) end = await settleDispersion(likelihood, end, counts);
  const { point, isConverged } = end;
  dropNegligible(point, likelihood.factorAt(point), models.length);
  await likelihood.at(point);
  checkResiduals(likelihood);

  const { sums, lastDispersion: dispersion } = likelihood;
  let saturated = traits.hasLikelihood ? 0 : NaN;
  const { beta } = laplace.modes;
  await passes.run({ program: 'saturated', models, beta, dispersion, read: (_, { value }) => (saturated += value) });
  const inInputUnits = (row: number[]): number[] => coefficientsInInputUnits(scaling, row);
  const rootOf = (rows: number[][]): number[] =>
    triangularRoot(rows.map(inInputUnits), terms.length).map((entry) => entry * Math.sqrt(dispersion));
  const basis = likelihood.basisAt(point);
  const meanRows = unpack(invertFactor(factorise(sums.information, terms.length, 0), terms.length), terms.length);
  // Rounding must not give a variance to a term that has none.
  const root = unpack(rootOf(basis), terms.length).flatMap((row, k) =>
    row.slice(0, k + 1).map((entry, j) => (varying.includes(j) ? entry : 0)),
  );
  const logLikelihood = saturated - (sums.penalised / dispersion + sums.logDeterminant) / 2;
  const estimate = { meanRoot: rootOf(meanRows), logLikelihood, models: models.length, isConverged };
  const prior = { mean: inInputUnits([...point.subarray(0, terms.length)]), root, dispersion, estimate };
  const modes = beta.slice();
  for (const model of models) unscale(scaling, modes, model * terms.length, terms.length);
  const amend = (fits: Fits): void => addMeanError(fits, { passes, basis, meanRows, expected: laplace.expected });
  return { prior, start: { data: modes, perModel: true }, amend };
}
