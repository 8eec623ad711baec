import type { ModelFit } from '../../problem/fits';
import { lambdaOf, modelRows, pickRows, sliceRows, startOf, type ModelRows } from '../../problem/problem';
import { fitModel } from '../../solver/fit-model';
import { TURN_MS } from '../../util/scheduler';
import { CarefulTier, type Unfit } from './careful-tier';
import { mostRoutineRows, spanRows } from './cost';
import { addSpan, type RowPass } from './row-sums';
import { packRows } from './workers/chunk';
import { distribute, type JobContext } from './workers/distribute';

/** A sample has at most this share of the rows, and needs this many for each column. */
const MOST_SHARE = 1 / 12;
const LEAST_ROWS_A_COLUMN = 100;

/** Multiples of this, less their whole parts, spread evenly and follow no period that the data may have. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** A start for a long model: the fit to a sample of its rows, which saves about two passes over all of them. */
function startFromSample(careful: CarefulTier, model: ModelRows): number[] | undefined {
  const { config } = careful.plan;
  const { traits, settings } = config;
  const count = Math.floor(Math.min(model.rows * MOST_SHARE, mostRoutineRows(model.columns)));
  // Under a canonical link no start can change which maximum is found. A linear model needs none.
  if (!traits.isCanonical || traits.isLinear || settings.history || count < LEAST_ROWS_A_COLUMN * model.columns)
    return undefined;
  const sample = new Int32Array(count).map((_, i) => Math.floor(((i + ((i * GOLDEN_RATIO) % 1)) * model.rows) / count));
  const summary = careful.load(pickRows(model, sample));
  if (typeof summary === 'string') return undefined;
  const fit = careful.run(fitModel({ ...config, settings: { maxIterations: 12, tolerance: 0.1 } }, summary));
  return fit?.status === 'converged' ? Array.from(fit.coefficients, (value) => value || 0) : undefined;
}

/** The sums of a model's spans, which go to the workers as they are free and are added in order. */
async function sumOnWorkers(
  context: JobContext,
  careful: CarefulTier,
  rows: ModelRows,
  pass?: RowPass,
): Promise<Float64Array> {
  const span = spanRows(rows.columns);
  const early = new Map<number, Float64Array>();
  let total: Float64Array | undefined;
  let [taken, added] = [0, 0];
  const take = (): [number, ModelRows] => [taken, sliceRows(rows, taken * span, ++taken * span)];
  function store(index: number, sums: Float64Array): void {
    early.set(index, index === added ? sums : sums.slice());
    for (; early.has(added); early.delete(added++)) total = addSpan(total, early.get(added) as Float64Array, pass);
  }
  await distribute(context, {
    isFinished: () => taken * span >= rows.rows,
    async send(worker) {
      const [index, some] = take();
      const packed = packRows(some, worker.spares.pop());
      const { sums, buffer } = await worker.call('sum', [packed, pass], [packed.buffer]);
      worker.spares.push(buffer);
      store(index, sums);
    },
    doHere() {
      const [index, some] = take();
      store(index, careful.sums.ofSpan(some, pass));
    },
  });
  return total as Float64Array;
}

/**
 * Fits one long model, with the rows of each pass divided among the threads. Returns nothing if it is degenerate. The solver
 * runs in JavaScript, whose few decisions cost nothing beside such passes.
 */
export async function fitLongModel(
  context: JobContext,
  model: number,
  threads: number,
): Promise<ModelFit | Unfit | undefined> {
  const { job, kernel, plan, scheduler } = context;
  const careful = new CarefulTier(kernel, plan);
  const sum = (rows: ModelRows, pass?: RowPass): Promise<Float64Array> =>
    kernel.name === 'native'
      ? careful.sums.ofLongModel(rows, pass, threads, TURN_MS, () => scheduler.yield())
      : sumOnWorkers(context, careful, rows, pass);
  const rows = modelRows(job.problem, model);
  const start = startOf(job.problem, model) ?? (job.problem.lambda ? undefined : startFromSample(careful, rows));
  const summary = careful.begin(rows, await sum(rows));
  if (typeof summary === 'string') return summary;
  const solver = fitModel(plan.config, summary, start, lambdaOf(job.problem, model));
  let turn = solver.next();
  while (!turn.done) turn = solver.next(careful.answer(turn.value, await sum(...careful.passFor(turn.value, 0))));
  return turn.value;
}
