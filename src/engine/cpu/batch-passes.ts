import { isInSupport } from '../../family/family';
import { programsOf, weightSlopeProgram } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { zeros } from '../../math/vectors';
import type { BatchPass, BatchPasses, PassTotals } from '../../problem/batch-passes';
import type { Job } from '../../problem/job';
import { allModels, gatherRows, rowCount, type Field, type Problem } from '../../problem/problem';
import { chooseScaling, type Scaling } from '../../problem/scaling';
import { memoize } from '../../util/memoize';
import { Scheduler } from '../../util/scheduler';
import { assemble, KERNEL_TARGET } from './bytecode';
import { KernelCall } from './call';
import { spanRows } from './cost';
import { COLUMN, MEASURE, SUM, TASK, type Kernel } from './interface';
import { addSpan, measureOf, sumCount } from './row-sums';
import { packModels, viewModels } from './workers/chunk';

/** One call takes at most so many models, so that reading their sums does not hold up the event loop. */
const MOST_MODELS = 1024;

/** What a call reads of each model beside its rows: [B, any]. */
type Estimates = Partial<Record<'beta' | 'root', Float64Array>>;

/** Divides passes over a batch into calls of the kernel. */
class Caller {
  private readonly scheduler: Scheduler;
  private readonly problem: Problem;
  private sums = new Float64Array(0);
  private spare?: ArrayBuffer;

  constructor(
    { problem, signal, memoryLimit }: Job,
    private readonly kernel: Kernel,
    private readonly threads: number,
  ) {
    this.scheduler = new Scheduler(signal);
    // Many passes follow, so groups that lie scattered are sorted once, if there is room.
    const isSorted = problem.groups?.order && 8 * problem.rows * (problem.columns + 3) <= memoryLimit / 2;
    this.problem = isSorted ? ({ ...packModels(problem, allModels(problem.size)).problem } as Problem) : problem;
  }

  /** Runs `call` on the listed models. Each has `length` sums, which start at `first` when `read` is given them. */
  async run(
    call: KernelCall,
    models: Int32Array,
    estimates: Estimates,
    length: number,
    read: (model: number, sums: Float64Array, first: number) => void,
  ): Promise<void> {
    const { problem } = this;
    const isNative = this.kernel.name === 'native';
    const mostRows = spanRows(problem.columns) * (isNative ? 4 * this.threads : 1);
    const mostModels = Math.min(MOST_MODELS, Math.ceil(2 ** 20 / (length * problem.columns)));
    if (this.sums.length < mostModels * length) this.sums = new Float64Array(mostModels * length);
    for (let first = 0, end = 0; first < models.length; first = end) {
      let rows = 0;
      while (end < models.length && end - first < mostModels && rows < mostRows)
        rows += rowCount(problem, models[end++]);
      const listed = models.subarray(first, end);
      call.set({ threads: rows > spanRows(problem.columns) / 2 ? Math.min(this.threads, listed.length) : 1 });
      this.callOn(call, listed, estimates, this.sums.subarray(0, listed.length * length));
      for (let i = 0; i < listed.length; i++) read(listed[i], this.sums, i * length);
      if (this.scheduler.isDue) await this.scheduler.yield();
    }
  }

  /** WebAssembly copies all of a call's arrays, so it is given the listed models as a problem of their own. */
  private callOn(call: KernelCall, listed: Int32Array, estimates: Estimates, sums: Float64Array): void {
    const isInPlace = this.kernel.name === 'native';
    const { problem, buffer } = isInPlace ? { problem: this.problem } : viewModels(this.problem, listed, this.spare);
    const fieldOf = (data?: Float64Array): Field | undefined =>
      data && { data: isInPlace ? data : gatherRows(data, data.length / this.problem.size, listed), perModel: true };
    this.spare = buffer;
    call.setProblem(problem);
    call.setTheta(problem.theta);
    call.setField('beta', fieldOf(estimates.beta));
    call.setField('root', fieldOf(estimates.root));
    call.run(isInPlace ? listed : allModels(listed.length), [sums]);
  }
}

/** Finds the valid models, and the measures of all their rows together. */
async function measureBatch(
  { problem, family }: Job,
  kernel: Kernel,
  caller: Caller,
): Promise<{ nobs: Int32Array; total: Float64Array }> {
  const call = new KernelCall(kernel, TASK.measure, traitsOf(family));
  call.setPrograms(assemble([]));
  const length = measureOf(COLUMN.x + problem.columns);
  const [nobs, total] = [new Int32Array(problem.size), new Float64Array(length)];
  await caller.run(call, allModels(problem.size), {}, length, (model, sums, first) => {
    const measures = sums.subarray(first, first + length);
    const [y, weights] = [measureOf(COLUMN.y), measureOf(COLUMN.weight)];
    const isValid = [1, 2].every((extreme) => isInSupport(family.support, measures[y + extreme]));
    if (!isValid || !measures.every(Number.isFinite) || measures[weights + 1] < 0) return;
    nobs[model] = measures[MEASURE.nobs];
    addSpan(total, measures);
  });
  return { nobs, total };
}

function scalingOf(total: Float64Array, columns: number): Scaling {
  const [means, lowest, highest] = [0, 1, 2].map((statistic) =>
    zeros(columns).map((_, j) => total[measureOf(COLUMN.x + j) + statistic]),
  );
  // A root stays triangular only if no column before the intercept is centred.
  means.fill(0, 0, Math.max(chooseScaling({ means, lowest, highest }, columns).intercept, 0));
  const scaling = chooseScaling({ means, lowest, highest }, columns);
  return { ...scaling, scales: Array.from(scaling.scales, (scale) => scale || 1) };
}

/** Passes over a job's models, on so many of a kernel's `threads`. */
export async function openPasses(job: Job, kernel: Kernel, threads: number): Promise<BatchPasses> {
  const { problem, family } = job;
  const { columns } = problem;
  const traits = traitsOf(family);
  const caller = new Caller(job, kernel, threads);
  const { nobs, total } = await measureBatch(job, kernel, caller);
  const scaling = scalingOf(total, columns);
  const variant = { target: KERNEL_TARGET, weighted: problem.weights !== undefined };
  const callFor = memoize((program: BatchPass['program']) => {
    const call = new KernelCall(kernel, TASK.sum, traits);
    const listing =
      program === 'weightSlope' ? weightSlopeProgram(family, variant) : programsOf(family, variant)[program];
    call.setPrograms(assemble([listing]));
    call.setScaling(Float64Array.from([...Array.from(scaling.centres), ...Array.from(scaling.scales)]));
    return call;
  });
  const [lowestEta, highestEta] = traits.etaRange;
  const totals: PassTotals = { deviance: NaN, pearson: NaN, roundingScale: NaN, value: NaN, sums: total, products: 0 };

  function run({ program, models, beta, root, dispersion = 1, read }: BatchPass): Promise<void> {
    const call = callFor(program);
    call.set({ parameter: dispersion });
    return caller.run(
      call,
      models,
      { beta, root },
      sumCount(program === 'saturated' ? 0 : columns),
      (model, sums, first) => {
        const isValid = sums[first + SUM.lowestEta] > lowestEta && sums[first + SUM.highestEta] < highestEta;
        totals.deviance = isValid ? sums[first + SUM.deviance] : Infinity;
        totals.pearson = sums[first + SUM.pearson];
        totals.roundingScale = sums[first + SUM.roundingScale];
        totals.value = sums[first + SUM.value];
        totals.sums = sums;
        totals.products = first + SUM.count;
        read(model, totals);
      },
    );
  }
  const models = allModels(problem.size).filter((model) => nobs[model] > 0);
  return { models, nobs, scaling, meanY: total[MEASURE.totalY] / total[MEASURE.totalWeight], run };
}
