import { Scheduler } from '../util/scheduler';
import { findBasis, type Dependency } from '../math/qr';
import type { Recipe } from '../formula/recipe';
import { widthOfX, type ModelRows } from '../problem/problem';
import { screenRows } from '../problem/screening';
import { usedRows } from './fitted-rows';
import { isPenalised } from './objectives';
import { hasFit, type Result } from './result';

/**
 * Columns that code levels. A penalised fit drops no column, so the dependencies that a lost level makes are sought
 * here. Only a block's related columns are examined, since with more columns than rows all depend on each other.
 */
export interface LevelBlock {
  own: number[];
  /** Ascending: `own`, and the columns that can take in a lost level's effect. */
  related: number[];
}

/** Reads the value at a row and column of a design. */
type CellReader = (row: number, column: number) => number;

function cellsOf(rows: ModelRows): CellReader {
  const { x, scan } = rows;
  const width = widthOfX(rows);
  return (row, column) => (scan && column === width ? scan[row] : x[row * width + column]);
}

/** A block for each term of a formula that has a factor. */
export function factorBlocks({ termLabels, assign, factors, hasIntercept }: Recipe): LevelBlock[] {
  const parts = [[], ...termLabels.map((label) => label.split(':'))];
  const isWithin = (inner: string[], outer: string[]): boolean => inner.every((part) => outer.includes(part));
  const columnsOf = (test: (term: number) => boolean): number[] => [...assign.keys()].filter((j) => test(assign[j]));
  const factorParts = factors.map(({ label }) => label.split(':'));
  const terms = [...parts.keys()].filter((term) => factorParts.some((factor) => isWithin(factor, parts[term])));
  return terms.map((term) => {
    // In y ~ x:f + x:g, and with no intercept in y ~ f + g, the first factor's columns stand in for the common margin.
    const numbers = (of: number): string[] => parts[of].filter((part) => !factorParts.flat().includes(part));
    const hasMargin = numbers(term).length > 0 ? termLabels.includes(numbers(term).join(':')) : hasIntercept;
    const standIn = hasMargin ? term : terms.find((other) => String(numbers(other)) === String(numbers(term)));
    return {
      own: columnsOf((other) => other === term),
      related: columnsOf((other) => other === standIn || isWithin(parts[other], parts[term])),
    };
  });
}

/** Blocks for the columns that are in none of the `known` ones: runs of neighbours of which no row has two other than 0. */
export function indicatorBlocks(rows: ModelRows, used: Int32Array, known: readonly LevelBlock[]): LevelBlock[] {
  const at = cellsOf(rows);
  const columns = Array.from({ length: rows.columns }, (_, j) => j);
  const intercept = columns.find((j) => at(used[0], j) !== 0 && !varies(at, used, j));
  const taken = new Set([intercept, ...known.flatMap(({ own }) => own)]);
  const runs: number[][] = [];
  for (const j of columns.filter((j) => !taken.has(j))) {
    const run = runs.at(-1);
    const joins = run?.at(-1) === j - 1 && used.every((row) => at(row, j) === 0 || run.every((k) => at(row, k) === 0));
    if (joins) run.push(j);
    else runs.push([j]);
  }
  return runs.map((own) => ({
    own,
    related: intercept === undefined ? own : [intercept, ...own].sort((a, b) => a - b),
  }));
}

function varies(at: CellReader, used: Int32Array, column: number): boolean {
  return used.some((row) => at(row, column) !== at(used[0], column));
}

/** Which of a block's levels the `used` rows show: whether each column varies, and whether some row has 0 in all. */
export function levelsShown(rows: ModelRows, used: Int32Array, { own }: LevelBlock): boolean[] {
  const at = cellsOf(rows);
  return [...own.map((j) => varies(at, used, j)), used.some((row) => own.every((j) => at(row, j) === 0))];
}

/** Whether the `used` rows lack one of the levels that were `shown` by more rows. */
export function lacksLevel(rows: ModelRows, used: Int32Array, { own }: LevelBlock, shown: readonly boolean[]): boolean {
  const at = cellsOf(rows);
  if (own.some((j, k) => shown[k] && !varies(at, used, j))) return true;
  return shown[own.length] && !used.some((row) => own.every((j) => at(row, j) === 0));
}

/** The dependencies that an unpenalised fit to the `used` rows would find for a block's own columns. */
export function dependenciesIn(rows: ModelRows, used: Int32Array, { own, related }: LevelBlock): Dependency[] {
  const at = cellsOf(rows);
  const columns = related.map((j) => new Float64Array(used.length).map((_, i) => at(used[i], j)));
  return findBasis(columns)
    .dependencies.map(({ columns, factors }) => ({ columns: columns.map((k) => related[k]), factors }))
    .filter(({ columns }) => columns.some((j) => own.includes(j)));
}

/** Gives each penalised model of a formula the dependencies caused by lacking a level which the table has. */
export async function markLostLevels(result: Result, signal?: AbortSignal): Promise<void> {
  const { problem, source, fits, family } = result;
  const blocks = source && problem.lambda ? factorBlocks(source.recipe) : [];
  if (blocks.length === 0) return;
  const table = {
    rows: problem.rows,
    columns: widthOfX(problem),
    x: problem.x.data,
    y: new Float64Array(problem.rows),
  };
  const complete = screenRows(table, family.support).used;
  const shown = blocks.map((block) => levelsShown(table, complete, block));
  const scheduler = new Scheduler(signal);
  for (let model = 0; model < problem.size; model++) {
    if (!isPenalised(result, model) || !hasFit(fits, model)) continue;
    const { rows, used } = usedRows(result, model);
    const found = blocks
      .filter((block, k) => source?.missingReferences.has(model) || lacksLevel(rows, used, block, shown[k]))
      .flatMap((block) => dependenciesIn(rows, used, block));
    if (found.length > 0) fits.dependencies.set(model, found);
    if (scheduler.isDue) await scheduler.yield();
  }
}
