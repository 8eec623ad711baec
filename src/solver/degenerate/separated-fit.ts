import { subsample, toModelRows, type Sample } from '../../problem/sample';
import { evaluate } from '../../expression/evaluate';
import type { Edge, Traits } from '../../family/traits';
import { addMultiple, combine } from '../../math/vectors';
import type { Dependency } from '../../problem/fits';
import type { Dialogue, Evaluation, ModelSummary, Calculator } from '../requests';
import type { Policy } from '../point';
import { bulkWeights, findBasis, fromBasis, leastSquares, type Basis } from './collinearity';
import type { Summit } from './orthogonal-irls';
import { maximise } from './boundary';
import type { Escape } from './separation';

/** How near their edge the means of separated rows are put. */
const NEARNESS = 1e-13;

/** Under a link with heavy tails that takes a vast η, which would cost the other rows their digits. */
const FARTHEST_ETA = 1e8;

/** For each response [n]: 1 or −1 if its likelihood rises for ever as η goes up or down, else 0. */
export function wantsOf({ lowerEdge, upperEdge }: Traits, y: Float64Array): Int8Array {
  const way = ({ eta }: Edge): number => (Math.abs(eta) === Infinity ? Math.sign(eta) : 0);
  const wants = new Int8Array(y.length);
  y.forEach(
    (value, i) => (wants[i] = value <= lowerEdge.mean ? way(lowerEdge) : value >= upperEdge.mean ? way(upperEdge) : 0),
  );
  return wants;
}

/** An η that is as good as infinite, on the side of `way`. */
function farEta({ lowerEdge, upperEdge, link }: Traits, way: number): number {
  const mu = lowerEdge.eta === way * Infinity ? lowerEdge.mean + NEARNESS : upperEdge.mean - NEARNESS;
  return way * Math.min(way * evaluate(link, { mu }), FARTHEST_ETA);
}

/**
 * Where responses can lie beyond an edge, as in a Gaussian with a log link, a group runs off when its mean response
 * does, although some of its rows would rather stay. Returns the way that each row [n] has gone at `coefficients`.
 */
export function waysGone(traits: Traits, sample: Sample, coefficients: Float64Array): Int8Array {
  const { lowerEdge, upperEdge } = traits;
  const ways = new Int8Array(sample.rows);
  if (!sample.y.some((y) => y < lowerEdge.mean || y > upperEdge.mean)) return ways;
  const [below, above] = [farEta(traits, -1), farEta(traits, 1)];
  combine(sample.columns, coefficients, sample.rows).forEach((linear, i) => {
    const eta = linear + (sample.offset?.[i] ?? 0);
    ways[i] = eta < below ? -1 : eta > above ? 1 : 0;
  });
  return ways;
}

function* sumsAt(beta: number[]): Dialogue<Evaluation> {
  return (yield { kind: 'evaluate', pass: 'fisher', beta, interceptOnly: false }) as Evaluation;
}

/**
 * The limit of the fit to a separated sample. The rows that stay behind have a maximum of their own. It fixes some
 * coefficients; the others run off, and are set far enough along the escape that predictions are those of the limit.
 * `root` is that of the rows that stay, and `undetermined` lists the directions in which they leave β free.
 */
export function fitLimit(
  calculator: Calculator,
  policy: Policy,
  sample: Sample,
  basis: Basis,
  escape: Escape,
  start?: Float64Array,
): (Summit & { undetermined: Dependency[] }) | undefined {
  const columns = sample.columns.map((column, j) => (basis.kept.includes(j) ? column : column.map(() => 0)));
  const rest = subsample({ ...sample, columns }, (row) => !escape.moves[row]);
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
        calculator,
        policy,
        rest,
        restBasis,
        start && leastSquares(restBasis, combine(rest.columns, start, rest.rows)),
      )
    : { ...nothing, status: 'converged', coefficients: new Float64Array(columns.length) };
  if (!limit) return undefined;

  const undetermined = restBasis.dependencies.filter((dependency) => basis.kept.includes(dependency.columns[0]));
  const runsOff = new Set(undetermined.flatMap((dependency) => dependency.columns));
  const gone = subsample(sample, (row) => escape.moves[row] === 1);
  const speeds = combine(basis.vectors, escape.direction, sample.rows).filter((_, row) => escape.moves[row] === 1);
  const linear = combine(gone.columns, limit.coefficients, gone.rows);
  const [below, above] = [farEta(policy.traits, -1), farEta(policy.traits, 1)];
  let amount = 0;
  speeds.forEach((speed, i) => {
    amount = Math.max(amount, ((speed < 0 ? below : above) - linear[i] - (gone.offset?.[i] ?? 0)) / speed);
  });
  const coefficients = limit.coefficients.slice();
  addMultiple(
    coefficients,
    amount,
    fromBasis(basis, escape.direction).map((change, j) => (runsOff.has(j) ? change : 0)),
  );

  // A response at the edge adds nothing in the limit. One beyond it, as in a Gaussian with a log link, does.
  let { deviance, pearson } = limit;
  const { lowerEdge, upperEdge } = policy.traits;
  if (gone.y.some((y) => y < lowerEdge.mean || y > upperEdge.mean)) {
    addMultiple(linear, amount, speeds);
    const { scales } = calculator.load(toModelRows(gone, [linear]), true) as ModelSummary;
    const sums = calculator.run(sumsAt([1 / scales[0] || 0]));
    deviance += sums.deviance;
    pearson += sums.pearson;
  }

  const hasErrors = limit.status === 'converged';
  const root = [...limit.root, new Float64Array(columns.length)].map((row) =>
    row.map((entry, j) => (!hasErrors && basis.kept.includes(j) ? NaN : entry)),
  );
  return { ...limit, coefficients, root, deviance, pearson, undetermined };
}
