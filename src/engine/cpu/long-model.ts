import type { ModelFit } from '../../problem/fits';
import { lambdaOf, modelRows, sliceRows, startOf, type ModelRows } from '../../problem/problem';
import { fitModel } from '../../solver/fit-model';
import { configFor } from '../../solver/requests';
import { TURN_MS } from '../../util/scheduler';
import { CarefulTier, type Unfit } from './careful-tier';
import { spanRows } from './cost';
import { MEASURE, SUM } from './interface';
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

/** The sums of a pass that reads only responses and weights, from two rows, if the responses are all 0 or 1. */
function sumOverOutcomes(careful: CarefulTier, measures: Float64Array, pass: RowPass): Float64Array | undefined {
  const { saturatedIsLinear } = careful.plan.config.traits.counts;
  const isLinear = pass.program === 'flatDeviance' || (pass.program === 'saturated' && saturatedIsLinear);
  const weights = [measures[MEASURE.totalWeight] - measures[MEASURE.totalY], measures[MEASURE.totalY]];
  // The weight of the zeros is a difference, which must have kept its digits.
  if (!isLinear || measures[MEASURE.isNotBinary] || !(weights[1] > 0 && weights[0] > 1e-3 * weights[1]))
    return undefined;
  const sums = new Float64Array(SUM.count);
  weights.forEach((weight, outcome) => {
    const y = Float64Array.of(outcome);
    const ofRow = careful.sums.ofSpan({ rows: 1, columns: 1, x: y, y }, { ...pass, scaling: new Float64Array(2) });
    sums[SUM.value] += weight * ofRow[SUM.value];
  });
  return sums;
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
  const measures = survey?.measures ?? (await sum(rows));
  const summary = careful.begin(rows, measures);
  if (typeof summary === 'string') return summary;
  const solver = fitModel(configFor(plan.config, job.problem, model), summary, start, lambdaOf(job.problem, model));
  let turn = solver.next();
  while (!turn.done) {
    const [read, pass] = careful.passFor(turn.value, 0);
    turn = solver.next(careful.answer(turn.value, sumOverOutcomes(careful, measures, pass) ?? (await sum(read, pass))));
  }
  return turn.value;
}
