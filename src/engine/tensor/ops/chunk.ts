import * as tf from '@tensorflow/tfjs-core';
import type { FullOutput } from '../../../family/programs';
import type {
  DevianceRequest,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  Request,
} from '../../../solver/requests';
import { readEvaluation, readFinish } from '../answers';
import { spanOf, sumRows, type Blocks } from '../blocks';
import { demandOf, SUMS, thetaOf, type Chunk, type Kit, type Question } from '../chunk';
import { readBack } from '../device';
import type { ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/staged';
import { choleskySolve } from './cholesky';
import { interceptDesign, sharedDesign, stackedDesign, type Design, type SharedTensors } from './products';
import { rowStep, type RowInputs } from './row-step';
import { seated, seatingOf, upload, type Seating } from './seating';
import { unpack } from '../../../math/matrix';

/** The seated models' data on some consecutive blocks of rows. */
interface View {
  blocks: Blocks;
  design: Design;
  inputs: RowInputs;
  isUsed?: tf.Tensor;
}

/** What a pass finds on some rows. The extremes of η are under {@link COMBINE}'s names, and the rest are sums. */
type Totals = Record<string, tf.Tensor>;

const COMBINE: Partial<Record<string, typeof tf.add>> = { lowest: tf.minimum, highest: tf.maximum };

const FLOAT32_MAX = 3.4e38;

/** The least and the greatest η over the rows in use, each [B, 1]. A NaN may be swallowed, but shows in the gradient. */
function extremes(eta: tf.Tensor, isUsed?: tf.Tensor): Totals {
  const padded = (value: number): tf.Tensor => (isUsed ? tf.where(isUsed, eta, tf.fill(eta.shape, value)) : eta);
  return { lowest: tf.min(padded(FLOAT32_MAX), 1, true), highest: tf.max(padded(-FLOAT32_MAX), 1, true) };
}

/** ‖Mx‖² for each row, with each model's own M: [B, n]. */
function leverageOf(design: Design, seating: Seating, questions: Question<EvaluateRequest>[]): tf.Tensor {
  const columns = questions[0].request.beta.length;
  const roots = questions.map(({ request }) => unpack(request.root as number[], columns));
  let sum: tf.Tensor = tf.scalar(0);
  for (let k = 0; k < columns; k++) {
    const [before, row] = [sum, roots.map((root) => root[k])];
    sum = tf.tidy(() => tf.add(before, tf.square(design.times(upload(seating, row)))));
    before.dispose();
  }
  return sum;
}

/** Answers with plain tfjs ops, on any backend. */
export class OpsChunk implements Chunk {
  /** [B, p·p]: each model's L⁻¹ from its latest pass. It stays on the device until the end. */
  private roots?: tf.Tensor;

  constructor(
    private readonly kit: Kit,
    private readonly plan: ChunkPlan,
    /** The chunk's own from now on. */
    private readonly data: ChunkData<tf.Tensor>,
  ) {}

  async evaluate(questions: Question<EvaluateRequest>[]): Promise<Evaluation[]> {
    const { pass, interceptOnly, program, betas, isFull, wantsMatrix } = demandOf(this.kit, questions);
    const p = betas[0].length;
    const seating = seatingOf(questions, this.plan.width);
    const addUp = ({ blocks, design, inputs, isUsed }: View): Totals => {
      const eta = pass === 'start' ? undefined : this.predictor(design, upload(seating, betas), inputs.offset);
      const leverage = pass === 'firth' ? leverageOf(design, seating, questions) : undefined;
      const rows: Record<FullOutput, tf.Tensor> = rowStep(program, { ...inputs, eta, leverage }, isUsed);
      const products = tf.tidy(() => ({ ...design.products(rows.weight, rows.score) }));
      if (!eta || !isFull) return products;
      const sums = Object.fromEntries(SUMS.map((name) => [name, sumRows(rows[name], blocks)]));
      return { ...products, ...sums, ...(this.kit.boundsEta && extremes(eta, isUsed)) };
    };
    const rowOf = await this.pass(seating, interceptOnly, questions, addUp, ({ information, gradient, ...sums }) => {
      const dropped = interceptOnly ? undefined : this.data.dropped && seated(seating, this.data.dropped);
      const { step, root, diagonal, pivots } = choleskySolve({ information, gradient }, dropped);
      if (sums.deviance && !interceptOnly) this.keepRoots(root, questions, seating);
      const matrix = wantsMatrix ? [tf.reshape(information, [seating.width, -1])] : [];
      return [...matrix, gradient, step, diagonal, pivots, ...Object.values(sums)];
    });
    return betas.map((beta, i) => {
      const row = rowOf(seating.seats[i]);
      if (!wantsMatrix) return readEvaluation(row, beta);
      const matrix = beta.flatMap((_, k) => Array.from(row.subarray(k * p, k * p + k + 1)));
      return readEvaluation(row.subarray(p * p), beta, matrix);
    });
  }

  async deviance(questions: Question<DevianceRequest>[]): Promise<number[]> {
    const intercepts = questions.map(({ request }) => [request.intercept]);
    const seating = seatingOf(questions, this.plan.width);
    const addUp = ({ blocks, design, inputs, isUsed }: View): Totals => {
      const eta = this.predictor(design, upload(seating, intercepts), inputs.offset);
      return { sum: sumRows(rowStep(this.kit.programs.deviance, { ...inputs, eta }, isUsed).value, blocks) };
    };
    const rowOf = await this.pass(seating, true, questions, addUp, ({ sum }) => [sum]);
    return seating.seats.map((seat) => rowOf(seat)[0]);
  }

  async finish(questions: Question<FinishRequest>[]): Promise<Finish[]> {
    const seating = seatingOf(questions, this.plan.width);
    const dispersions = questions.map(({ request }) => [request.dispersion]);
    const addUp = ({ blocks, inputs, isUsed }: View): Totals => {
      const dispersion = upload(seating, dispersions);
      return { sum: sumRows(rowStep(this.kit.programs.saturated, { ...inputs, dispersion }, isUsed).value, blocks) };
    };
    const report = ({ sum }: Totals): tf.Tensor[] => [seated(seating, this.roots as tf.Tensor), sum];
    const rowOf = await this.pass(seating, true, questions, addUp, report);
    return questions.map(({ model }, i) => readFinish(rowOf(seating.seats[i]), model));
  }

  dispose(): void {
    tf.dispose(Object.values(this.data));
    this.roots?.dispose();
  }

  /** Runs `addUp` on each span of rows, with pauses between them, and reads back what `report` makes of the totals. */
  private async pass(
    seating: Seating,
    interceptOnly: boolean,
    questions: Question<Request>[],
    addUp: (view: View) => Totals,
    report: (totals: Totals) => tf.Tensor[],
  ): Promise<(seat: number) => Float32Array> {
    const { blocks, span = Infinity } = this.plan;
    const { runner } = this.kit;
    let totals: Totals = {};
    try {
      for (let first = 0; first < blocks.count; first += span) {
        const before = totals;
        totals = tf.tidy(() => {
          const part = addUp(this.view(seating, interceptOnly, questions, first, Math.min(span, blocks.count - first)));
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

  /** The seated models on `count` blocks from `first` on, so that finished ones cost no work. Call it inside `tidy`. */
  private view(
    seating: Seating,
    interceptOnly: boolean,
    questions: Question<Request>[],
    first: number,
    count: number,
  ): View {
    const theta = thetaOf(questions).theta?.map((value) => [value]);
    const { y, weight, offset, used, scan, x } = this.data;
    const { length } = this.plan.blocks;
    const blocks = { count, length, rows: count * length };
    const cut = (values: tf.Tensor, ...shape: number[]): tf.Tensor =>
      count === this.plan.blocks.count ? values : spanOf(values, this.plan.blocks, first, count, shape);
    const take = (field: tf.Tensor): tf.Tensor => seated(seating, cut(field, 1, blocks.rows));
    const ownDesign = (): Design => {
      if (x) return stackedDesign(seated(seating, cut(x, 1, count, length, -1)), blocks);
      const { x: common, outer } = this.kit.shared as SharedTensors;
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
        theta: theta && upload(seating, theta),
      },
      isUsed: used && tf.greater(take(used), 0),
    };
  }

  /** η = Xβ + offset: [B, n]. */
  private predictor(design: Design, beta: tf.Tensor, offset?: tf.Tensor): tf.Tensor {
    return tf.tidy(() => (offset ? tf.add(design.times(beta), offset) : design.times(beta)));
  }

  /** Replaces the roots of the models just served. */
  private keepRoots(root: tf.Tensor, questions: Question<unknown>[], { seats }: Seating): void {
    const { width } = this.plan;
    const before = this.roots ?? tf.zeros([width, this.kit.columns ** 2]);
    const sources = new Int32Array(width).map((_, slot) => slot);
    questions.forEach(({ slot }, i) => (sources[slot] = width + seats[i]));
    this.roots = tf.keep(tf.gather(tf.concat([before, root]), tf.tensor1d(sources, 'int32')));
    before.dispose();
  }
}
