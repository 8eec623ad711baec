import { gatherRows, modelRows, type Problem } from '../problem/problem';
import { screenRows } from '../problem/screening';
import type { Family } from '../family/family';
import { evaluateRows, PLAIN_NUMBERS } from '../expression/evaluate';
import { programsOf } from '../family/programs';
import type { Fits } from '../problem/fits';

/**
 * Corrects the log-likelihoods where each row has `trials` [n] and also a prior weight. The engines saw only their product,
 * as one long run of trials; R counts the row's own run as many times as its weight.
 */
export function countTrialsApart(family: Family, problem: Problem, trials: Float64Array, fits: Fits): void {
  const { saturated } = programsOf(family, { target: PLAIN_NUMBERS, weighted: true });
  for (let model = 0; model < problem.size; model++) {
    if (!Number.isFinite(fits.logLikelihood[model]) || !problem.weights) continue;
    const rows = modelRows(problem, model);
    const { used } = screenRows(rows, family.support);
    const [y, products] = [rows.y, rows.weights ?? trials].map((values) => gatherRows(values, 1, used));
    const own = gatherRows(
      trials,
      1,
      used.map((row) => rows.inputRows?.[row] ?? row),
    );
    const [apart, together] = [own, products].map(
      (weight) => evaluateRows(saturated, { y, weight, dispersion: 1 }, used.length).value,
    );
    own.forEach((count, i) => (fits.logLikelihood[model] += (products[i] / count) * apart[i] - together[i]));
  }
}
