import type { Problem } from '../../../problem/problem';
import { allocateFits, storeFit, type Fits } from '../../../problem/fits';
import { fitRows } from '../fit-rows';
import { borrowKernel, returnKernel, type Kernel } from '../kernel';
import { Machine } from '../machine';
import type { Plan } from '../plan';
import type { Sweep } from '../shards';
import type { PackedRows, Parcel, SharedFields } from './chunk';
import type { Scaling } from '../../../problem/scaling';

/** What a worker does. Each method is a call that the main thread can make, and they run in the order made. */
export class Desk {
  private job?: { kernel: Kernel; machine: Machine };
  private shared: SharedFields = {};

  /** Starts on a job. */
  async begin(module: WebAssembly.Module, plan: Plan): Promise<void> {
    const kernel = await borrowKernel(module, 8 * plan.mostRows * plan.columns);
    this.job = { kernel, machine: new Machine(kernel, plan) };
  }

  /** Takes the fields that parcels leave out. */
  share(shared: SharedFields): void {
    this.shared = shared;
  }

  /** Fits whole models, and hands their buffer back for the next parcel. */
  fit({ problem: own, buffer }: Parcel): { fits: Fits; buffer: ArrayBuffer } {
    const problem = { ...own, ...this.shared } as Problem;
    const fits = allocateFits(problem.size, problem.columns);
    for (let model = 0; model < problem.size; model++)
      storeFit(fits, model, 'simd', fitRows(this.machine, problem, model));
    return { fits, buffer };
  }

  /** Takes a shard of a long model, and returns its notes and its buffer. */
  addShard({ rows, buffer }: PackedRows, isFirst: boolean): { notes: Float64Array; buffer: ArrayBuffer } {
    const { shards } = this.machine;
    if (isFirst) shards.clear();
    shards.add(rows);
    return { notes: shards.notes(), buffer };
  }

  /** Standardises the shards. */
  prepare(scaling: Scaling, hasSmallCounts: boolean): void {
    this.machine.shards.prepare(scaling, hasSmallCounts);
  }

  /** The sums of a pass over each span of this worker's shards. `bounds` has the spans' starts, and the last one's end. */
  sweep(sweep: Sweep, bounds: number[]): Float64Array[] {
    const { shards } = this.machine;
    return bounds.slice(1).map((end, span) => {
      shards.pass(sweep, shards.sums, bounds[span], end);
      return shards.copySums(sweep);
    });
  }

  /** Lets go of the job's memory. */
  end(): void {
    if (this.job) returnKernel(this.job.kernel);
    this.job = undefined;
    this.shared = {};
  }

  private get machine(): Machine {
    return (this.job as { machine: Machine }).machine;
  }
}
