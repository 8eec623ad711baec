import { GlmError } from '../../util/errors';
import { counted } from '../../util/text';
import { fTail } from '../../math/distributions';
import { largest } from '../../math/vectors';
import { traitsOf } from '../../family/traits';
import { ENGINES, SEPARATED, type Fits } from '../../problem/fits';
import { allModels, inputRow, rowCount } from '../../problem/problem';
import type { Key } from '../../input/groups';
import { checkStillThere, hasAllChecksums } from '../../input/input';
import { fittedRows, usedRows } from '../../result/fitted-rows';
import { checkPlainLikelihood, heldTheta } from '../../result/objectives';
import { isAtMaximum, type Result } from '../../result/result';
import { adjustPValues } from '../adjust-p-values';
import { fitDispersionPrior, type DispersionPrior } from '../moderation';
import { checkIndependent, contrastEstimate, type Hypothesis } from '../wald-test';
import { whiten } from '../whiten';
import { refitChecked } from './checked-refit';
import { devianceDrop, devianceScale, refit, type RefitContext } from './refit';
import { leavesIntercept, restrictedProblem } from './restricted-problem';

/** The outcome of `moderatedTest`. Each column is [B], with NaN for a model that has no test. */
export interface ModeratedTest {
  keys: Key[];
  /** The number of contrasts. */
  df: number;
  /** What the prior of the dispersions is worth, in degrees of freedom. It may be Infinity. */
  dfPrior: number;
  /** F, on `df` and `dfPrior + dfResidual` degrees of freedom. */
  statistics: Float64Array;
  pValues: Float64Array;
  /** By Benjamini and Hochberg's rule: the least false discovery rate at which each model is a discovery. */
  adjustedPValues: Float64Array;
  /** For a single contrast: its value at the estimates. NaN where it runs off, though the test holds there too. */
  estimates?: Float64Array;
  /** Separated rows, and the coefficients that they take, do not count. */
  dfResidual: Float64Array;
  /** The mean response, at the mean offset under a log link. */
  means: Float64Array;
  /** Each model's own: its deviance over `dfResidual`. */
  dispersions: Float64Array;
  /** The trend in the means, towards which those are shrunk. */
  priorDispersions: Float64Array;
  /** The result of that, which the test uses. */
  moderatedDispersions: Float64Array;
}

/** Fewer dispersions have no spread to estimate. */
const LEAST_MODELS = 3;

/** Added to a mean count before its logarithm is taken, so that the rarest genes do not stretch the trend. */
const PRIOR_COUNT = 2;

const TENSOR = ENGINES.indexOf('tensor');

function checkTestable({ owner, result }: RefitContext): void {
  checkPlainLikelihood(owner, result);
  checkStillThere(result);
  if (!traitsOf(result.family).estimatesTheta) return;
  const reason = 'a θ that each model estimates takes up the noise that the test must see';
  throw new GlmError('unavailable', `${owner}: ${reason}. Fit with negativeBinomial({ theta: 'common' }).`);
}

/** What is known of a batch's responses. */
interface Responses {
  /** [B]. */
  means: Float64Array;
  areCounts: boolean;
  /** Whether all are whole numbers of weight 1. */
  areUnweighted: boolean;
}

/** Finds a model's mean response. Under a log link, each is first taken to the mean offset. */
function addMean(result: Result, model: number, responses: Responses): void {
  const { problem, family, fits } = result;
  const { y, weights } = problem;
  const offset = family.link.name === 'log' ? problem.offset : undefined;
  const count = fits.nobs[model];
  const used = count < rowCount(problem, model) ? usedRows(result, model).used : undefined;
  const first = model * problem.rows;
  let total = 0;
  let totalWeight = 0;
  let totalOffset = 0;
  let origin = 0;
  for (let i = 0; i < count; i++) {
    const row = inputRow(problem, model, used ? used[i] : i);
    const value = y.data[y.perModel ? first + row : row];
    const weight = weights ? weights.data[weights.perModel ? first + row : row] : 1;
    const shift = offset ? offset.data[offset.perModel ? first + row : row] : 0;
    if (i === 0) origin = shift;
    total += weight * value * Math.exp(origin - shift);
    totalWeight += weight;
    totalOffset += shift - origin;
    if (!Number.isInteger(value)) responses.areCounts = false;
    if (weight !== 1) responses.areUnweighted = false;
  }
  responses.means[model] = (total / totalWeight) * Math.exp(totalOffset / count);
}

/** Each model's mean response, and what the trend runs along: the logarithm of that, for a positive response. */
async function meansOf({ owner, result, scheduler }: RefitContext, df: Float64Array): Promise<Float64Array[]> {
  const { support, estimatesDispersion } = result.family;
  const responses = { means: new Float64Array(df.length).fill(NaN), areCounts: true, areUnweighted: true };
  for (let model = 0; model < df.length; model++) {
    if (df[model] >= 0) addMean(result, model, responses);
    if (model % 256 === 255 && scheduler.isDue) await scheduler.yield();
  }
  const { means, areCounts, areUnweighted } = responses;
  if (support.upper === 1 && areCounts && areUnweighted) {
    const reason = 'outcomes of 0 and 1 have no dispersion to moderate. Use likelihoodRatioTest or waldTest.';
    throw new GlmError('unavailable', `${owner}: ${reason}`);
  }
  if (support.lower !== 0 || support.upper !== Infinity) return [means, means];
  // Estimated counts need not be whole.
  if (areCounts || !estimatesDispersion) return [means, means.map((mean) => Math.log(mean + PRIOR_COUNT))];
  const least = means.reduce((low, mean) => (mean > 0 ? Math.min(low, mean) : low), Infinity);
  return [means, means.map((mean) => Math.log(Math.max(mean, least)))];
}

/** The fits in float64, and each model's rise in deviance under the hypothesis. That is NaN if it has dropped a term of it. */
async function compareFits(call: RefitContext, hypothesis: Hypothesis): Promise<{ fits: Fits; rises: Float64Array }> {
  const { owner, result } = call;
  const { problem } = result;
  const isKnown =
    leavesIntercept(problem, hypothesis) && !result.fits.engine.includes(TENSOR) && hasAllChecksums(result);
  const fits = isKnown ? result.fits : await refitChecked(owner, { result }, call);
  const restricted = isKnown
    ? { ...fits, deviance: fits.nullDeviance, rank: Int32Array.from(fits.nullRank) }
    : await refit(call, { ...restrictedProblem(problem, hypothesis), theta: heldTheta(result) });
  const rises = new Float64Array(problem.size).fill(NaN);
  for (let model = 0; model < problem.size; model++) {
    if (isAtMaximum(restricted, model) && fits.rank[model] - restricted.rank[model] === hypothesis.rows.length)
      rises[model] = devianceDrop(restricted.deviance[model], fits.deviance[model], devianceScale(result, model));
  }
  return { fits, rises };
}

/** [B]: the residual degrees of freedom of the models that are at a maximum, and NaN for the others. */
function plainDf(result: Result, fits: Fits): Float64Array {
  const df = new Float64Array(result.problem.size).fill(NaN);
  for (let model = 0; model < df.length; model++)
    if (isAtMaximum(result.fits, model) && isAtMaximum(fits, model)) df[model] = result.dfResidual[model];
  return df;
}

/** Those of a separated model. Its separated rows are fitted exactly, whatever the dispersion. */
function separatedDf(result: Result, model: number): number {
  const { separated, columns, weight } = whiten(result, model, fittedRows(result, model), true);
  return weight.length - separated.length - columns.filter((column) => largest(column) > 0).length;
}

/** Each model's own dispersion [B], the models that have one, and all their degrees of freedom. */
function ownDispersions(
  { deviance }: Fits,
  df: Float64Array,
): { dispersions: Float64Array; informed: Int32Array; totalDf: number } {
  const [dispersions, informed] = [new Float64Array(df.length).fill(NaN), new Int32Array(df.length)];
  let count = 0;
  let totalDf = 0;
  for (let model = 0; model < df.length; model++) {
    if (!(df[model] > 0)) continue;
    totalDf += df[model];
    dispersions[model] = deviance[model] / df[model];
    informed[count++] = model;
  }
  return { dispersions, informed: informed.subarray(0, count), totalDf };
}

/** Shrinks each dispersion towards the prior, and tests each rise in deviance against that. */
function testColumns(
  rises: Float64Array,
  df: number,
  { dispersions, dfResidual, totalDf }: Pick<ModeratedTest, 'dispersions' | 'dfResidual'> & { totalDf: number },
  prior: DispersionPrior,
): Pick<ModeratedTest, 'statistics' | 'pValues' | 'priorDispersions' | 'moderatedDispersions'> {
  const [statistics, pValues, moderatedDispersions] = [0, 1, 2].map(() => new Float64Array(rises.length));
  for (let model = 0; model < rises.length; model++) {
    const share = dfResidual[model] / (dfResidual[model] + prior.df);
    if (Number.isNaN(share)) prior.trend[model] = NaN;
    moderatedDispersions[model] = (1 - share) * prior.trend[model] + share * (dispersions[model] || 0);
    statistics[model] = rises[model] / df / moderatedDispersions[model];
    // The prior cannot be worth more than the data that it came from.
    pValues[model] = fTail(statistics[model], df, Math.min(prior.df + dfResidual[model], totalDf));
  }
  return { statistics, pValues, priorDispersions: prior.trend, moderatedDispersions };
}

/**
 * The quasi-likelihood F test of Lund and others (2012): each model's fall in deviance, over a dispersion that is shrunk
 * towards those of models like it. For least squares that is Smyth's moderated F.
 */
export async function moderate(call: RefitContext, hypothesis: Hypothesis, hasTrend: boolean): Promise<ModeratedTest> {
  const { owner, result, scheduler } = call;
  checkTestable(call);
  checkIndependent(owner, hypothesis);
  const { size } = result.problem;
  const df = hypothesis.rows.length;
  const { fits, rises } = await compareFits(call, hypothesis);
  const dfResidual = plainDf(result, fits);
  const { status } = result.fits;
  for (let model = status.indexOf(SEPARATED); model >= 0; model = status.indexOf(SEPARATED, model + 1)) {
    if (dfResidual[model] >= 0) dfResidual[model] = separatedDf(result, model);
    if (scheduler.isDue) await scheduler.yield();
  }
  const { dispersions, informed, totalDf } = ownDispersions(fits, dfResidual);
  if (informed.length < LEAST_MODELS) {
    const got = `got ${counted(informed.length, 'such model')}`;
    throw new GlmError('no-data', `${owner} needs three models or more with residual degrees of freedom, and ${got}.`);
  }
  const [means, covariate] = await meansOf(call, dfResidual);
  const prior = fitDispersionPrior(dispersions, dfResidual, informed, hasTrend ? covariate : undefined);
  // limma limits the degrees of freedom of its t tests, but not those of its F tests.
  const mostDf = df > 1 && traitsOf(result.family).isLinear ? Infinity : totalDf;
  const columns = testColumns(rises, df, { dispersions, dfResidual, totalDf: mostDf }, prior);
  return {
    keys: result.index?.keys.slice() ?? Array.from(allModels(size)),
    df,
    dfPrior: prior.df,
    ...columns,
    adjustedPValues: adjustPValues(columns.pValues, 'BH'),
    ...(df === 1 && { estimates: means.map((_, model) => contrastEstimate(result, model, hypothesis.rows[0])) }),
    dfResidual,
    means,
    dispersions,
  };
}
