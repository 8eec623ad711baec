import type { ModelRows } from '../../problem/problem';
import type { Program } from '../../expression/program';
import type { RowPrograms } from '../../family/programs';
import { Uniform } from './assembly/layout';
import type { Heap } from './heap';
import type { Kernel } from './kernel';
import { Loader } from './loader';
import type { Plan } from './plan';
import { Linker } from './rows/linker';
import type { Uniforms } from './rows/schedule';
import { sumsLength } from './sums';
import { notesLength } from './tally';
import { triangle } from '../../math/matrix';
import type { Scaling } from '../../problem/scaling';

/** A pass over rows. Plain data, so that it can cross to a worker. */
export interface Sweep {
  program: keyof RowPrograms;
  /** The coefficients of the columns from `firstColumn` on. */
  beta: number[];
  firstColumn: number;
  /** The one η of the `deviance` program where there is no offset, or the φ of the `saturated` program. */
  parameter: number;
  /** The weight of the barrier, or 0. */
  barrier: number;
  /** Whether to keep each row's W and score, for `renewLastColumn`. */
  keepsRows: boolean;
  /** As in the request. */
  theta?: number;
  root?: number[];
}

/** Holds some or all of one model's rows in a kernel's memory, as shards, and makes passes over them. */
export class Shards {
  readonly loader: Loader;
  /** How many shards can be kept. Past that, the last ones take turns in one slab and are loaded for each pass. */
  readonly capacity: number;
  /** Where a pass finds β, and where it leaves its sums unless told otherwise. */
  readonly beta: number;
  readonly sums: number;
  private readonly linker: Linker;
  private readonly root: number;
  /** The address of each program: for any responses and for small counts, and then the same with a barrier. */
  private readonly linked = Array.from({ length: 4 }, () => new Map<Sweep['program'], number>());
  private readonly slabs: number[] = [];
  private readonly slabBytes: number;

  private size = 0;
  /** By shard: its rows in use, and its input if it may have to be loaded again. */
  private readonly counts: number[] = [];
  private readonly inputs: ModelRows[] = [];
  private columns = 0;
  private hasScan = false;
  private hasSmallCounts = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly heap: Heap,
    private readonly plan: Plan,
  ) {
    const programs: (Program | undefined)[] = Object.values(plan.barrierPrograms ?? plan.programs);
    const mostSteps = Math.max(...programs.map((program) => program?.steps.length ?? 0));
    this.linker = new Linker(kernel, heap, plan.barrierPrograms !== undefined, mostSteps);
    this.linker.setUniform(Uniform.Zero, 0);
    this.loader = new Loader(kernel, heap, plan);
    this.root = heap.allocate(triangle(plan.columns) * 8);
    this.beta = heap.allocate(plan.columns * 8);
    this.sums = heap.allocate(sumsLength(plan.columns) * 8);
    this.slabBytes = this.loader.slabBytes(Math.min(plan.mostRows, this.loader.shardRows));
    this.capacity = Math.max(1, Math.floor(plan.slabBudget / this.slabBytes));
  }

  /** Starts on a new model. */
  clear(): void {
    this.size = 0;
  }

  /** Loads the next shard, leaving its notes with the loader. */
  add(rows: ModelRows): void {
    const shard = this.size++;
    this.counts[shard] = this.loader.load(rows, this.slabOf(shard));
    if (shard >= this.capacity - 1) this.inputs[shard] = rows;
    this.columns = rows.columns;
    this.hasScan = rows.scan !== undefined;
  }

  /** A copy of the last shard's notes. */
  notes(): Float64Array {
    return this.heap.copy(this.loader.notes, notesLength(this.plan.columns));
  }

  /** Standardises the loaded shards, and chooses the programs that suit their responses. */
  prepare(scaling: Scaling, hasSmallCounts: boolean): void {
    const { loader, columns } = this;
    this.hasSmallCounts = hasSmallCounts;
    loader.setScaling(scaling);
    const first = !loader.keptDesign ? 0 : this.hasScan ? columns - 1 : columns;
    for (let shard = 0; shard < this.size && this.isKept(shard) && first < columns; shard++) {
      loader.standardise(this.slabOf(shard), this.counts[shard], first, columns);
    }
  }

  /** One pass over the shards from `first` up to `end`, whose sums are written at `sums`, or added there if it `continues`. */
  pass(
    { program, beta, firstColumn, parameter, barrier, keepsRows, theta, root }: Sweep,
    sums: number,
    first = 0,
    end = this.size,
    continues = false,
  ): void {
    const { heap, loader, linker, plan } = this;
    const address = this.addressOf(program, barrier !== 0);
    const readsEta = program === 'deviance' ? plan.hasOffset : program !== 'start' && program !== 'saturated';
    heap.write(this.beta, beta);
    if (!readsEta) linker.setUniform(Uniform.Parameter, parameter);
    if (theta !== undefined) linker.setUniform(Uniform.Theta, theta);
    if (root) heap.write(this.root, root);
    if (barrier) linker.setUniform(Uniform.Barrier, barrier);
    for (let shard = first; shard < end; shard++) {
      const slab = this.slabOf(shard);
      if (!this.isKept(shard)) {
        loader.forget();
        loader.standardise(slab, loader.load(this.inputs[shard], slab), 0, this.columns);
      }
      this.kernel.pass(
        slab,
        loader.blockBytes,
        this.counts[shard],
        firstColumn,
        beta.length,
        readsEta ? this.beta : 0,
        +plan.hasOffset,
        address,
        linker.registers,
        sums,
        +(shard === first && !continues),
        +keepsRows,
        root ? this.root : 0,
      );
    }
  }

  /** Brings the `sums` of a pass that kept its rows up to date with the present scan column. For one shard. */
  renewLastColumn(sums: number): void {
    this.kernel.renewLastColumn(this.slabOf(0), this.loader.blockBytes, this.counts[0], this.columns, sums);
  }

  /** A copy of what a pass left at `sums`. */
  copySums(sweep: Sweep): Float64Array {
    return this.heap.copy(this.sums, sumsLength(sweep.beta.length));
  }

  private addressOf(name: Sweep['program'], hasBarrier: boolean): number {
    const linked = this.linked[+this.hasSmallCounts + 2 * +hasBarrier];
    let address = linked.get(name);
    if (address === undefined) {
      const program = ((hasBarrier && this.plan.barrierPrograms) || this.plan.programs)[name] as Program;
      const uniforms: Uniforms = { dispersion: Uniform.Parameter, barrier: Uniform.Barrier, theta: Uniform.Theta };
      if (!this.plan.hasOffset) uniforms.offset = Uniform.Zero;
      // A null model without an offset has one η, and whatever depends on η alone is then computed once.
      if (!this.plan.hasOffset && name === 'deviance') uniforms.eta = Uniform.Parameter;
      address = this.linker.link(program, uniforms, this.hasSmallCounts);
      linked.set(name, address);
    }
    return address;
  }

  private isKept(shard: number): boolean {
    return this.size <= this.capacity || shard < this.capacity - 1;
  }

  private slabOf(shard: number): number {
    return (this.slabs[Math.min(shard, this.capacity - 1)] ??= this.heap.allocate(this.slabBytes));
  }
}
