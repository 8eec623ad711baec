import { GlmError } from '../../util/errors';
import type { Family } from '../../family/family';
import { rowValues } from '../../family/row-formulas';
import { showKey, type Key } from '../../input/groups';
import { checkStillThere } from '../../input/input';
import { usedRows, type UsedRows } from '../../result/fitted-rows';
import { checkPlainLikelihood } from '../../result/objectives';
import { findModel, isAtMaximum, keyOf, termsOf, type Result, type ResultView } from '../../result/result';
import { refitChecked } from './checked-refit';
import { dataDifference, isNested, sharesDesign } from './nesting';
import {
  checkAtMaximum,
  chooseTest,
  devianceDrop,
  devianceScale,
  notGlobalMaximum,
  testDeviance,
  type DevianceTest,
  type RefitLimits,
} from './refit';

const OWNER = 'likelihoodRatioTest';

/** A test between two nested models. Between two batches, each number is a column [B]. */
export interface LikelihoodRatio<Value = number> {
  test: DevianceTest;
  /** The difference in rank. */
  df: Value;
  /** The fall in deviance from the smaller model to the larger. With an estimated θ, twice the gain in log-likelihood. */
  deviance: Value;
  /** Of the larger model, as is `residualDeviance`. */
  dfResidual: Value;
  residualDeviance: Value;
  /** χ² or F. */
  statistic: Value;
  pValue: Value;
}

/** Tests between the models of two batches, as columns. */
export interface BatchLikelihoodRatio extends LikelihoodRatio<Float64Array> {
  keys: Key[];
}

function refuse(reason: string): never {
  throw new GlmError('invalid-argument', `${OWNER}: ${reason}`);
}

function checkSameFamily(a: Family, b: Family): void {
  const name = ({ name, link, parameters }: Family): string =>
    `${name}(${[link.name, ...Object.entries(parameters).map((entry) => entry.join(' = '))].join(', ')})`;
  // Users name their own families, so only the formulas count.
  const probe = { eta: [-0.7, 0.3, 0.7, 2], y: [0.5, 0.5, 0.9, 3], theta: 1 };
  const [first, second] = [a, b].map((family) => rowValues(family, ['deviance'], probe).deviance);
  const agrees = (value: number, i: number): boolean =>
    Object.is(value, second[i]) || Math.abs(value / second[i] - 1) < 1e-10;
  const estimatesAlike =
    a.estimatesDispersion === b.estimatesDispersion && a.estimatesTheta === b.estimatesTheta && !a.theta === !b.theta;
  if (estimatesAlike && first.every(agrees)) return;
  const fault = name(a) === name(b) ? `define ${name(a)} differently` : `have ${name(a)} and ${name(b)}`;
  refuse(`the fits must share a family and link, but ${fault}.`);
}

function sharedKeys(a: Result, b: Result): Key[] {
  if (a.problem.size !== b.problem.size) refuse(`the batches have ${a.problem.size} and ${b.problem.size} models.`);
  return Array.from({ length: a.problem.size }, (_, model) => {
    const [key, other] = [keyOf(a, model), keyOf(b, model)];
    if (findModel(b, key) === model || findModel(a, other) === model) return key;
    return refuse(`the batches must have the same keys, but model ${model} is ${showKey(key)} and ${showKey(other)}.`);
  });
}

/** Tests each model of one fit against its partner in the other. A pair that cannot be tested has NaN. */
async function testPairs(
  pair: [ResultView, ResultView],
  size: number,
  limits: RefitLimits,
  asked?: DevianceTest,
): Promise<LikelihoodRatio<Float64Array>> {
  const [a, b] = pair.map(({ result }) => result);
  for (const { result, model } of pair) checkPlainLikelihood(OWNER, result, model);
  checkSameFamily(a.family, b.family);
  if (a.dispersionRule !== b.dispersionRule) refuse('the fits must have the same dispersion option.');
  const test = chooseTest(OWNER, a, asked);
  [a, b].forEach(checkStillThere);
  const fits = [await refitChecked(OWNER, pair[0], limits), await refitChecked(OWNER, pair[1], limits)];
  const missing = (): Float64Array => new Float64Array(size).fill(NaN);
  const [df, deviance, dfResidual, residualDeviance, statistic, pValue] = Array.from({ length: 6 }, missing);

  const { scheduler } = limits;
  let nested: UsedRows[] | undefined;
  for (let i = 0; i < size; i++) {
    if (scheduler.isDue) await scheduler.yield();
    if (!pair.every(({ result, model = i }, k) => isAtMaximum(result.fits, model) && isAtMaximum(fits[k], i))) continue;
    const sides = pair.map(({ result, model = i }) => usedRows(result, model));
    const subject = (): string => (pair[0].model === undefined ? `the fits of ${showKey(keyOf(a, i))}` : 'the fits');
    const difference = dataDifference(sides[0], sides[1]);
    if (difference) refuse(`${subject()} must be on the same rows, but ${difference}.`);
    if (a.family.theta && fits[0].theta[i] !== fits[1].theta[i])
      refuse(`${subject()} must have the same θ. Fit the smaller with negativeBinomial({ theta: larger.theta }).`);

    const [small, large] = fits[0].rank[i] <= fits[1].rank[i] ? [0, 1] : [1, 0];
    const { result, model = i } = pair[large];
    const isKnown = nested?.every((side, k) => sharesDesign(side, sides[k]));
    if (!isKnown && !isNested(sides[small], sides[large], termsOf(result, fits[large].coefficients, i))) {
      refuse(`${subject()} are not nested: the terms and offset of one are not within the other's. Compare their aic.`);
    }
    nested = sides;

    df[i] = fits[large].rank[i] - fits[small].rank[i];
    dfResidual[i] = result.dfResidual[model];
    residualDeviance[i] = fits[large].deviance[i];
    // Deviances at two values of θ have different saturated models, and cannot be compared.
    const misfit = fits.map(({ deviance, logLikelihood }) =>
      a.family.estimatesTheta ? -2 * logLikelihood[i] : deviance[i],
    );
    const fall = devianceDrop(misfit[small], misfit[large], devianceScale(result, model));
    deviance[i] = df[i] === 0 ? 0 : fall;
    const outcome = testDeviance(test, fall / result.dispersion[model], df[i], dfResidual[i]);
    [statistic[i], pValue[i]] = [outcome.statistic, outcome.pValue];
  }
  return { test, df, deviance, dfResidual, residualDeviance, statistic, pValue };
}

/** Tests two nested models, in either order. */
export async function compareModels(
  pair: [ResultView, ResultView],
  limits: RefitLimits,
  asked?: DevianceTest,
): Promise<LikelihoodRatio> {
  checkAtMaximum(OWNER, 'the first model', pair[0].result.fits, pair[0].model);
  checkAtMaximum(OWNER, 'the second model', pair[1].result.fits, pair[1].model);
  const { test, ...columns } = await testPairs(pair, 1, limits, asked);
  if (Number.isNaN(columns.df[0])) throw new GlmError('unavailable', `${OWNER}: a refit in float64 did not converge.`);
  if (Number.isNaN(columns.deviance[0])) throw notGlobalMaximum(OWNER);
  const numbers = Object.entries(columns).map(([name, [value]]) => [name, value]);
  return { test, ...Object.fromEntries(numbers) };
}

/** Tests two batches model by model, in either order. */
export async function compareBatches(
  a: Result,
  b: Result,
  limits: RefitLimits,
  asked?: DevianceTest,
): Promise<BatchLikelihoodRatio> {
  const keys = sharedKeys(a, b);
  return { keys, ...(await testPairs([{ result: a }, { result: b }], keys.length, limits, asked)) };
}
