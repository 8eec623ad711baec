import { GlmError } from '../../util/errors';
import { counted } from '../../util/text';
import { fTail } from '../../math/distributions';
import { largest } from '../../math/vectors';
import { traitsOf } from '../../family/traits';
import type { Key } from '../../input/groups';
import { checkStillThere } from '../../input/input';
import { fittedRows, usedRows } from '../../result/fitted-rows';
import { checkPlainLikelihood, heldTheta } from '../../result/objectives';
import { isAtMaximum, keyOf, statusOf, type Result } from '../../result/result';
import { adjustPValues } from '../adjust-p-values';
import { fitDispersionPrior } from '../moderation';
import { checkIndependent, contrastEstimates, type Hypothesis } from '../wald-test';
import { whiten } from '../whiten';
import { refitChecked } from './checked-refit';
import { devianceDrop, devianceScale, refit, type RefitContext } from './refit';
import { restrictedProblem } from './restricted-problem';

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

function checkTestable({ owner, result }: RefitContext): void {
  checkPlainLikelihood(owner, result);
  checkStillThere(result);
  if (!traitsOf(result.family).estimatesTheta) return;
  const reason = 'a θ that each model estimates takes up the noise that the test must see';
  throw new GlmError('unavailable', `${owner}: ${reason}. Fit with negativeBinomial({ theta: 'common' }).`);
}

/** Each tested model's mean response, and what the trend runs along: the logarithm of that, for a positive response. */
async function meansOf({ owner, result, scheduler }: RefitContext, df: Float64Array): Promise<Float64Array[]> {
  const { support, link } = result.family;
  const means = new Float64Array(df.length).fill(NaN);
  let [areCounts, areOutcomes] = [true, support.upper === 1];
  for (let model = 0; model < df.length; model++) {
    if (Number.isNaN(df[model])) continue;
    const { rows, used } = usedRows(result, model);
    const offset = link.name === 'log' ? rows.offset : undefined;
    let [total, totalWeight, totalOffset] = [0, 0, 0];
    for (const row of used) totalOffset += offset?.[row] ?? 0;
    for (const row of used) {
      const weight = rows.weights?.[row] ?? 1;
      total += weight * rows.y[row] * (offset ? Math.exp(totalOffset / used.length - offset[row]) : 1);
      totalWeight += weight;
      areCounts &&= Number.isInteger(rows.y[row]);
      areOutcomes &&= areCounts && weight === 1;
    }
    means[model] = total / totalWeight;
    if (model % 64 === 0 && scheduler.isDue) await scheduler.yield();
  }
  if (areOutcomes) {
    const reason = 'outcomes of 0 and 1 have no dispersion to moderate. Use likelihoodRatioTest or waldTest.';
    throw new GlmError('unavailable', `${owner}: ${reason}`);
  }
  const isPositive = support.lower === 0 && support.upper === Infinity;
  return [means, isPositive ? means.map((mean) => Math.log(mean + (areCounts ? PRIOR_COUNT : 0))) : means];
}

/** A model's residual degrees of freedom. Separated rows are fitted exactly, whatever the dispersion. */
function residualDf(result: Result, model: number): number {
  if (statusOf(result.fits, model) !== 'separation') return result.dfResidual[model];
  const { separated, columns, weight } = whiten(result, model, fittedRows(result, model), true);
  return weight.length - separated.length - columns.filter((column) => largest(column) > 0).length;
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
  const column = (value: (model: number) => number): Float64Array => new Float64Array(size).map((_, model) => value(model));
  const fits = await refitChecked(owner, { result }, call);
  const dfResidual = new Float64Array(size).fill(NaN);
  for (let model = 0; model < size; model++) {
    if (isAtMaximum(result.fits, model) && isAtMaximum(fits, model)) dfResidual[model] = residualDf(result, model);
    if (fits.limits.has(model) && scheduler.isDue) await scheduler.yield();
  }
  const informed = dfResidual.filter((value) => value > 0);
  if (informed.length < LEAST_MODELS) {
    const got = `got ${counted(informed.length, 'such model')}`;
    throw new GlmError('no-data', `${owner} needs three models or more with residual degrees of freedom, and ${got}.`);
  }
  const [means, covariate] = await meansOf(call, dfResidual);
  const dispersions = column((model) => (dfResidual[model] > 0 ? fits.deviance[model] / dfResidual[model] : NaN));
  const { df: dfPrior, trend } = fitDispersionPrior(dispersions, dfResidual, hasTrend ? covariate : undefined);
  const moderatedDispersions = column((model) => {
    const share = dfResidual[model] / (dfResidual[model] + dfPrior);
    return (1 - share) * trend[model] + share * (dispersions[model] || 0);
  });

  const restricted = await refit(call, { ...restrictedProblem(result.problem, hypothesis), theta: heldTheta(result) });
  const statistics = column((model) => {
    // A model that has dropped a term of a contrast cannot test it.
    if (!isAtMaximum(restricted, model) || fits.rank[model] - restricted.rank[model] !== df) return NaN;
    const drop = devianceDrop(restricted.deviance[model], fits.deviance[model], devianceScale(result, model));
    return drop / df / moderatedDispersions[model];
  });
  // The prior cannot be worth more than the data that it came from.
  const mostDf = informed.reduce((sum, value) => sum + value);
  const pValues = column((model) => fTail(statistics[model], df, Math.min(dfPrior + dfResidual[model], mostDf)));
  return {
    keys: Array.from({ length: size }, (_, model) => keyOf(result, model)),
    df,
    dfPrior,
    statistics,
    pValues,
    adjustedPValues: adjustPValues(pValues, 'BH'),
    ...(df === 1 && { estimates: column((model) => contrastEstimates(result, model, hypothesis)[0]) }),
    dfResidual,
    means,
    dispersions,
    priorDispersions: trend.map((value, model) => (Number.isNaN(dfResidual[model]) ? NaN : value)),
    moderatedDispersions,
  };
}
