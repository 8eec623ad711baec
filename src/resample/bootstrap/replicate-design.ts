import type { Numbers } from '../../math/vectors';
import type { Fits } from '../../problem/fits';
import {
  gatherRows,
  lambdaOf,
  modelRows,
  sharedField,
  widthOfX,
  type ModelRows,
  type Problem,
} from '../../problem/problem';
import { confoundedTerms, termDiverges } from '../../result/collinearity';
import { dependenciesIn, factorBlocks, indicatorBlocks, lacksLevel, levelsShown } from '../../result/lost-levels';
import { heldTheta, isPenalised } from '../../result/objectives';
import { isAtMaximum, statusOf, termsOf, type Result } from '../../result/result';
import type { SamplingScheme } from './sampling';
import { canStartWarm, fitInChunks, rowsAtOnce, type Resampling } from '../refits';

/** What every replicate of a model is fitted to. */
export interface ReplicateDesign {
  model: number;
  scheme: SamplingScheme;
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
async function copyCells(call: Resampling, rows: ModelRows, from: Int32Array, kept: number[]): Promise<Float64Array> {
  const [width, step] = [widthOfX(rows), rowsAtOnce(kept.length)];
  const x = new Float64Array(from.length * kept.length);
  for (let i = 0, at = 0; i < from.length; i++) {
    for (const j of kept) x[at++] = rows.scan && j === width ? rows.scan[from[i]] : rows.x[from[i] * width + j];
    if (i % step === 0 && call.scheduler.isDue) await call.scheduler.yield();
  }
  return x;
}

/** The rows of a scheme. They are read in place if they are just the model's own. */
export async function designOf(call: Resampling, model: number, scheme: SamplingScheme): Promise<ReplicateDesign> {
  const { result } = call;
  const { problem, fits } = result;
  const { from, outcomes } = scheme;
  const rows = modelRows(problem, model);
  const kept = keptColumns(result, model);
  const estimates = termsOf(result, fits.coefficients, model);
  const hasSameRows = from.length === rows.rows && from.every((row, i) => row === i);
  const isWhole = hasSameRows && kept.length === rows.columns && !rows.scan;
  const take = (column: Numbers): Numbers => (hasSameRows ? column : gatherRows(column, 1, from));
  return {
    model,
    scheme,
    kept,
    shared: {
      rows: from.length,
      columns: kept.length,
      x: sharedField(isWhole ? rows.x : await copyCells(call, rows, from, kept)),
      y: sharedField(outcomes ?? take(rows.y)),
      offset: rows.offset && sharedField(take(rows.offset)),
      start: canStartWarm(result, model) ? sharedField(Float64Array.from(kept, (j) => estimates[j])) : undefined,
      lambda: problem.lambda && sharedField(Float64Array.of(lambdaOf(problem, model))),
      theta: heldTheta(result, model),
    },
  };
}

/** Given a chunk's fits and problem, records the lost levels of the refit at `position`. */
type LevelMarker = (fits: Fits, problem: Problem, position: number) => void;

/** Makes the function that gives a penalised refit the dependencies caused by losing a level which the original had. */
function lostLevelMarker({ source }: Result, { shared, kept }: ReplicateDesign): LevelMarker {
  if (!shared.lambda?.data[0]) return () => {};
  const rows = modelRows({ ...shared, size: 1 }, 0);
  const all = new Int32Array(rows.rows).map((_, row) => row);
  const inDesign = (columns: number[]): number[] => columns.map((j) => kept.indexOf(j)).filter((j) => j >= 0);
  const factors = (source ? factorBlocks(source.recipe) : []).map(({ own, related }) => ({
    own: inDesign(own),
    related: inDesign(related),
  }));
  const blocks = [...factors, ...indicatorBlocks(rows, all, factors)];
  const shown = blocks.map((block) => levelsShown(rows, all, block));
  // By block: the last columns of the dependencies that the original has too.
  const inherited: Set<number | undefined>[] = [];
  return (fits, problem, position) => {
    const { weights } = modelRows(problem, position);
    const drawn = all.filter((row) => weights?.[row] !== 0);
    const found = blocks.flatMap((block, k) => {
      if (!lacksLevel(rows, drawn, block, shown[k])) return [];
      inherited[k] ??= new Set(dependenciesIn(rows, all, block).map(({ columns }) => columns.at(-1)));
      return dependenciesIn(rows, drawn, block).filter(({ columns }) => !inherited[k].has(columns.at(-1)));
    });
    if (found.length > 0) fits.dependencies.set(position, found);
  };
}

/**
 * Writes what a refit on the `kept` columns says of each term into `values` [p], which holds NaN. A term that runs off
 * is ±Infinity. One that was dropped stays NaN, as does one that took in a dropped term's effect and so changed its meaning.
 */
function readEstimates(fits: Fits, position: number, kept: readonly number[], values: Float64Array): void {
  if (!isAtMaximum(fits, position)) return;
  const isSeparated = statusOf(fits, position) === 'separation';
  const confounded = fits.dependencies.has(position) ? confoundedTerms(fits, position) : undefined;
  for (let j = 0, width = kept.length; j < width; j++) {
    if (confounded?.has(j)) continue;
    const value = fits.coefficients[position * width + j];
    values[kept[j]] = isSeparated && termDiverges(fits, position, width, j) ? value * Infinity : value;
  }
}

/** Refits a design under one set of weights for each row of `estimates` [count, p], which holds NaN, and fills it. */
export function refitWithWeights(
  call: Resampling,
  design: ReplicateDesign,
  estimates: Float64Array,
  write: (index: number, weights: Float64Array) => void,
  onFit?: (fits: Fits, position: number) => void,
): Promise<void> {
  const p = call.result.terms.length;
  const markLostLevels = lostLevelMarker(call.result, design);
  return fitInChunks(call, {
    count: estimates.length / p,
    shared: design.shared,
    varying: ['weights'],
    write: (index, { weights }) => write(index, weights),
    reader: (fits, problem) => (position, index) => {
      markLostLevels(fits, problem, position);
      onFit?.(fits, position);
      readEstimates(fits, position, design.kept, estimates.subarray(index * p, (index + 1) * p));
    },
  });
}
