import type { ModelFit } from '../../problem/fits';
import { lambdaOf, modelRows, sliceRows, startOf, type ModelRows } from '../../problem/problem';
import { fitModel } from '../../solver/fit-model';
import { TURN_MS } from '../../util/scheduler';
import { CarefulTier, type Unfit } from './careful-tier';
import { spanRows } from './cost';
import { addSpan, type RowPass } from './row-sums';
import { surveyFromSample } from './survey';
import { packRows } from './workers/chunk';
import { distribute, type JobContext } from './workers/distribute';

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
  const ownStart = startOf(job.problem, model);
  const survey =
    ownStart || job.problem.lambda ? undefined : await surveyFromSample(careful, rows, (pass) => sum(rows, pass));
  const start = ownStart ?? survey?.start;
  const summary = careful.begin(rows, survey?.measures ?? (await sum(rows)));
  if (typeof summary === 'string') return summary;
  const solver = fitModel(plan.config, summary, start, lambdaOf(job.problem, model));
  let turn = solver.next();
  while (!turn.done) turn = solver.next(careful.answer(turn.value, await sum(...careful.passFor(turn.value, 0))));
  return turn.value;
}
