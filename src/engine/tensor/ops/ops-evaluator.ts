import * as tf from '@tensorflow/tfjs-core';
import type {
  DevianceRequest,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  Request,
} from '../../../solver/requests';
import {
  readEvaluation,
  readFinish,
  passSpecOf,
  thetaOf,
  type ChunkEvaluator,
  type BatchContext,
  type ModelRequest,
} from '../chunk-evaluator';
import { spanOf, sumRows, type Blocks } from '../blocks';
import { readBack } from '../device';
import { compactedWidth, type ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/chunk-data';
import { choleskySolve } from './cholesky';
import { interceptDesign, sharedDesign, stackedDesign, type DeviceDesign, type SharedTensors } from './products';
import { rowStep, type RowInputs } from './row-step';
import { unpack } from '../../../math/matrix';

/** The models that are active in one round, gathered so that the others cost no work. */
export interface Compaction {
  width: number;
  /** Each request's position among the `width`. */
  positions: number[];
  /** [width]: the slot at each position. Absent if nothing is gathered, so that positions are slots. */
  slots?: Int32Array;
}

/** One row of numbers for each active model, and zeros at the other positions: [width, columns]. */
export function upload({ width, positions }: Compaction, rows: number[][]): tf.Tensor {
  const columns = rows[0].length;
  const values = new Float32Array(width * columns);
  rows.forEach((row, i) => values.set(row, positions[i] * columns));
  return tf.tensor(values, [width, columns]);
}

/** The active models' part of a field [B, …]. */
export function compact({ slots }: Compaction, field: tf.Tensor): tf.Tensor {
  return slots ? tf.gather(field, tf.tensor1d(slots, 'int32')) : field;
}

/** Gathers the active models into fewer positions than the chunk has, if that saves enough work. */
export function compactionOf(requests: ModelRequest<unknown>[], chunkWidth: number): Compaction {
  const width = compactedWidth(requests.length, chunkWidth);
  if (width === chunkWidth) return { width, positions: requests.map(({ slot }) => slot) };
  const slots = new Int32Array(width).map((_, position) => (requests[position] ?? requests[0]).slot);
  return { width, positions: requests.map((_, position) => position), slots };
}

/** The active models' data on some consecutive blocks of rows. */
interface RowSpan {
  blocks: Blocks;
  design: DeviceDesign;
  inputs: RowInputs;
  isUsed?: tf.Tensor;
}

/** What a pass finds on some rows. The extremes of η are under {@link COMBINE}'s names, and the rest are sums. */
type PassSums = Record<string, tf.Tensor>;

const COMBINE: Partial<Record<string, typeof tf.add>> = { lowest: tf.minimum, highest: tf.maximum };

const FLOAT32_MAX = 3.4e38;

/** The least and the greatest η over the rows in use, each [B, 1]. A NaN may be swallowed, but shows in the gradient. */
function extremes(eta: tf.Tensor, isUsed?: tf.Tensor): PassSums {
  const padded = (value: number): tf.Tensor => (isUsed ? tf.where(isUsed, eta, tf.fill(eta.shape, value)) : eta);
  return { lowest: tf.min(padded(FLOAT32_MAX), 1, true), highest: tf.max(padded(-FLOAT32_MAX), 1, true) };
}

/** ‖Mx‖² for each row, with each model's own M: [B, n]. */
function leverageOf(
  design: DeviceDesign,
  compaction: Compaction,
  requests: ModelRequest<EvaluateRequest>[],
): tf.Tensor {
  const columns = requests[0].request.beta.length;
  const roots = requests.map(({ request }) => unpack(request.root as number[], columns));
  let sum: tf.Tensor = tf.scalar(0);
  for (let k = 0; k < columns; k++) {
    const [before, row] = [sum, roots.map((root) => root[k])];
    sum = tf.tidy(() => tf.add(before, tf.square(design.times(upload(compaction, row)))));
    before.dispose();
  }
  return sum;
}

/** Serves requests with plain tfjs ops, on any backend. */
export class OpsEvaluator implements ChunkEvaluator {
  /** [B, p·p]: each model's L⁻¹ from its latest pass. It stays on the device until the end. */
  private roots?: tf.Tensor;

  constructor(
    private readonly context: BatchContext,
    private readonly plan: ChunkPlan,
    /** Freed by `dispose`. */
    private readonly data: ChunkData<tf.Tensor>,
  ) {}

  async evaluate(requests: ModelRequest<EvaluateRequest>[]): Promise<Evaluation[]> {
    const { pass, interceptOnly, program, betas, summed, isFull, wantsMatrix } = passSpecOf(this.context, requests);
    const p = betas[0].length;
    const compaction = compactionOf(requests, this.plan.width);
    const addUp = ({ blocks, design, inputs, isUsed }: RowSpan): PassSums => {
      const eta = pass === 'start' ? undefined : this.predictor(design, upload(compaction, betas), inputs.offset);
      const leverage = pass === 'firth' ? leverageOf(design, compaction, requests) : undefined;
      const rows: Record<string, tf.Tensor> = rowStep(program, { ...inputs, eta, leverage }, isUsed);
      const products = tf.tidy(() => ({ ...design.products(rows.weight, rows.score) }));
      if (!eta || !isFull) return products;
      const sums = Object.fromEntries(summed.map((name) => [name, sumRows(rows[name], blocks)]));
      return { ...products, ...sums, ...(this.context.boundsEta && extremes(eta, isUsed)) };
    };
    const rowOf = await this.pass(compaction, interceptOnly, requests, addUp, ({ information, gradient, ...sums }) => {
      const dropped = interceptOnly ? undefined : this.data.dropped && compact(compaction, this.data.dropped);
      const { step, root, diagonal, pivots } = choleskySolve({ information, gradient }, dropped);
      if (isFull && !interceptOnly) this.keepRoots(root, requests, compaction);
      const matrix = wantsMatrix ? [tf.reshape(information, [compaction.width, -1])] : [];
      return [...matrix, gradient, step, diagonal, pivots, ...Object.values(sums)];
    });
    return betas.map((beta, i) => {
      const row = rowOf(compaction.positions[i]);
      if (!wantsMatrix) return readEvaluation(row, pass, beta);
      const matrix = beta.flatMap((_, k) => Array.from(row.subarray(k * p, k * p + k + 1)));
      return readEvaluation(row.subarray(p * p), pass, beta, matrix);
    });
  }

  async deviance(requests: ModelRequest<DevianceRequest>[]): Promise<number[]> {
    const intercepts = requests.map(({ request }) => [request.intercept]);
    const compaction = compactionOf(requests, this.plan.width);
    const addUp = ({ blocks, design, inputs, isUsed }: RowSpan): PassSums => {
      const eta = this.predictor(design, upload(compaction, intercepts), inputs.offset);
      return { sum: sumRows(rowStep(this.context.programs.deviance, { ...inputs, eta }, isUsed).value, blocks) };
    };
    const rowOf = await this.pass(compaction, true, requests, addUp, ({ sum }) => [sum]);
    return compaction.positions.map((position) => rowOf(position)[0]);
  }

  async finish(requests: ModelRequest<FinishRequest>[]): Promise<Finish[]> {
    const compaction = compactionOf(requests, this.plan.width);
    const dispersions = requests.map(({ request }) => [request.dispersion]);
    const addUp = ({ blocks, inputs, isUsed }: RowSpan): PassSums => {
      const dispersion = upload(compaction, dispersions);
      return {
        sum: sumRows(rowStep(this.context.programs.saturated, { ...inputs, dispersion }, isUsed).value, blocks),
      };
    };
    const report = ({ sum }: PassSums): tf.Tensor[] => [compact(compaction, this.roots as tf.Tensor), sum];
    const rowOf = await this.pass(compaction, true, requests, addUp, report);
    return requests.map(({ model }, i) => readFinish(rowOf(compaction.positions[i]), model));
  }

  dispose(): void {
    tf.dispose(Object.values(this.data));
    this.roots?.dispose();
  }

  /** Runs `addUp` on each span of rows, with pauses between them, and reads back what `report` makes of the totals. */
  private async pass(
    compaction: Compaction,
    interceptOnly: boolean,
    requests: ModelRequest<Request>[],
    addUp: (rows: RowSpan) => PassSums,
    report: (totals: PassSums) => tf.Tensor[],
  ): Promise<(position: number) => Float32Array> {
    const { blocks, span = Infinity } = this.plan;
    const { runner } = this.context;
    let totals: PassSums = {};
    try {
      for (let first = 0; first < blocks.count; first += span) {
        const before = totals;
        totals = tf.tidy(() => {
          const part = addUp(
            this.rowSpan(compaction, interceptOnly, requests, first, Math.min(span, blocks.count - first)),
          );
          for (const name in before) part[name] = (COMBINE[name] ?? tf.add)(before[name], part[name]);
          return part;
        });
        tf.dispose(before);
        await runner.pause();
      }
      return await readBack(() => report(totals), runner.signal);
    } finally {
      tf.dispose(totals);
    }
  }

  /** The active models on `count` blocks from `first` on, so that finished ones cost no work. Call it inside `tidy`. */
  private rowSpan(
    compaction: Compaction,
    interceptOnly: boolean,
    requests: ModelRequest<Request>[],
    first: number,
    count: number,
  ): RowSpan {
    const theta = thetaOf(requests).theta?.map((value) => [value]);
    const { y, weight, offset, used, scan, x } = this.data;
    const { length } = this.plan.blocks;
    const blocks = { count, length, rows: count * length };
    const cut = (values: tf.Tensor, ...shape: number[]): tf.Tensor =>
      count === this.plan.blocks.count ? values : spanOf(values, this.plan.blocks, first, count, shape);
    const take = (field: tf.Tensor): tf.Tensor => compact(compaction, cut(field, 1, blocks.rows));
    const ownDesign = (): DeviceDesign => {
      if (x) return stackedDesign(compact(compaction, cut(x, 1, count, length, -1)), blocks);
      const { x: common, outer } = this.context.shared as SharedTensors;
      const shared = { x: cut(common, count, length, -1), outer: outer && cut(outer, count, length, -1) };
      return sharedDesign(shared, scan && take(scan), blocks);
    };
    return {
      blocks,
      design: interceptOnly ? interceptDesign(blocks) : ownDesign(),
      inputs: {
        y: take(y),
        weight: weight && take(weight),
        offset: offset && take(offset),
        theta: theta && upload(compaction, theta),
      },
      isUsed: used && tf.greater(take(used), 0),
    };
  }

  /** η = Xβ + offset: [B, n]. */
  private predictor(design: DeviceDesign, beta: tf.Tensor, offset?: tf.Tensor): tf.Tensor {
    return tf.tidy(() => (offset ? tf.add(design.times(beta), offset) : design.times(beta)));
  }

  /** Replaces the roots of the active models. */
  private keepRoots(root: tf.Tensor, requests: ModelRequest<unknown>[], { positions }: Compaction): void {
    const { width } = this.plan;
    const before = this.roots ?? tf.zeros([width, this.context.columns ** 2]);
    const sources = new Int32Array(width).map((_, slot) => slot);
    requests.forEach(({ slot }, i) => (sources[slot] = width + positions[i]));
    this.roots = tf.keep(tf.gather(tf.concat([before, root]), tf.tensor1d(sources, 'int32')));
    before.dispose();
  }
}
