import { allocateFits, storeFit, type Fits } from '../../../problem/fits';
import { allModels, type Problem } from '../../../problem/problem';
import { openAddon } from '../bindings/native';
import { instantiate } from '../bindings/wasm';
import { CarefulTier } from '../careful-tier';
import type { Kernel, KernelSource } from '../interface';
import type { CpuPlan } from '../plan';
import { fitChunkRoutinely } from '../routine-tier';
import type { RowPass } from '../row-sums';
import type { ModelChunk, PackedRows, SharedFields } from './chunk';

/** What a worker does. Each method is a call that the main thread can make, and they run in the order made. */
export class WorkerHandler {
  /** They outlive a job, since compiled code takes a while to reach full speed. */
  private readonly kernels: { native?: Kernel; wasm?: Kernel } = {};
  private job?: { kernel: Kernel; careful: CarefulTier };
  private shared: SharedFields = {};

  /** Starts on a job, with the main thread's kernel, so that it does not matter who fits a model. */
  async begin(source: KernelSource, plan: CpuPlan): Promise<void> {
    const kernel =
      'path' in source
        ? (this.kernels.native ??= openAddon(source.path, source.build))
        : (this.kernels.wasm ??= await instantiate(source));
    this.job = { kernel, careful: new CarefulTier(kernel, plan) };
  }

  /** Takes the fields that chunks leave out. */
  share(shared: SharedFields): void {
    this.shared = shared;
  }

  /** Fits whole models, and hands their buffer back for the next chunk. */
  fit({ problem: own, buffer }: ModelChunk, isRoutine: boolean): { fits: Fits; buffer: ArrayBuffer } {
    const { kernel, careful } = this.job as NonNullable<WorkerHandler['job']>;
    const problem = { ...own, ...this.shared } as Problem;
    const { fits, uncertified } = isRoutine
      ? fitChunkRoutinely(kernel, careful.plan, problem)
      : { fits: allocateFits(problem.size, problem.columns), uncertified: allModels(problem.size) };
    for (const model of uncertified) storeFit(fits, model, 'simd', careful.fit(problem, model));
    return { fits, buffer };
  }

  /** Measures a span of a long model, or makes a pass over it. */
  sum({ rows, buffer }: PackedRows, pass?: RowPass): { sums: Float64Array; buffer: ArrayBuffer } {
    return { sums: (this.job as NonNullable<WorkerHandler['job']>).careful.sums.ofSpan(rows, pass), buffer };
  }

  /** Lets go of the job's memory. */
  end(): void {
    this.job = undefined;
    this.shared = {};
  }
}
