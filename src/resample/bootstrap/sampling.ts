import { GlmError } from '../../util/errors';
import type { Random } from '../../math/random';
import { gatherRows, inputRow, type ModelRows } from '../../problem/problem';
import type { UsedRows } from '../../result/fitted-rows';
import { countOf, unitsOf, type RowLabels, type Units } from '../../inference/row-labels';
import type { Resampling } from '../refits';

/** What a bootstrap draws with replacement. */
export type BootstrapUnit = 'rows' | 'trials' | 'clusters';

/** The user's choice of what to draw. */
export interface SchemeOptions {
  unit?: 'rows' | 'trials';
  cluster?: RowLabels;
  strata?: RowLabels;
}

/** How one model is resampled. For trials, the design has a row for the successes of an input row and one for its failures. */
export interface SamplingScheme extends Units {
  unit: BootstrapUnit;
  /** For each row of the design: the model's row that it comes from. */
  from: Int32Array;
  /** For each row of a design of trials: 1 for the successes, and 0 for the failures. */
  outcomes?: Float64Array;
  /** For each row of the design: its weight when its unit is drawn once. */
  prior: Float64Array;
  /** For each unit: how often it occurs in the data. Above 1 only for trials. */
  copies: Float64Array;
  warnings: string[];
}

/** Rounding, as from float32, that a whole count may show relative to its row's trials. */
const COUNT_ROUNDING = 1e-6;

const WEIGHTS_AS_TRIALS =
  'Every response is 0 or 1, and each weight was drawn as that many independent trials. For sampling weights that ' +
  "makes the intervals too narrow: pass unit: 'rows'. If the weights do count trials, pass unit: 'trials'.";

/** The first used row whose trials or successes are not whole, or −1. */
function fractionalRow({ y, weights }: ModelRows, used: Int32Array): number {
  const isFractional = (row: number): boolean => {
    const trials = weights?.[row] ?? 1;
    const successes = trials * y[row];
    return !Number.isSafeInteger(trials) || Math.abs(successes - Math.round(successes)) > COUNT_ROUNDING * trials;
  };
  return used.find(isFractional) ?? -1;
}

function chooseUnit(
  { owner, result: { family, problem, dispersionRule } }: Resampling,
  model: number,
  { rows, used }: UsedRows,
  { unit, cluster }: SchemeOptions,
): Pick<SamplingScheme, 'unit' | 'warnings'> {
  if (cluster || unit === 'rows') return { unit: cluster ? 'clusters' : 'rows', warnings: [] };
  const isProportion = family.support.lower === 0 && family.support.upper === 1;
  if (unit === 'trials' && !isProportion) {
    throw new GlmError('invalid-argument', `${owner}: unit: 'trials' needs a binomial family, got ${family.name}.`);
  }
  // Drawing trials would erase the overdispersion that a quasi family, or a dispersion other than 1, is there for.
  const isBinomial = isProportion && !family.estimatesDispersion && dispersionRule === 1;
  const isGrouped = isBinomial && used.some((row) => (rows.weights?.[row] ?? 1) !== 1);
  if (!unit && !isGrouped) return { unit: 'rows', warnings: [] };
  const row = fractionalRow(rows, used);
  const maybeSurvey = !unit && used.every((row) => rows.y[row] === 0 || rows.y[row] === 1);
  if (row < 0) return { unit: 'trials', warnings: maybeSurvey ? [WEIGHTS_AS_TRIALS] : [] };
  const reason = `row ${inputRow(problem, model, row)} has no whole number of trials and successes`;
  if (unit) throw new GlmError('invalid-argument', `${owner}: trials cannot be drawn, since ${reason}.`);
  return { unit: 'rows', warnings: [`Rows were drawn with their weights, and not trials, since ${reason}.`] };
}

/** Splits each used row into its successes and its failures, where it has any. */
function splitTrials(
  { y, weights }: ModelRows,
  used: Int32Array,
): Pick<SamplingScheme, 'from' | 'outcomes' | 'copies'> {
  const most = 2 * used.length;
  const [from, outcomes, copies] = [new Int32Array(most), new Float64Array(most), new Float64Array(most)];
  let end = 0;
  for (const row of used) {
    const trials = weights?.[row] ?? 1;
    const successes = Math.round(trials * y[row]);
    for (let outcome = 0; outcome < 2; outcome++) {
      from[end] = row;
      outcomes[end] = outcome;
      copies[end] = outcome ? successes : trials - successes;
      if (copies[end] !== 0) end++;
    }
  }
  return { from: from.subarray(0, end), outcomes: outcomes.subarray(0, end), copies: copies.subarray(0, end) };
}

/** Groups a model's used rows into the units that are drawn. */
export function schemeOf(
  call: Resampling,
  model: number,
  { rows, used }: UsedRows,
  options: SchemeOptions,
): SamplingScheme {
  const choice = chooseUnit(call, model, { rows, used }, options);
  const trials = choice.unit === 'trials' ? splitTrials(rows, used) : undefined;
  const from = trials?.from ?? used;
  const units = unitsOf(call.result.problem, model, from, options.cluster, options.strata);
  return {
    ...choice,
    ...units,
    from,
    outcomes: trials?.outcomes,
    prior: rows.weights && !trials ? gatherRows(rows.weights, 1, from) : new Float64Array(from.length).fill(1),
    copies: trials?.copies ?? new Float64Array(countOf(units.unitOf)).fill(1),
  };
}

/** How many draws a stratum has. */
export function drawsIn({ copies }: SamplingScheme, stratum: Int32Array): number {
  return stratum.reduce((sum, unit) => sum + copies[unit], 0);
}

/** Writes the weights of the design's rows when each unit occurs so many `times`. */
export function writeWeights({ unitOf, prior }: SamplingScheme, times: Float64Array, weights: Float64Array): void {
  for (let i = 0; i < weights.length; i++) weights[i] = prior[i] * times[unitOf[i]];
}

/** With more trials than this for each unit, it is faster to draw a unit's count than each trial. */
const MOST_COPIES_LISTED = 8;

/** Returns a function that writes one replicate's weights. Every stratum keeps its size. */
export function samplerOf(scheme: SamplingScheme): (random: Random, weights: Float64Array) => void {
  const { copies } = scheme;
  const times = new Float64Array(copies.length);
  const strata = scheme.strata.map((units) => {
    const draws = drawsIn(scheme, units);
    const urn = draws <= MOST_COPIES_LISTED * units.length ? new Int32Array(draws) : undefined;
    for (let k = 0, end = 0; urn && k < units.length; k++) {
      for (let copy = 0; copy < copies[units[k]]; copy++) urn[end++] = units[k];
    }
    return { units, draws, urn };
  });
  return (random, weights) => {
    times.fill(0);
    for (const { units, draws, urn } of strata) {
      if (urn) {
        for (let draw = 0; draw < urn.length; draw++) times[urn[random.below(urn.length)]]++;
        continue;
      }
      let [drawsLeft, copiesLeft] = [draws, draws];
      for (const unit of units) {
        drawsLeft -= times[unit] = random.binomial(drawsLeft, copies[unit] / copiesLeft);
        copiesLeft -= copies[unit];
      }
    }
    writeWeights(scheme, times, weights);
  };
}
