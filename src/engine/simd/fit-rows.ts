import type { ModelRows } from '../../batch/problem';
import type { ModelFit } from '../fits';
import { FLOAT64 } from '../policy/contract';
import { fitModel } from '../policy/fit-model';
import { rescue } from '../rescue/rescue';
import type { Machine } from './machine';
import type { Plan } from './plan';
import type { Unfit } from './tally';

/** Fits one model, whatever its data, while its rows are in cache. */
export function fitRows(
  machine: Machine,
  { traits, settings }: Plan,
  rows: ModelRows,
  start?: number[],
): ModelFit | Unfit {
  const summary = machine.load(rows);
  if (typeof summary === 'string') return summary;
  const policy = { traits, settings, precision: FLOAT64 };
  return machine.run(fitModel(policy, summary, start)) ?? rescue(machine, policy, rows, summary, start);
}
