import { findBasis, fromBasis, leastSquares, type OrthonormalBasis, type Dependency } from '../../math/qr';
import { addMultiple, combine } from '../../math/vectors';
import { subsample, toModelRows, type Sample } from '../../problem/sample';
import { farEta, type Separation } from '../../problem/separation';
import type { Coroutine, Evaluation } from '../requests';
import { maximise, type Maximum } from './boundary';
import type { Optimum, Solver } from './orthogonal-irls';

function* sumsAt(beta: number[]): Coroutine<Evaluation> {
  return (yield { kind: 'evaluate', pass: 'fisher', beta, interceptOnly: false }) as Evaluation;
}

/** The fit to what is left under complete separation. */
function withoutRowsLeft(columns: number): Maximum {
  const sums = { deviance: 0, pearson: 0, roundingScale: 0, decrement: 0 };
  const run = { isConverged: true, iterations: 0, history: [] };
  return { ...sums, ...run, status: 'converged', coefficients: new Float64Array(columns), root: [] };
}

/**
 * The limit of the fit to a separated sample. The rows that are not separated have a finite maximum, which fixes some
 * coefficients. The others diverge, and are set far enough along the separating direction to predict as the limit does.
 * `root` is that of the rows that are not separated, and `undetermined` lists the directions that they leave free.
 */
export function fitLimit(
  solver: Solver,
  sample: Sample,
  basis: OrthonormalBasis,
  separation: Separation,
  start?: Float64Array,
): (Optimum & { undetermined: Dependency[] }) | undefined {
  const columns = sample.columns.map((column, j) => (basis.kept.includes(j) ? column : column.map(() => 0)));
  const rest = subsample({ ...sample, columns }, (row) => !separation.isSeparated[row]);
  const restBasis = findBasis(rest.columns);
  const restStart = start && leastSquares(restBasis, combine(rest.columns, start, rest.rows));
  const limit = rest.rows ? maximise(solver, rest, restBasis, restStart) : withoutRowsLeft(columns.length);
  if (!limit) return undefined;

  const undetermined = restBasis.dependencies.filter((dependency) => basis.kept.includes(dependency.columns[0]));
  const diverging = new Set(undetermined.flatMap((dependency) => dependency.columns));
  const separated = subsample(sample, (row) => separation.isSeparated[row] === 1);
  const speeds = combine(basis.vectors, separation.direction, sample.rows).filter(
    (_, row) => separation.isSeparated[row] === 1,
  );
  const linear = combine(separated.columns, limit.coefficients, separated.rows);
  const [below, above] = [farEta(solver.traits, -1), farEta(solver.traits, 1)];
  let amount = 0;
  speeds.forEach((speed, i) => {
    amount = Math.max(amount, ((speed < 0 ? below : above) - linear[i] - (separated.offset?.[i] ?? 0)) / speed);
  });
  const coefficients = limit.coefficients.slice();
  const direction = fromBasis(basis, separation.direction).map((change, j) => (diverging.has(j) ? change : 0));
  addMultiple(coefficients, amount, direction);

  // A response at the edge adds nothing in the limit. One beyond it, as in a Gaussian with a log link, does.
  let { deviance, pearson } = limit;
  const { lowerEdge, upperEdge } = solver.traits;
  if (separated.y.some((y) => y < lowerEdge.mean || y > upperEdge.mean)) {
    addMultiple(linear, amount, speeds);
    const summary = solver.evaluator.load(toModelRows(separated, [linear]), true);
    if (typeof summary === 'string') return undefined;
    const sums = solver.evaluator.run(sumsAt([1 / summary.scales[0] || 0]));
    deviance += sums.deviance;
    pearson += sums.pearson;
  }

  const hasErrors = limit.status === 'converged';
  const root = [...limit.root, new Float64Array(columns.length)].map((row) =>
    row.map((entry, j) => (!hasErrors && basis.kept.includes(j) ? NaN : entry)),
  );
  return { ...limit, coefficients, root, deviance, pearson, undetermined };
}
