import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { counted } from '../util/text';
import { evaluate } from '../expression/evaluate';
import { factorise, invertFactor, solveFactored } from '../math/cholesky';
import { symmetricTimes, triangle, triangularRoot, unpack } from '../math/matrix';
import { minimise, type Slope } from '../math/quasi-newton';
import { smallDot, zeros } from '../math/vectors';
import { traitsOf } from '../family/traits';
import type { BatchPasses } from '../problem/batch-passes';
import type { Fits } from '../problem/fits';
import type { DispersionRule, GaussianPrior, Job } from '../problem/job';
import type { Field } from '../problem/problem';
import { coefficientsInInputUnits, standardisedCoefficients, unscale } from '../problem/scaling';
import { openBatchPasses } from '../engine/run';
import { Laplace } from './laplace';
import { MarginalLikelihood } from './marginal-likelihood';
import { addMeanError } from './mean-error';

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

/** EM leads from any start, but crawls near the end. It stops once no variance changes by more than this share. */
const EM = { leastChange: 0.3, mostSteps: 40 };

/** The search stops about 3e-5 standard errors from the maximum. */
const TOLERANCE = 1e-9;
const MOST_ITERATIONS = 300;

/** A row of Λ whose variance is worth less than this to the likelihood is set to 0. */
const NEGLIGIBLE = 1e-5;

const MOST_DISPERSION_ROUNDS = 60;

function refuse(reason: string): never {
  throw new GlmError('invalid-data', `pool: ${reason}`);
}

/** One least-squares step for all rows together, and directions that are orthonormal under the mean model's XᵀWX. */
async function findStart(
  { modes }: Laplace,
  { models, scaling }: BatchPasses,
  { terms, varying }: Pooling,
): Promise<{ mean: number[]; directions: number[][] }> {
  await modes.start();
  const meanOf = (column: Float64Array, width: number): number[] =>
    zeros(width).map((_, j) => models.reduce((sum, model) => sum + column[model * width + j], 0) / models.length);
  const p = terms.length;
  const information = meanOf(modes.information, triangle(p));
  if (!information.every(Number.isFinite)) refuse('some responses have no valid mean near them. Choose another link.');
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
  return { mean: solveFactored(factor, meanOf(modes.score, p)), directions };
}

/** The first of some means at which every model has a mode, and then some steps of EM. */
async function approach(
  likelihood: MarginalLikelihood,
  means: number[][],
  varying: number,
): Promise<[Float64Array, Slope]> {
  const identity = zeros(varying).flatMap((_, k) => zeros(k + 1).fill(1, k));
  for (const mean of means) {
    let point: Float64Array = Float64Array.from([...mean, ...identity]);
    let slope = await likelihood.at(point);
    if (!(slope.value < Infinity)) continue;
    for (let step = 0; step < EM.mostSteps; step++) {
      const next = likelihood.expectationStep(point);
      if (!(next.change > EM.leastChange)) break;
      const found = await likelihood.at(next.point);
      if (!(found.value < slope.value)) return [point, await likelihood.at(point)];
      [point, slope] = [next.point, found];
    }
    return [point, slope];
  }
  return refuse('some model has no maximum inside the valid means. Choose a link that keeps every mean valid.');
}

/** Maximises the likelihood. With `byPearson`, φ is then held at Pearson's estimate, until that stays the same. */
async function maximise(
  likelihood: MarginalLikelihood,
  [start, first]: [Float64Array, Slope],
  { rows, columns }: Record<'rows' | 'columns', number>,
  byPearson: boolean,
): Promise<{ point: Float64Array; isConverged: boolean }> {
  const stopping = { tolerance: TOLERANCE, noise: 1e-11 * rows + 1e-8, mostIterations: MOST_ITERATIONS };
  const search = (point: Float64Array, slope: Slope): ReturnType<typeof minimise> =>
    minimise((trial) => likelihood.at(trial), point, slope, stopping);
  let end = await search(start, first);
  for (let round = 0; byPearson && end.isConverged; round++) {
    const ratio = likelihood.sums.pearson / rows / likelihood.lastDispersion;
    if (Math.abs(ratio - 1) < 1e-6) break;
    if (round === MOST_DISPERSION_ROUNDS) return { ...end, isConverged: false };
    likelihood.dispersion = ratio * likelihood.lastDispersion;
    // Σ is φZᵀZ, and stays about as it is.
    const point = end.point.map((value, i) => (i < columns ? value : value / Math.sqrt(ratio)));
    end = await search(point, await likelihood.at(point));
  }
  return end;
}

/** Sets the rows of Λ that are all but 0 to 0, so that a singular covariance is exactly so. */
function dropNegligible(point: Float64Array, factor: number[][], models: number): void {
  const first = point.length - triangle(factor.length);
  factor.forEach((row, k) => {
    if (models * smallDot(row, row) < NEGLIGIBLE) point.fill(0, first + triangle(k), first + triangle(k + 1));
  });
}

/** Throws if the mean has stopped only because the likelihood has levelled off, as it does under separation. */
function checkFiniteMean({ gradient, precondition }: Slope, terms: readonly string[]): void {
  const step = gradient.slice();
  precondition(step);
  const moving = terms.filter((_, j) => Math.abs(step[j]) > 0.05);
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
  const { mean, directions } = await findStart(laplace, passes, pooling);
  const likelihood = new MarginalLikelihood(laplace, directions, counts);
  if (typeof rule === 'number') likelihood.dispersion = rule;
  const flat = mean.map((_, j) => (j === scaling.intercept ? evaluate(traits.link, { mu: passes.meanY }) : 0));
  const start = await approach(likelihood, [mean, flat], varying.length);
  const byPearson = rule === 'pearson' && !traits.isLeastSquares;
  const { point, isConverged } = await maximise(likelihood, start, counts, byPearson);
  dropNegligible(point, likelihood.factorAt(point), models.length);
  const last = await likelihood.at(point);
  if (isConverged && traits.hasOpenEdge) checkFiniteMean(last, terms);

  const { sums, lastDispersion: dispersion } = likelihood;
  if (!(dispersion > 0)) refuse('every model fits its rows exactly, which leaves no dispersion to weigh them by.');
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
  const amend = (fits: Fits): void => addMeanError(fits, prior, { passes, basis, meanRows, expected: laplace.expected });
  return { prior, start: { data: modes, perModel: true }, amend };
}
