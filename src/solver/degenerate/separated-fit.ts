import { subsample, toModelRows, type Sample } from '../../problem/sample';
import { addMultiple, combine } from '../../math/vectors';
import type { Coroutine, Evaluation, ModelSummary, Evaluator, SolverConfig } from '../requests';
import { bulkWeights, findBasis, fromBasis, leastSquares, type OrthonormalBasis, type Dependency } from '../../math/qr';
import type { Optimum } from './orthogonal-irls';
import { maximise } from './boundary';
import { farEta, type Separation } from '../../problem/separation';

function* sumsAt(beta: number[]): Coroutine<Evaluation> {
  return (yield { kind: 'evaluate', pass: 'fisher', beta, interceptOnly: false }) as Evaluation;
}

/**
 * The limit of the fit to a separated sample. The rows that stay behind have a maximum of their own. It fixes some
 * coefficients; the others run off, and are set far enough along the separation that predictions are those of the limit.
 * `root` is that of the rows that stay, and `undetermined` lists the directions in which they leave β free.
 */
export function fitLimit(
  evaluator: Evaluator,
  config: SolverConfig,
  sample: Sample,
  basis: OrthonormalBasis,
  separation: Separation,
  start?: Float64Array,
): (Optimum & { undetermined: Dependency[] }) | undefined {
  const columns = sample.columns.map((column, j) => (basis.kept.includes(j) ? column : column.map(() => 0)));
  const rest = subsample({ ...sample, columns }, (row) => !separation.moves[row]);
  const restBasis = findBasis(rest.columns, bulkWeights(rest.columns, rest.rows));
  const nothing = {
    isConverged: true,
    root: [],
    deviance: 0,
    pearson: 0,
    iterations: 0,
    history: [],
    decrement: 0,
  };
  const limit = rest.rows
    ? maximise(
        evaluator,
        config,
        rest,
        restBasis,
        start && leastSquares(restBasis, combine(rest.columns, start, rest.rows)),
      )
    : { ...nothing, status: 'converged', coefficients: new Float64Array(columns.length) };
  if (!limit) return undefined;

  const undetermined = restBasis.dependencies.filter((dependency) => basis.kept.includes(dependency.columns[0]));
  const runsOff = new Set(undetermined.flatMap((dependency) => dependency.columns));
  const gone = subsample(sample, (row) => separation.moves[row] === 1);
  const speeds = combine(basis.vectors, separation.direction, sample.rows).filter(
    (_, row) => separation.moves[row] === 1,
  );
  const linear = combine(gone.columns, limit.coefficients, gone.rows);
  const [below, above] = [farEta(config.traits, -1), farEta(config.traits, 1)];
  let amount = 0;
  speeds.forEach((speed, i) => {
    amount = Math.max(amount, ((speed < 0 ? below : above) - linear[i] - (gone.offset?.[i] ?? 0)) / speed);
  });
  const coefficients = limit.coefficients.slice();
  addMultiple(
    coefficients,
    amount,
    fromBasis(basis, separation.direction).map((change, j) => (runsOff.has(j) ? change : 0)),
  );

  // A response at the edge adds nothing in the limit. One beyond it, as in a Gaussian with a log link, does.
  let { deviance, pearson } = limit;
  const { lowerEdge, upperEdge } = config.traits;
  if (gone.y.some((y) => y < lowerEdge.mean || y > upperEdge.mean)) {
    addMultiple(linear, amount, speeds);
    const { scales } = evaluator.load(toModelRows(gone, [linear]), true) as ModelSummary;
    const sums = evaluator.run(sumsAt([1 / scales[0] || 0]));
    deviance += sums.deviance;
    pearson += sums.pearson;
  }

  const hasErrors = limit.status === 'converged';
  const root = [...limit.root, new Float64Array(columns.length)].map((row) =>
    row.map((entry, j) => (!hasErrors && basis.kept.includes(j) ? NaN : entry)),
  );
  return { ...limit, coefficients, root, deviance, pearson, undetermined };
}
