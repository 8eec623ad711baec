import { lambdaOf, modelRows, startOf, type ModelRows, type Problem } from '../../problem/problem';
import type { ModelFit } from '../../problem/fits';
import { fitModel } from '../../solver/fit-model';
import type { Policy } from '../../solver/point';
import { rescue } from '../../solver/degenerate/fit-degenerate';
import type { Machine } from './machine';
import type { Unfit } from './tally';

function fitUnder(
  policy: Policy,
  machine: Machine,
  rows: ModelRows,
  start: number[] | undefined,
  lambda: number,
): ModelFit | Unfit {
  const summary = machine.load(rows);
  if (typeof summary === 'string') return summary;
  const fit = machine.run(fitModel(policy, summary, start, lambda, machine.respond));
  // A penalised fit fails only for want of valid means.
  return fit ?? (lambda > 0 ? 'invalid-data' : rescue(machine, policy, rows, summary, start));
}

/** Fits one model of a problem, whatever its data, while its rows are in cache. */
export function fitRows(machine: Machine, problem: Problem, model: number): ModelFit | Unfit {
  const { policy } = machine.plan;
  const rows = modelRows(problem, model);
  const start = startOf(problem, model);
  const lambda = lambdaOf(problem, model);
  const fit = fitUnder(policy, machine, rows, start, lambda);
  if (policy.settings.firth !== 'fallback' || typeof fit === 'string' || fit.status !== 'separation') return fit;
  return fitUnder({ ...policy, settings: { ...policy.settings, firth: true } }, machine, rows, undefined, 0);
}
