import type { ModelRows } from '../../batch/problem';
import type { Program } from '../../family/ops/program';
import { triangle } from '../fits';
import type {
  Dialogue,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  ModelSummary,
  Request,
} from '../policy/contract';
import type { Calculator } from '../rescue/calculator';
import { GROUP_BYTES, Sum } from './assembly/layout';
import { Encoder, type Uniforms } from './encode';
import { Heap } from './heap';
import type { Kernel } from './kernel';
import { Loader } from './loader';
import type { Plan } from './plan';
import { Tally, type Unfit } from './tally';

/** The numbers in the sums of a pass over `columns` columns. */
function sumsLength(columns: number): number {
  const even = columns + (columns % 2);
  return Sum.Gradient + even + even * even;
}

/** Holds one model at a time in a kernel's memory, and answers the policy's requests about it. */
export class Machine implements Calculator {
  private readonly heap: Heap;
  private readonly loader: Loader;
  private readonly tally: Tally;
  private readonly encoder: Encoder;
  private readonly uniforms: Record<'eta' | 'offset' | 'dispersion' | 'barrier', number>;
  private readonly at: Record<'beta' | 'step' | 'root' | 'sums' | 'shardSums' | 'factored', number>;
  /** The address of each program: for any responses, and for small counts. */
  private readonly encoded = [new Map<Program, number>(), new Map<Program, number>()];
  /** One slab per shard, as far as the budget goes. Shards from the last slab on take turns in it. */
  private readonly slabs: number[] = [];
  private readonly slabBytes: number;
  private readonly mostSlabs: number;

  private model!: ModelRows;
  private intercept = -1;
  /** The rows in use in each shard. */
  private counts: number[] = [];
  private hasSmallCounts = false;
  private barrier = 0;

  /** No model may have more than `mostRows` rows. */
  constructor(
    private readonly kernel: Kernel,
    private readonly plan: Plan,
    mostRows: number,
  ) {
    const { columns } = plan;
    const heap = (this.heap = new Heap(kernel));
    this.encoder = new Encoder(kernel, heap, plan.barrierPrograms !== undefined);
    this.loader = new Loader(kernel, heap, columns, mostRows);
    this.tally = new Tally(columns);
    const group = (): number => heap.allocate(GROUP_BYTES);
    this.uniforms = { eta: group(), offset: group(), dispersion: group(), barrier: group() };
    heap.fillGroup(this.uniforms.offset, 0);
    const floats = (count: number): number => heap.allocate(count * 8);
    this.at = {
      beta: floats(columns),
      step: floats(columns),
      root: floats(triangle(columns)),
      sums: floats(sumsLength(columns)),
      shardSums: floats(sumsLength(columns)),
      factored: floats(sumsLength(columns)),
    };
    this.slabBytes = this.loader.slabBytes(Math.min(mostRows, this.loader.shardRows));
    this.mostSlabs = Math.max(1, Math.floor(plan.slabBudget / this.slabBytes));
  }

  load(model: ModelRows, scaleOnly = false): ModelSummary | Unfit {
    const { loader, tally } = this;
    this.model = model;
    this.counts = [];
    tally.reset();
    for (let shard = 0; shard * loader.shardRows < model.rows; shard++) {
      this.counts.push(loader.load(model, shard, this.slabOf(shard), tally));
    }
    const summary = tally.summarise(model, this.plan.traits.support, scaleOnly);
    // The columns in the slab are of no use to the next model if they are left raw, or centred for another intercept.
    if (typeof summary === 'string' || (loader.keptDesign && summary.intercept !== this.intercept)) {
      loader.forget();
      return typeof summary === 'string' ? summary : this.load(model, scaleOnly);
    }
    this.intercept = summary.intercept;
    this.hasSmallCounts = tally.hasSmallCounts;
    loader.setScaling(summary);
    const first = !loader.keptDesign ? 0 : model.scan ? model.columns - 1 : model.columns;
    for (let shard = 0; shard < this.counts.length && this.isResident(shard); shard++) {
      loader.standardise(this.slabOf(shard), this.counts[shard], first, model.columns);
    }
    return summary;
  }

  run<Result>(dialogue: Dialogue<Result>, barrier = 0): Result {
    this.barrier = barrier;
    if (barrier) this.heap.fillGroup(this.uniforms.barrier, barrier);
    let turn = dialogue.next();
    while (!turn.done) turn = dialogue.next(this.answer(turn.value));
    return turn.value;
  }

  private answer(request: Request): Evaluation | Finish | number {
    if (request.kind === 'evaluate') return this.evaluate(request);
    return request.kind === 'finish' ? this.finish(request) : this.devianceAt(request.intercept);
  }

  private evaluate({ pass, beta, interceptOnly }: EvaluateRequest): Evaluation {
    const { heap, at, plan } = this;
    const program = this.addressOf((this.barrier ? (plan.barrierPrograms ?? plan.programs) : plan.programs)[pass]);
    const first = interceptOnly ? this.intercept : 0;
    heap.write(at.beta, beta);
    this.sweep(program, first, beta.length, pass !== 'start', at.factored);
    this.kernel.solve(at.factored, beta.length, this.loader.scales + first * 8, at.beta, at.step);
    const { floats } = heap;
    const sums = at.factored / 8;
    const hasSums = pass === 'fisher' || pass === 'newton';
    return {
      gradient: heap.read(at.factored + Sum.Gradient * 8, beta.length),
      step: heap.read(at.step, beta.length),
      pivot: floats[sums + Sum.Pivot],
      deviance: hasSums ? floats[sums + Sum.Deviance] : NaN,
      pearson: hasSums ? floats[sums + Sum.Pearson] : NaN,
      noise: hasSums ? floats[sums + Sum.Noise] : NaN,
      lowestEta: floats[sums + Sum.LowestEta],
      highestEta: floats[sums + Sum.HighestEta],
    };
  }

  private devianceAt(intercept: number): number {
    const { heap, plan } = this;
    heap.write(this.at.beta, [intercept]);
    heap.fillGroup(this.uniforms.eta, intercept);
    return this.total(this.addressOf(plan.programs.deviance), plan.hasOffset);
  }

  private finish({ beta, dispersion }: FinishRequest): Finish {
    const { heap, at, plan } = this;
    this.kernel.invertFactor(at.factored, beta.length, at.root);
    heap.fillGroup(this.uniforms.dispersion, dispersion);
    const saturated = plan.traits.hasLikelihood ? this.total(this.addressOf(plan.programs.saturated), false) : NaN;
    return { root: heap.read(at.root, triangle(beta.length)), saturated };
  }

  /** The sum of a program's one value over the rows, with η from the intercept and the offset if it reads η. */
  private total(program: number, readsEta: boolean): number {
    this.sweep(program, Math.max(this.intercept, 0), this.intercept < 0 ? 0 : 1, readsEta, this.at.sums);
    return this.heap.floats[this.at.sums / 8 + Sum.Deviance];
  }

  /** One pass over every shard, whose sums are added in order at `sums`. */
  private sweep(program: number, firstColumn: number, columns: number, readsEta: boolean, sums: number): void {
    const { loader, counts, at } = this;
    for (let shard = 0; shard < counts.length; shard++) {
      const slab = this.slabOf(shard);
      if (!this.isResident(shard))
        loader.standardise(slab, loader.load(this.model, shard, slab), 0, this.model.columns);
      const beta = readsEta ? at.beta : 0;
      const to = shard === 0 ? sums : at.shardSums;
      const { inputs } = this.encoder;
      this.kernel.pass(
        slab,
        loader.blockBytes,
        counts[shard],
        firstColumn,
        columns,
        beta,
        +this.plan.hasOffset,
        program,
        inputs,
        to,
      );
      if (shard > 0) addSums(this.heap.floats, sums / 8, to / 8, sumsLength(columns));
    }
  }

  private addressOf(program: Program): number {
    const encoded = this.encoded[+this.hasSmallCounts];
    let address = encoded.get(program);
    if (address === undefined) {
      const uniforms: Uniforms = { ...this.uniforms };
      if (this.plan.hasOffset) delete uniforms.offset;
      // A null model without an offset has one η, and whatever depends on η alone is then computed once.
      if (this.plan.hasOffset || program !== this.plan.programs.deviance) delete uniforms.eta;
      address = this.encoder.encode(program, uniforms, this.hasSmallCounts);
      encoded.set(program, address);
    }
    return address;
  }

  private isResident(shard: number): boolean {
    return this.counts.length <= this.mostSlabs || shard < this.mostSlabs - 1;
  }

  private slabOf(shard: number): number {
    return (this.slabs[Math.min(shard, this.mostSlabs - 1)] ??= this.heap.allocate(this.slabBytes));
  }
}

function addSums(floats: Float64Array, total: number, part: number, length: number): void {
  const lowest = Math.min(floats[total + Sum.LowestEta], floats[part + Sum.LowestEta]);
  const highest = Math.max(floats[total + Sum.HighestEta], floats[part + Sum.HighestEta]);
  for (let i = 0; i < length; i++) floats[total + i] += floats[part + i];
  floats[total + Sum.LowestEta] = lowest;
  floats[total + Sum.HighestEta] = highest;
}
