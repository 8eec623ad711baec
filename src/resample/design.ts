import {
  gatherRows,
  lambdaOf,
  modelRows,
  sharedField,
  widthOfX,
  type ModelRows,
  type Problem,
} from '../problem/problem';
import type { Scheduler } from '../util/scheduler';
import type { Numbers } from '../math/vectors';
import { isPenalised } from '../result/estimator';
import { termsOf, type Result } from '../result/result';
import { canStartWarm, rowsAtOnce } from './chunks';
import type { Scheme } from './scheme';

/** What every replicate of a model is fitted to. */
export interface Design {
  /** All but the weights. */
  shared: Omit<Problem, 'size'>;
  /** The model's columns that are in it. */
  kept: number[];
}

/** The columns that have an estimate: not the collinear ones, nor those of the levels that a penalised model lacks. */
export function keptColumns(result: Result, model: number): number[] {
  const estimates = termsOf(result, result.fits.coefficients, model);
  const dependencies = (isPenalised(result, model) && result.fits.dependencies.get(model)) || [];
  const empty = new Set(dependencies.flatMap(({ columns }) => (columns.length === 1 ? columns : [])));
  return [...estimates.keys()].filter((j) => !Number.isNaN(estimates[j]) && !empty.has(j));
}

/** [from, kept]: a copy of those rows and columns. */
async function copyCells(
  rows: ModelRows,
  from: Int32Array,
  kept: number[],
  scheduler: Scheduler,
): Promise<Float64Array> {
  const [width, step] = [widthOfX(rows), rowsAtOnce(kept.length)];
  const x = new Float64Array(from.length * kept.length);
  for (let i = 0, at = 0; i < from.length; i++) {
    for (const j of kept) x[at++] = rows.scan && j === width ? rows.scan[from[i]] : rows.x[from[i] * width + j];
    if (i % step === 0 && scheduler.isDue) await scheduler.yield();
  }
  return x;
}

/** The rows of a scheme. They are read in place if they are just the model's own. */
export async function designOf(result: Result, model: number, scheme: Scheme, scheduler: Scheduler): Promise<Design> {
  const { problem, fits } = result;
  const { from, outcomes } = scheme;
  const rows = modelRows(problem, model);
  const kept = keptColumns(result, model);
  const estimates = termsOf(result, fits.coefficients, model);
  const hasSameRows = from.length === rows.rows && from.every((row, i) => row === i);
  const isWhole = hasSameRows && kept.length === rows.columns && !rows.scan;
  const take = (column: Numbers): Numbers => (hasSameRows ? column : gatherRows(column, 1, from));
  return {
    kept,
    shared: {
      rows: from.length,
      columns: kept.length,
      x: sharedField(isWhole ? rows.x : await copyCells(rows, from, kept, scheduler)),
      y: sharedField(outcomes ?? take(rows.y)),
      offset: rows.offset && sharedField(take(rows.offset)),
      start: canStartWarm(result, model) ? sharedField(Float64Array.from(kept, (j) => estimates[j])) : undefined,
      lambda: problem.lambda && sharedField(Float64Array.of(lambdaOf(problem, model))),
    },
  };
}
