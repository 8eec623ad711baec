import { sliceRows, type ModelRows } from '../../problem/problem';
import {
  asThetaEvaluation,
  type Coroutine,
  type Evaluation,
  type ModelSummary,
  type Request,
  type Evaluator,
  type Answer,
} from '../../solver/requests';
import { zeros } from '../../math/vectors';
import { Sum } from './assembly/layout';
import { Echo } from './echo';
import { Heap } from './heap';
import type { Kernel } from './kernel';
import type { Plan } from './plan';
import { Shards, type Sweep } from './shards';
import { packedMatrix, sumsLength } from './sums';
import { Tally, type Unfit } from './tally';
import { triangle } from '../../math/matrix';

const NONE = zeros(0);

/** Holds one model at a time, and answers each of the solver's requests about it with a pass and a solve. */
export class Machine implements Evaluator {
  readonly shards: Shards;
  readonly tally: Tally;
  private readonly heap: Heap;
  /** `factored` holds the sums of the last evaluation, and then their factor. */
  private readonly at: Record<'step' | 'root' | 'factored', number>;
  private readonly echo = new Echo();
  /** Whether the present model is one of a scan, and fits in one shard. */
  private echoes = false;
  private intercept = -1;

  constructor(
    private readonly kernel: Kernel,
    readonly plan: Plan,
  ) {
    const { columns } = plan;
    this.heap = new Heap(kernel);
    this.shards = new Shards(kernel, this.heap, plan);
    this.tally = new Tally(columns);
    const floats = (count: number): number => this.heap.allocate(count * 8);
    this.at = { step: floats(columns), root: floats(triangle(columns)), factored: floats(sumsLength(columns)) };
  }

  load(model: ModelRows, scaleOnly = false): ModelSummary | Unfit {
    const { shards, tally } = this;
    const { loader } = shards;
    shards.clear();
    tally.reset();
    for (let first = 0; first < model.rows; first += loader.shardRows) {
      shards.add(model.rows > loader.shardRows ? sliceRows(model, first, first + loader.shardRows) : model);
      tally.add(this.heap.floats, loader.notes >> 3);
    }
    const summary = tally.summarise(model, this.plan.config.traits.support, scaleOnly);
    // The columns in the slab are of no use to the next model if they are left raw, or centred for another intercept.
    if (typeof summary === 'string' || (loader.keptDesign && summary.intercept !== this.intercept)) {
      loader.forget();
      return typeof summary === 'string' ? summary : this.load(model, scaleOnly);
    }
    this.echoes = model.scan !== undefined && model.rows <= loader.shardRows && !this.plan.config.traits.estimatesTheta;
    if (this.echoes) this.echo.begin(model, loader.keptDesign);
    this.prepare(summary);
    return summary;
  }

  /** Readies the loaded shards for passes, once the tally has them all. */
  prepare(summary: ModelSummary): void {
    this.intercept = summary.intercept;
    this.shards.prepare(summary, this.tally.hasSmallCounts);
  }

  run<Result>(coroutine: Coroutine<Result>, barrier = 0): Result {
    let turn = coroutine.next();
    while (!turn.done) turn = coroutine.next(this.respond(turn.value, barrier));
    return turn.value;
  }

  /** Answers one request about the loaded model. */
  readonly respond = (request: Request, barrier = 0): Answer =>
    this.echoes ? this.answerInScan(request) : this.compute(request, barrier);

  /** The pass that a request needs. */
  sweepFor(request: Request, barrier: number): Sweep {
    const { theta } = request;
    const sweep: Sweep = {
      program: 'saturated',
      beta: NONE,
      firstColumn: 0,
      parameter: NaN,
      barrier: 0,
      keepsRows: false,
      theta,
      root: undefined,
    };
    if (request.kind === 'evaluate') {
      sweep.program = request.pass;
      sweep.beta = request.beta;
      sweep.firstColumn = request.interceptOnly ? this.intercept : 0;
      sweep.barrier = barrier;
      sweep.root = request.root;
    } else if (request.kind === 'deviance') {
      sweep.program = 'deviance';
      sweep.beta = this.intercept < 0 ? NONE : [request.intercept];
      sweep.firstColumn = Math.max(this.intercept, 0);
      sweep.parameter = request.intercept;
    } else sweep.parameter = request.dispersion;
    return sweep;
  }

  /** Answers a request from the sums of a pass that was made elsewhere. */
  answerFrom(request: Request, sums: Float64Array): Answer {
    this.heap.floats.set(sums, this.sumsFor(request) >> 3);
    if (request.kind === 'evaluate') this.heap.write(this.shards.beta, request.beta);
    return this.answer(request);
  }

  private compute(request: Request, barrier: number): Answer {
    this.shards.pass(this.sweepFor(request, barrier), this.sumsFor(request));
    return this.answer(request);
  }

  /** The same as `compute`, without repeating what the scan's last model has computed. */
  private answerInScan(request: Request): Answer {
    const { echo, heap, shards, at } = this;
    if (request.kind === 'finish') {
      heap.floats[(shards.sums >> 3) + Sum.Deviance] = echo.saturatedAt(request.dispersion, () => {
        shards.pass(this.sweepFor(request, 0), shards.sums);
        return heap.floats[(shards.sums >> 3) + Sum.Deviance];
      });
      return this.answer(request);
    }
    if (request.kind === 'deviance' || request.interceptOnly) {
      return echo.aboutNullModel(() => this.compute(request, 0) as Evaluation | number);
    }
    if (request.beta[request.beta.length - 1] !== 0 || request.wantsMatrix || request.root)
      return this.compute(request, 0);
    const opening = echo.openingFor(request);
    if (opening) {
      heap.floats.set(opening, at.factored >> 3);
      heap.write(shards.beta, request.beta);
      shards.renewLastColumn(at.factored);
    } else {
      shards.pass({ ...this.sweepFor(request, 0), keepsRows: true }, at.factored);
      echo.keepOpening(request, heap.copy(at.factored, sumsLength(request.beta.length)));
    }
    return this.answer(request);
  }

  private sumsFor({ kind }: Request): number {
    return kind === 'evaluate' ? this.at.factored : this.shards.sums;
  }

  private answer(request: Request): Answer {
    const { heap, at, shards } = this;
    const { floats } = heap;
    const sums = this.sumsFor(request) >> 3;
    if (request.kind === 'deviance') return floats[sums + Sum.Deviance];
    const columns = request.beta.length;
    if (request.kind === 'finish') {
      this.kernel.invertFactor(at.factored, columns, at.root);
      return { root: heap.read(at.root, triangle(columns)), saturated: floats[sums + Sum.Deviance] };
    }
    const scales = shards.loader.scales + (request.interceptOnly ? this.intercept * 8 : 0);
    const matrix = request.wantsMatrix ? packedMatrix(floats, sums, columns) : undefined;
    this.kernel.solve(at.factored, columns, scales, shards.beta, at.step);
    const hasSums = request.pass === 'fisher' || request.pass === 'newton' || request.pass === 'theta';
    const evaluation = {
      gradient: heap.read(at.factored + Sum.Gradient * 8, columns),
      step: heap.read(at.step, columns),
      matrix,
      pivot: floats[sums + Sum.Pivot],
      deviance: hasSums ? floats[sums + Sum.Deviance] : NaN,
      pearson: hasSums ? floats[sums + Sum.Pearson] : NaN,
      roundingScale: hasSums ? floats[sums + Sum.Noise] : NaN,
      lowestEta: floats[sums + Sum.LowestEta],
      highestEta: floats[sums + Sum.HighestEta],
    };
    return request.pass === 'theta' ? asThetaEvaluation(evaluation) : evaluation;
  }
}
