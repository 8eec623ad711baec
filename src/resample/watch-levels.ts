import { modelRows, type Problem } from '../problem/problem';
import type { Fits } from '../problem/fits';
import { dependenciesIn, factorBlocks, indicatorBlocks, lacksLevel, levelsShown } from '../result/lost-levels';
import type { Result } from '../result/result';
import type { Design } from './design';

/** Given a chunk's fits and problem, looks at the refit at `position`. */
export type LevelWatch = (fits: Fits, problem: Problem, position: number) => void;

/** Returns what gives a penalised refit the dependencies that come of losing a level which the original had. */
export function watchLevels({ source }: Result, { shared, kept }: Design): LevelWatch {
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
