import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';
import type { Fits } from '../problem/fits';
import { widthOfX, type ModelRows } from '../problem/problem';
import type { Result } from './result';

/** A row satisfies a dependency if its terms cancel to this share of their size. */
const CANCELLATION = 1e-7;

/** The same under separation. It is tighter, since a timestamp one second past the separating value is separated. */
const LIMIT_CANCELLATION = 1e-10;

function breaks({ columns, factors }: Dependency, valueAt: (column: number) => number, tolerance: number): boolean {
  let sum = 0;
  let size = 0;
  for (let k = 0; k < columns.length; k++) {
    const term = factors[k] * valueAt(columns[k]);
    sum += term;
    size += Math.abs(term);
  }
  return Math.abs(sum) > tolerance * size;
}

/** The columns whose estimates absorb the effect of a dropped one. A penalty drops none, so all in a dependency do. */
export function confoundedTerms({ dependencies, lambda }: Fits, model: number): Set<number> {
  const end = lambda[model] > 0 ? undefined : -1;
  return new Set(dependencies.get(model)?.flatMap(({ columns }) => columns.slice(0, end)));
}

/**
 * [B, p]: 1 for an estimate that must not be pooled with the other models' estimates of its term. A confounded one may
 * be only where every model has the same mixture, as when all share one collinear design.
 */
export function incomparableEstimates({ fits, terms, problem }: Result): Uint8Array {
  const marks = new Uint8Array(fits.coefficients.length);
  if (fits.dependencies.size === 0) return marks;
  const [first, differs]: [string[], boolean[]] = [[], []];
  for (let model = 0, at = 0; model < problem.size; model++) {
    const confounded = confoundedTerms(fits, model);
    const mixtures = terms.map(() => '');
    for (const { columns, factors } of fits.dependencies.get(model) ?? []) {
      const text = `${columns}:${factors.map((factor) => (factor / factors[0]).toPrecision(6))};`;
      for (const j of columns) mixtures[j] += text;
    }
    for (let j = 0; j < terms.length; j++, at++) {
      if (Number.isNaN(fits.coefficients[at])) continue;
      marks[at] = Number(confounded.has(j));
      differs[j] ||= (first[j] ??= mixtures[j]) !== mixtures[j];
    }
  }
  return marks.map((mark, at) => (differs[at % terms.length] ? mark : 0));
}

/**
 * Sets `values` [n] to NaN, in place, for the rows that break a dependency of the model's columns, such as a row at a
 * level that the model never saw. Their prediction would depend on which column happened to be dropped.
 */
export function blankUndetermined(
  { fits }: Result,
  model: number,
  rows: ModelRows,
  values: Float64Array,
): Float64Array {
  const { x, scan } = rows;
  const width = widthOfX(rows);
  for (const dependency of fits.dependencies.get(model) ?? []) {
    for (let row = 0; row < values.length; row++) {
      const valueAt = (j: number): number => (scan && j === width ? scan[row] : x[row * width + j]);
      if (breaks(dependency, valueAt, CANCELLATION)) values[row] = NaN;
    }
  }
  return values;
}

/** Whether separation leaves xᵀβ without a finite estimate. `valueAt` gives x by column. */
export function diverges({ limits }: Fits, model: number, valueAt: (column: number) => number): boolean {
  return limits.get(model)?.dependencies.some((dependency) => breaks(dependency, valueAt, LIMIT_CANCELLATION)) ?? false;
}

/** Whether the estimate of term j, of p, has no finite value in a separated model. */
export function termDiverges(fits: Fits, model: number, p: number, j: number): boolean {
  const estimate = fits.coefficients[model * p + j];
  // Under a penalty only the intercept can diverge, and the rest are then 0.
  if (fits.lambda[model] > 0) return estimate !== 0;
  return !Number.isNaN(estimate) && Number.isNaN(fits.root[model * triangle(p) + triangle(j) + j]);
}
