import { triangle } from '../math/matrix';
import { LARGEST_THETA } from '../family/family';
import { CONVERGED } from '../problem/fits';
import { LEAST_KERNEL_ROWS, type Inspection, type InspectionTotals } from '../problem/inspection';
import { FLOAT64 } from '../problem/job';
import { asSharedProblem, modelRows, rowCount, sharedField, type Problem } from '../problem/problem';
import { hasSameChecksums, type SharedChecks } from '../input/input';
import { inspectOnSimd } from '../engine/run';
import { devianceSlack } from './fitted-rows';
import { isFloat64, type Result } from './result';

/** A pass for `only` one model or for all. Its columns have one entry for each of those. */
export interface KernelPass extends Pick<Inspection, 'quantity' | 'values' | 'root'> {
  only?: number;
  /** The rows, if they need no check against the fit. Their responses and weights are not read. */
  fresh?: Problem;
  /** A further test of each model, given its place among those of the pass. */
  accepts?: (position: number, totals: InspectionTotals) => boolean;
}

/** Whether a pass over the rows of `only` one model, or of all, is worth giving to the kernel. */
export function usesKernel({ kernel, problem }: Result, only?: number, fresh?: Problem): boolean {
  const { size, rows, groups } = fresh ?? problem;
  const total = only !== undefined && !fresh ? rowCount(problem, only) : groups ? rows : size * rows;
  return kernel !== undefined && total >= LEAST_KERNEL_ROWS;
}

/** The fitted rows of `only` one model or of all, as a problem. */
export function fittedProblem({ problem }: Result, only?: number): Problem {
  return only === undefined ? problem : { size: 1, ...asSharedProblem(modelRows(problem, only)) };
}

/** The part of a column [B, width] that belongs to `only` one model, or all of it. */
function partOf(column: Float64Array, width: number, only?: number): Float64Array {
  return only === undefined ? column : column.subarray(only * width, (only + 1) * width);
}

/** The fit's own M of `only` one model, or of all. */
export function fittedRoots({ fits, problem }: Result, only?: number): Float64Array {
  return partOf(fits.root, triangle(problem.columns), only);
}

/** The positions of the models that have rows and a plain float64 maximum. */
function routineModels({ fits }: Result, problem: Problem, first: number): Int32Array {
  const positions = new Int32Array(problem.size);
  let count = 0;
  for (let position = 0, model = first; position < problem.size; position++, model++) {
    const isPlain = fits.status[model] === CONVERGED && isFloat64(fits, model) && !fits.dependencies.has(model);
    if (isPlain && rowCount(problem, position) > 0) positions[count++] = position;
  }
  return positions.subarray(0, count);
}

/**
 * Runs a pass on the kernel of the fit, and gives 1 for each model whose numbers it can vouch for. The others are for
 * JavaScript, which has the rules for degenerate fits and the words for rows that have changed.
 */
export function runKernelPass(result: Result, { only, fresh, accepts, ...wanted }: KernelPass): Uint8Array {
  const { fits, family } = result;
  const first = only ?? 0;
  const problem = fresh
    ? { ...fresh, y: sharedField(new Uint8Array(fresh.rows)), weights: undefined }
    : fittedProblem(result, only);
  const isServed = new Uint8Array(problem.size);
  const checks: SharedChecks = new Map();
  // Half of what JavaScript allows, so that rounding cannot make the kernel the more lenient.
  const isAsFitted = (model: number, { nobs, deviance }: InspectionTotals): boolean =>
    nobs === fits.nobs[model] &&
    Math.abs(deviance - fits.deviance[model]) <= devianceSlack(result, model, FLOAT64) / 2 &&
    hasSameChecksums(result, model, checks);
  const theta = family.estimatesTheta ? partOf(fits.theta, 1, only) : undefined;
  inspectOnSimd(result, {
    ...wanted,
    problem,
    models: routineModels(result, problem, first),
    family,
    isFitted: !fresh,
    coefficients: partOf(fits.coefficients, problem.columns, only),
    theta: theta?.map((value) => Math.min(value, LARGEST_THETA)),
    read(position, totals) {
      if ((fresh || isAsFitted(first + position, totals)) && (!accepts || accepts(position, totals)))
        isServed[position] = 1;
    },
  });
  return isServed;
}

/** Writes μ or μ′ at each η [n] into `values` [n], by the kernel of the fit. η is the one column of a model whose β is 1. */
export function applyLinkOnKernel(
  result: Result,
  quantity: 'mean' | 'slope',
  eta: Float64Array,
  values: Float64Array,
): void {
  const rows = eta.length;
  const problem = { size: 1, rows, columns: 1, x: sharedField(eta), y: sharedField(new Uint8Array(rows)) };
  const model = { models: Int32Array.of(0), coefficients: Float64Array.of(1), family: result.family };
  inspectOnSimd(result, { problem, ...model, quantity, isFitted: false, values, read: () => {} });
}
