import { allocate } from '../../problem/limits';
import { widthOfX, type Field, type Problem } from '../../problem/problem';
import type { Hypothesis } from '../wald-test';

/** The coefficients that satisfy a hypothesis: `origin` plus any combination of the `directions`. Each is [p]. */
function solutionsOf({ rows, values }: Hypothesis): { origin: number[]; directions: number[][] } {
  const system = rows.map((row, a) => [...row, values[a]]);
  const columns = [...rows[0].keys()];
  // Gauss–Jordan elimination. A contrast of one term thus only drops its column.
  const pivots = system.map((row, a) => {
    const pivot = columns.reduce((best, j) => (Math.abs(row[j]) >= Math.abs(row[best]) ? j : best));
    const scaled = (system[a] = row.map((entry) => entry / row[pivot]));
    system.forEach((other, b) => {
      const share = other[pivot];
      if (b !== a) scaled.forEach((entry, j) => (other[j] -= share * entry));
    });
    return pivot;
  });
  const solvedFor = (column: number, sign: number): number[] =>
    columns.map((j) => (pivots.includes(j) ? sign * system[pivots.indexOf(j)][column] : Number(j === column)));
  const free = columns.filter((j) => !pivots.includes(j));
  return { origin: solvedFor(columns.length, 1), directions: free.map((j) => solvedFor(j, -1)) };
}

/** X times each of some `vectors` [p], plus an `offset`. A row with a missing value stays missing. */
function designTimes(problem: Problem, vectors: number[][], offset?: Field): Field {
  const { size, rows, x, scan } = problem;
  const width = widthOfX(problem);
  const readsScan = scan && (vectors.some((vector) => vector[width] !== 0) || scan.data.some(Number.isNaN));
  const perModel = [x, offset, readsScan ? scan : undefined].some((field) => field?.perModel);
  const data = allocate('the design under the hypothesis', (perModel ? size : 1) * rows * vectors.length);
  for (let row = 0, to = 0; to < data.length; row++) {
    const rowOf = (field: Field): number => (field.perModel ? row : row % rows);
    const first = rowOf(x) * width;
    for (const vector of vectors) {
      let sum = (offset ? offset.data[rowOf(offset)] : 0) + (readsScan ? vector[width] * scan.data[rowOf(scan)] : 0);
      for (let j = 0; j < width; j++) sum += vector[j] * x.data[first + j];
      data[to++] = sum;
    }
  }
  return { data, perModel };
}

/** The problem whose models are those of another under a hypothesis, on the same rows. */
export function restrictedProblem(problem: Problem, hypothesis: Hypothesis): Problem {
  const { origin, directions } = solutionsOf(hypothesis);
  // With nothing left to fit, a column of zeros leaves the offset alone.
  const vectors = directions.length > 0 ? directions : [origin.map(() => 0)];
  const offset = origin.some((value) => value !== 0) ? designTimes(problem, [origin], problem.offset) : problem.offset;
  return { ...problem, columns: vectors.length, x: designTimes(problem, vectors), scan: undefined, offset };
}

/** Whether a hypothesis leaves only a shared design's intercept, so that each model's null deviance is its deviance there. */
export function leavesIntercept(problem: Problem, hypothesis: Hypothesis): boolean {
  const { origin, directions } = solutionsOf(hypothesis);
  if (directions.length !== 1 || origin.some((value) => value !== 0) || problem.x.perModel || problem.scan)
    return false;
  const { data } = designTimes(problem, directions);
  return data.every((value) => value !== 0 && value === data[0]);
}
