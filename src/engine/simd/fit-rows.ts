import { modelRows, startOf, type Problem } from '../../batch/problem';
import type { ModelFit } from '../fits';
import { fitModel } from '../policy/fit-model';
import { rescue } from '../rescue/rescue';
import type { Machine } from './machine';
import type { Unfit } from './tally';

/** Fits one model of a problem, whatever its data, while its rows are in cache. */
export function fitRows(machine: Machine, problem: Problem, model: number): ModelFit | Unfit {
  const { policy } = machine.plan;
  const rows = modelRows(problem, model);
  const summary = machine.load(rows);
  if (typeof summary === 'string') return summary;
  const start = startOf(problem, model);
  return machine.run(fitModel(policy, summary, start)) ?? rescue(machine, policy, rows, summary, start);
}
