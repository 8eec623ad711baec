import { GlmError } from '../util/errors';
import { Random } from '../math/random';
import { countBelow, type Numbers } from '../math/vectors';
import { asSharedProblem, modelRows } from '../problem/problem';
import { screenRows } from '../problem/screening';
import type { Key } from '../input/groups';
import { fittedRows } from '../result/fitted-rows';
import { isPenalised } from '../result/objectives';
import { collectResult, hasFit, isAtMaximum, keyOf, statisticAt, type Result } from '../result/result';
import { unitsOf, type RowLabels } from '../inference/row-labels';
import { accuracyOf, countRefit, fitInChunks, noCounts, type RefitCounts, type Resampling } from './refits';

/** The permutation test of a scan. Columns are [B] unless they say otherwise. */
export interface PermutationTest {
  keys: Key[];
  /** The Wald statistic of each model's scan term. */
  statistics: Float64Array;
  /** From each model's own permutations. */
  pValues: Float64Array;
  /** From the largest |statistic| of each permutation, which controls the family-wise error rate. */
  adjustedPValues: Float64Array;
  /** [permutations]: those largest values. */
  maxima: Float64Array;
  /** How the permuted fits ended. */
  counts: RefitCounts;
  permutations: number;
  seed: number;
  warnings: string[];
}

/** The scan term's statistic, or NaN if the fit has none. */
function scanStatistic(result: Result, model: number): number {
  return isAtMaximum(result.fits, model) ? statisticAt(result, (model + 1) * result.terms.length - 1) : NaN;
}

/** Checks that the models are a scan, and finds the rows of the `fitted` ones that may be exchanged, by stratum. */
async function exchangeableRows(call: Resampling, fitted: number[], strata?: RowLabels): Promise<Int32Array[]> {
  const { owner, result, models, scheduler } = call;
  const { problem } = result;
  const refuse = (reason: string): GlmError => new GlmError('invalid-argument', `${owner}: ${reason}`);
  if (!problem.scan) throw refuse('wanted a scan: a fit with a scan column.');
  const own = problem.groups
    ? 'rows'
    : (['x', 'y', 'weights', 'offset'] as const).find((name) => problem[name]?.perModel);
  if (own && models.length > 1)
    throw refuse(`the models must differ in the scan column alone, but have their own ${own}.`);
  if (models.some((model) => isPenalised(result, model))) throw refuse('a penalised fit has no test statistic.');
  if (fitted.length === 0) return [];

  for (const model of fitted) {
    fittedRows(result, model);
    if (scheduler.isDue) await scheduler.yield();
  }
  // A missing scan value moves with its column, so only the shared fields decide which rows take part.
  const rows = modelRows(problem, fitted[0]);
  const { used } = screenRows({ ...rows, columns: rows.columns - 1, scan: undefined }, result.family.support);
  const blocks = unitsOf(problem, fitted[0], used, undefined, strata).strata.map((units) => units.map((i) => used[i]));
  if (blocks.every((block) => block.length < 2)) throw refuse('there are no two rows of one stratum to exchange.');
  return blocks;
}

/** Writes into `order` [n] the row from which each row takes its scan value. */
function permute(random: Random, blocks: readonly Int32Array[], order: Int32Array): void {
  for (const block of blocks) random.shuffle(block.slice()).forEach((row, i) => (order[block[i]] = row));
}

/** Fits every model under every permutation. All scan columns move together, and all else stays in place. */
export async function permuteScan(
  call: Resampling,
  permutations: number,
  strata?: RowLabels,
): Promise<PermutationTest> {
  const { result, models, seed } = call;
  const fitted = models.filter((model) => hasFit(result.fits, model));
  const blocks = await exchangeableRows(call, fitted, strata);
  call.begin(permutations * fitted.length);

  const { problem, terms } = result;
  const maxima = new Float64Array(permutations);
  // Statistics that differ only by the fits' accuracy are ties, so a refit's upper bound meets the original's lower one.
  const upperMaxima = new Float64Array(permutations);
  const exceeded = new Int32Array(problem.size);
  const counts = noCounts();
  let missing = 0;
  const lowerBoundOf = (model: number): number =>
    Math.abs(scanStatistic(result, model)) * (1 - accuracyOf(result, result.fits, model));

  if (fitted.length > 0) {
    const shared = asSharedProblem(modelRows(problem, fitted[0]));
    const { rows } = shared;
    const order = new Int32Array(rows).map((_, row) => row);
    await fitInChunks(call, {
      count: permutations * fitted.length,
      shared,
      varying: result.family.theta ? ['scan', 'theta'] : ['scan'],
      write(index, { scan, theta }) {
        if (theta) theta[0] = result.fits.theta[fitted[index % fitted.length]];
        if (index % fitted.length === 0) permute(new Random(seed, index / fitted.length), blocks, order);
        const values = modelRows(problem, fitted[index % fitted.length]).scan as Numbers;
        for (let row = 0; row < rows; row++) scan[row] = values[order[row]];
      },
      reader(fits, chunk) {
        const refits = collectResult({ problem: chunk, terms }, result, { fits, warnings: [] }, new Map());
        return (position, index) => {
          const [permutation, model] = [Math.floor(index / fitted.length), fitted[index % fitted.length]];
          countRefit(counts, fits, position, result.fits.rank[model]);
          const statistic = scanStatistic(refits, position);
          if (Number.isNaN(statistic)) missing++;
          const size = Math.abs(statistic) || 0;
          const upperBound = size + 2 * accuracyOf(result, fits, position) * Math.max(size, 1);
          maxima[permutation] = Math.max(maxima[permutation], size);
          upperMaxima[permutation] = Math.max(upperMaxima[permutation], upperBound);
          if (upperBound >= lowerBoundOf(model)) exceeded[model]++;
        };
      },
    });
  }

  upperMaxima.sort();
  const statistics = Float64Array.from(models, (model) => scanStatistic(result, model));
  const pValuesFrom = (count: (model: number) => number): Float64Array =>
    statistics.map((statistic, i) => (Number.isNaN(statistic) ? NaN : (1 + count(models[i])) / (1 + permutations)));
  const untested = statistics.filter(Number.isNaN).length;
  const warnings: string[] = [];
  const subject = models.length > 1 ? `${untested} of ${models.length} models have` : 'The model has';
  if (untested > 0) warnings.push(`${subject} no statistic, and so no p-value.`);
  if (missing > 0) {
    const advice = counts.separation > 0 ? " Fit with firth: 'fallback' to give separated models one." : '';
    const total = permutations * fitted.length;
    warnings.push(`${missing} of ${total} permuted fits have no statistic, and count as 0.${advice}`);
  }
  return {
    keys: models.map((model) => keyOf(result, model)),
    statistics,
    pValues: pValuesFrom((model) => exceeded[model]),
    adjustedPValues: pValuesFrom((model) => permutations - countBelow(upperMaxima, lowerBoundOf(model))),
    maxima,
    counts,
    permutations,
    seed,
    warnings,
  };
}
