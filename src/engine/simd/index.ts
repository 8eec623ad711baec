import { modelRows, rowCount } from '../../batch/problem';
import { startOf } from '../../batch/start';
import { storeFit } from '../fits';
import type { Engine } from '../job';
import { Pace } from '../pace';
import { fitRows } from './fit-rows';
import { withKernel } from './kernel';
import { Machine } from './machine';
import { planJob } from './plan';

/** The `simd` engine: float64 WebAssembly, one model at a time. */
export const fitOnSimd: Engine = (job, fits, models) =>
  withKernel(async (kernel) => {
    const { problem } = job;
    const count = models?.length ?? problem.size;
    let mostRows = 0;
    for (let i = 0; i < count; i++) mostRows = Math.max(mostRows, rowCount(problem, models?.[i] ?? i));
    const plan = planJob(job);
    const machine = new Machine(kernel, plan, mostRows);
    const pace = new Pace(job.signal);
    let reported = 0;
    for (let i = 0; i < count; i++) {
      const model = models?.[i] ?? i;
      storeFit(fits, model, 'simd', fitRows(machine, plan, modelRows(problem, model), startOf(problem, model)));
      if (!pace.isDue) continue;
      job.advance(i + 1 - reported);
      reported = i + 1;
      await pace.rest();
    }
    if (count > reported) job.advance(count - reported);
  });
