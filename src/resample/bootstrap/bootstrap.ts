import { GlmError } from '../../util/errors';
import { Random } from '../../math/random';
import { largest } from '../../math/vectors';
import type { Status } from '../../problem/fits';
import { FLOAT64 } from '../../problem/job';
import { allocate } from '../../problem/limits';
import type { Key } from '../../input/groups';
import { checkBuffers } from '../../input/input';
import { fittedRows, ROUNDINGS, usedRows } from '../../result/fitted-rows';
import { isPenalised } from '../../result/objectives';
import { isPerfect, keyOf, statusOf, termsOf, type Result } from '../../result/result';
import { accelerationOf, influenceMethod, type InfluenceMethod } from './acceleration';
import { bcaInterval, momentsOf, percentileInterval } from './intervals';
import { designOf, keptColumns, refitWithWeights } from './replicate-design';
import { drawsIn, samplerOf, schemeOf, type BootstrapUnit, type SamplingScheme, type SchemeOptions } from './sampling';
import {
  accuracyOf,
  canStartWarm,
  countRefit,
  failuresIn,
  noCounts,
  refitWarnings,
  streamOf,
  type RefitCounts,
  type Resampling,
} from '../refits';

/** The bootstrap of one model. Columns are [p] unless they say otherwise. */
export interface Bootstrap {
  key: Key;
  terms: readonly string[];
  /** The original coefficients. */
  estimates: Float64Array;
  /** The replicates' standard deviation. Infinity if the term ran off in one of them, and NaN if it is only rounding. */
  standardErrors: Float64Array;
  /** The replicates' mean less the estimate. */
  bias: Float64Array;
  percentile: { lower: Float64Array; upper: Float64Array };
  bca: { lower: Float64Array; upper: Float64Array };
  acceleration: Float64Array;
  /** How many replicates gave the term a value. */
  usable: Int32Array;
  /** [R, p]: the replicates. ±Infinity where a term ran off, and NaN where it has no value. */
  coefficients: Float64Array;
  /** [R]. */
  status: Status[];
  counts: RefitCounts;
  /** R, which is 0 for a model of a batch that could not be resampled. */
  replicates: number;
  unit: BootstrapUnit;
  level: number;
  seed: number;
  warnings: string[];
}

/** The checked options of a bootstrap. */
interface BootstrapSettings extends SchemeOptions {
  replicates: number;
  level: number;
}

/** What is known of one model's bootstrap before any refit. */
interface BootstrapPlan {
  model: number;
  unit: BootstrapUnit;
  /** Why the model cannot be resampled. */
  error?: GlmError;
  method: InfluenceMethod;
  refits: number;
  /** Kept only for the model that runs first, so that a batch never holds those of all its models. */
  scheme?: SamplingScheme;
}

const EFFECTS = {
  separation: "Terms that ran off count as ±Infinity. A fit with firth: 'fallback' or a penalty keeps them finite.",
  boundary: 'Their coefficients count as they are.',
  failure: 'They widen the intervals as if they lay beyond each end, and are left out of standard errors and bias.',
  rankDeficient: 'They are left out for the terms involved; `usable` counts the rest.',
};

/** Checks a model and its options, so that a mistake is found before any work. */
async function planBootstrap(call: Resampling, model: number, settings: BootstrapSettings): Promise<BootstrapPlan> {
  const { owner, result, scheduler } = call;
  const refuse = (reason: string): BootstrapPlan => ({
    model,
    unit: settings.cluster ? 'clusters' : (settings.unit ?? 'rows'),
    error: new GlmError('unavailable', `${owner}: ${reason}`),
    method: 'none',
    refits: 0,
  });
  const status = statusOf(result.fits, model);
  if (status !== 'converged') {
    const advice = status === 'separation' ? ' Fit it with firth: true or a penalty.' : '';
    return refuse(`the model needs a finite maximum inside the valid means, but its status is ${status}.${advice}`);
  }
  const fitted = fittedRows(result, model);
  if (scheduler.isDue) await scheduler.yield();
  const scheme = schemeOf(call, model, fitted, settings);
  if (keptColumns(result, model).length === 0) return refuse('the model has no coefficient.');
  if (scheme.strata.every((stratum) => drawsIn(scheme, stratum) < 2)) {
    const where = settings.strata ? ' in some stratum' : '';
    return refuse(`there must be at least two ${scheme.unit}${where}, or every resample is the data itself.`);
  }
  const units = scheme.copies.length;
  const method = influenceMethod(result, model, units, settings.replicates);
  const refits = settings.replicates + (method === 'jackknife' ? units : 0);
  return { model, unit: scheme.unit, scheme, method, refits };
}

function emptyBootstrap({ result, seed }: Resampling, plan: BootstrapPlan, settings: BootstrapSettings): Bootstrap {
  const { terms } = result;
  const blank = (): Float64Array => new Float64Array(terms.length).fill(NaN);
  const replicates = plan.error ? 0 : settings.replicates;
  return {
    key: keyOf(result, plan.model),
    terms,
    estimates: termsOf(result, result.fits.coefficients, plan.model),
    standardErrors: blank(),
    bias: blank(),
    percentile: { lower: blank(), upper: blank() },
    bca: { lower: blank(), upper: blank() },
    acceleration: blank(),
    usable: new Int32Array(terms.length),
    coefficients: allocate('the replicates', replicates * terms.length).fill(NaN),
    status: [],
    counts: noCounts(),
    replicates,
    unit: plan.unit,
    level: settings.level,
    seed,
    warnings: plan.error ? [plan.error.message] : [],
  };
}

/** [p]: the spread that refits of this `accuracy` can show where they all have one maximum. */
function roundingSpreads(result: Result, model: number, accuracy: number): Float64Array {
  // In standard errors. On a concave likelihood, the last step in float64 leaves far less than the tolerance.
  const share = canStartWarm(result, model) && accuracy <= FLOAT64.tolerance ? 1e-7 : Math.min(5 * accuracy, 1e-3);
  const estimates = termsOf(result, result.fits.coefficients, model);
  if (isPenalised(result, model)) return estimates.map((value) => ROUNDINGS * FLOAT64.epsilon * Math.abs(value));
  if (isPerfect(result, model)) return estimates.fill(Infinity);
  const errors = termsOf(result, result.standardErrors, model);
  // The rounding of a large term, such as an intercept far from 0, reaches the others.
  const rounding = ROUNDINGS * FLOAT64.epsilon * largest(estimates.map((value, j) => value / errors[j] || 0));
  return errors.map((error) => (share + rounding) * error);
}

/** Fills in all that follows from the replicates, of which the least accurate has `refitAccuracy`. */
async function summarise(
  { result, scheduler }: Resampling,
  { model, method }: BootstrapPlan,
  kept: readonly number[],
  boot: Bootstrap,
  refitAccuracy: number,
): Promise<void> {
  const leastSpreads = roundingSpreads(result, model, refitAccuracy);
  const accuracy = Math.max(refitAccuracy, accuracyOf(result, result.fits, model));
  const { terms, coefficients, estimates, level } = boot;
  const [extreme, withoutBca, constant]: string[][] = [[], [], []];
  const column = new Float64Array(boot.replicates);
  for (const j of kept) {
    let count = 0;
    for (let at = j; at < coefficients.length; at += terms.length) {
      if (!Number.isNaN(coefficients[at])) column[count++] = coefficients[at];
    }
    const replicates = { sorted: column.subarray(0, count).sort(), failures: failuresIn(boot.counts), accuracy };
    const { mean, spread } = momentsOf(replicates);
    const isConstant = spread < leastSpreads[j];
    const shown = (value: number): number => (isConstant && Number.isFinite(value) ? NaN : value);
    [boot.usable[j], boot.bias[j], boot.standardErrors[j]] = [count, mean - estimates[j], shown(spread)];
    boot.acceleration[j] = shown(boot.acceleration[j]);
    const percentile = percentileInterval(replicates, level);
    const bca = bcaInterval(replicates, level, estimates[j], boot.acceleration[j]);
    [boot.percentile.lower[j], boot.percentile.upper[j]] = [percentile.lower, percentile.upper].map(shown);
    [boot.bca.lower[j], boot.bca.upper[j]] = [bca.lower, bca.upper];
    if (isConstant) constant.push(terms[j]);
    if (!isConstant && (percentile.isExtreme || bca.isExtreme)) extreme.push(terms[j]);
    if (!isConstant && Number.isNaN(bca.lower)) withoutBca.push(terms[j]);
    if (scheduler.isDue) await scheduler.yield();
  }
  if (constant.length > 0) {
    const reason = 'the replicates differ only by rounding. Its rows are fitted exactly, or lie in too few units';
    boot.warnings.push(`There is no standard error or interval for ${constant.join(', ')}: ${reason}.`);
  }
  if (extreme.length > 0) {
    boot.warnings.push(`An interval of ${extreme.join(', ')} ends at the most extreme replicate. Use more replicates.`);
  }
  if (withoutBca.length > 0) {
    const reason =
      method === 'none'
        ? `a penalised fit needs a jackknife, which is run only with at least as many replicates as ${boot.unit}`
        : 'the replicates do not lie on both sides of the estimate, or there is no usable acceleration';
    boot.warnings.push(`There is no BCa interval for ${withoutBca.join(', ')}: ${reason}.`);
  }
}

/** Fits all the replicates of one model. */
async function runBootstrap(call: Resampling, plan: BootstrapPlan, settings: BootstrapSettings): Promise<Bootstrap> {
  const boot = emptyBootstrap(call, plan, settings);
  if (plan.error) return boot;
  const { model, method } = plan;
  const { result } = call;
  const scheme = plan.scheme ?? schemeOf(call, model, usedRows(result, model), settings);
  const design = await designOf(call, model, scheme);
  boot.acceleration = await accelerationOf(call, design, method);
  const [stream, draw] = [streamOf(result.problem, model), samplerOf(scheme)];
  const write = (index: number, weights: Float64Array): void => draw(new Random(call.seed, index, stream), weights);
  let accuracy = 0;
  await refitWithWeights(call, design, boot.coefficients, write, (fits, position) => {
    boot.status.push(statusOf(fits, position));
    accuracy = Math.max(accuracy, accuracyOf(result, fits, position));
    countRefit(boot.counts, fits, position, design.kept.length);
  });
  boot.warnings.push(...scheme.warnings, ...refitWarnings(boot.counts, 'replicates', EFFECTS));
  const single = scheme.strata.filter((stratum) => drawsIn(scheme, stratum) < 2).length;
  if (single > 0) {
    boot.warnings.push(`${single} of ${scheme.strata.length} strata have only one unit to draw, and add no variation.`);
  }
  await summarise(call, plan, design.kept, boot, accuracy);
  return boot;
}

/** Bootstraps each model of a call, after checking them all. */
export async function bootstrapModels(call: Resampling, settings: BootstrapSettings): Promise<Bootstrap[]> {
  const { result, models, only, scheduler } = call;
  const plans: BootstrapPlan[] = [];
  for (const model of models) {
    const plan = await planBootstrap(call, model, settings);
    plans.push(plans.length === 0 ? plan : { ...plan, scheme: undefined });
    if (scheduler.isDue) await scheduler.yield();
  }
  if (only !== undefined && plans[0].error) throw plans[0].error;
  call.begin(plans.reduce((sum, { refits }) => sum + refits, 0));
  const results: Bootstrap[] = [];
  for (const plan of plans) {
    checkBuffers(result);
    results.push(await runBootstrap(call, plan, settings));
    if (scheduler.isDue) await scheduler.yield();
  }
  return results;
}
