import { lambdaOf, modelRows, startOf, type ModelRows, type Problem } from '../../problem/problem';
import type { ModelFit } from '../../problem/fits';
import { fitModel } from '../../solver/fit-model';
import { fitDegenerate } from '../../solver/degenerate/fit-degenerate';
import type { Machine } from './machine';
import type { Unfit } from './tally';
import type { SolverConfig } from '../../solver/requests';

function fitUnder(
  config: SolverConfig,
  machine: Machine,
  rows: ModelRows,
  start: number[] | undefined,
  lambda: number,
): ModelFit | Unfit {
  const summary = machine.load(rows);
  if (typeof summary === 'string') return summary;
  const fit = machine.run(fitModel(config, summary, start, lambda, machine.respond));
  // A penalised fit fails only for want of valid means.
  return fit ?? (lambda > 0 ? 'invalid-data' : fitDegenerate(machine, config, rows, summary, start));
}

/** Fits one model of a problem, whatever its data, while its rows are in cache. */
export function fitRows(machine: Machine, problem: Problem, model: number): ModelFit | Unfit {
  const { config } = machine.plan;
  const rows = modelRows(problem, model);
  const start = startOf(problem, model);
  const lambda = lambdaOf(problem, model);
  const fit = fitUnder(config, machine, rows, start, lambda);
  if (config.settings.firth !== 'fallback' || typeof fit === 'string' || fit.status !== 'separation') return fit;
  return fitUnder({ ...config, settings: { ...config.settings, firth: true } }, machine, rows, undefined, 0);
}
