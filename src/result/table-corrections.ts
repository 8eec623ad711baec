import { GlmError } from '../util/errors';
import { evaluateRows, PLAIN_NUMBERS } from '../expression/evaluate';
import type { Family } from '../family/family';
import { programsOf } from '../family/programs';
import { explainRow, type RowFault } from '../table/row-faults';
import type { Fits } from '../problem/fits';
import { gatherRows, type Problem } from '../problem/problem';
import { usedRows } from './fitted-rows';
import type { Result } from './result';

/**
 * Corrects the log-likelihoods where each row has `trials` [n] and also a prior weight. The engines saw only their product,
 * as one binomial count; R counts the row's own as many times as its weight. Returns the change in all.
 */
export function countTrialsApart(family: Family, problem: Problem, trials: Float64Array, fits: Fits): number {
  let change = 0;
  const { saturated } = programsOf(family, { target: PLAIN_NUMBERS, weighted: true });
  for (let model = 0; model < problem.size; model++) {
    if (!Number.isFinite(fits.logLikelihood[model]) || !problem.weights) continue;
    const { rows, used } = usedRows({ problem, family }, model);
    const [y, products] = [rows.y, rows.weights ?? trials].map((values) => gatherRows(values, 1, used));
    const inputRows = used.map((row) => rows.inputRows?.[row] ?? row);
    const own = gatherRows(trials, 1, inputRows);
    const [apart, together] = [own, products].map(
      (weight) => evaluateRows(saturated, { y, weight, dispersion: 1 }, used.length).value,
    );
    const gap = own.reduce((sum, count, i) => sum + (products[i] / count) * apart[i] - together[i], 0);
    fits.logLikelihood[model] += gap;
    change += gap;
  }
  return change;
}

/** Records the table's reason for each model with an invalid row. Throws if all models share their rows and have one. */
export function explainFaults({ invalid, problem }: Result, faults: readonly RowFault[]): void {
  for (const found of faults.length > 0 ? invalid.values() : []) {
    const error = explainRow(faults, found.row);
    if (error) found.reason = error.message;
  }
  const reasons = [...invalid.values()].flatMap(({ reason }) => reason ?? []);
  if (!problem.groups && reasons.length > 0 && reasons.length === problem.size)
    throw new GlmError('invalid-data', reasons[0]);
}

/** Forgets a missing first level that no term contrasts with, as in y ~ x:f: it changes no coefficient's meaning. */
export function dropHarmlessMissingReferences({ source, fits }: Result): void {
  const missing = source?.missingReferences;
  const isMixed = (model: number): boolean => !!fits.dependencies.get(model)?.some(({ columns }) => columns.length > 1);
  missing?.forEach((_, model) => isMixed(model) || missing.delete(model));
}
