import * as tf from '@tensorflow/tfjs-core';
import type { Program } from '../../family/ops/program';
import type { FullOutput, RowPrograms } from '../../family/programs';
import { triangle } from '../fits';
import type { DevianceRequest, EvaluateRequest, Evaluation, Finish, FinishRequest, Request } from '../policy/contract';
import { unpack } from '../policy/units';
import { readEvaluation, readFinish } from './answers';
import { spanOf, sumRows, type Blocks } from './blocks';
import { choleskySolve } from './cholesky';
import { readBack } from './device';
import { FusedChunk } from './fused/chunk';
import { isFused } from './fused/flag';
import type { Runner } from './paced';
import { servingWidth, type ChunkPlan } from './plan';
import { interceptDesign, sharedDesign, stackedDesign, type Design, type SharedTensors } from './products';
import { rowStep, type RowInputs } from './row-step';
import type { ChunkData, StagedModel } from './stage';

/** A model's request, and where in the chunk the model is. */
export interface Question<Kind> {
  slot: number;
  model: StagedModel;
  request: Kind;
}

/** What is the same for every chunk of a batch. */
export interface Kit {
  programs: RowPrograms;
  columns: number;
  /** Whether the family needs the extremes of η. */
  boundsEta: boolean;
  shared?: SharedTensors;
  runner: Runner;
}

/** Where the models of one round sit. */
interface Seating {
  width: number;
  /** Each question's place. */
  seats: number[];
  /** [width]: the slot in each place. Absent if the whole chunk is served as it lies. */
  slots?: Int32Array;
}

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

/** The outputs of a full pass that are summed over rows. */
const SUMS = ['deviance', 'pearson', 'noise'] as const;

/** One row of numbers for each seat, and zeros for the other places: [width, columns]. */
function upload({ width, seats }: Seating, rows: number[][]): tf.Tensor {
  const columns = rows[0].length;
  const values = new Float32Array(width * columns);
  rows.forEach((row, i) => values.set(row, seats[i] * columns));
  return tf.tensor(values, [width, columns]);
}

/** The seated models' part of a field [B, …]. */
function seated({ slots }: Seating, field: tf.Tensor): tf.Tensor {
  return slots ? tf.gather(field, tf.tensor1d(slots, 'int32')) : field;
}

/** The least and the greatest η over the rows in use, each [B, 1]. A NaN may be swallowed, but shows in the gradient. */
function extremes(eta: tf.Tensor, isUsed?: tf.Tensor): Totals {
  const padded = (value: number): tf.Tensor => (isUsed ? tf.where(isUsed, eta, tf.fill(eta.shape, value)) : eta);
  return { lowest: tf.min(padded(FLOAT32_MAX), 1, true), highest: tf.max(padded(-FLOAT32_MAX), 1, true) };
}

/** Each model's θ, where the family estimates it. */
function thetaOf(questions: Question<Request>[]): { theta?: number[] } {
  return questions[0].request.theta === undefined
    ? {}
    : { theta: questions.map(({ request }) => request.theta as number) };
}

/** ‖Mx‖² for each row, with each model's own M: [B, n]. */
function leverageOf(design: Design, seating: Seating, questions: Question<EvaluateRequest>[]): tf.Tensor {
  const columns = questions[0].request.beta.length;
  const roots = questions.map(({ request }) => unpack(request.root as number[], columns));
  let sum: tf.Tensor = tf.scalar(0);
  for (let k = 0; k < columns; k++) {
    const before = sum;
    sum = tf.tidy(() =>
      tf.add(
        before,
        tf.square(
          design.times(
            upload(
              seating,
              roots.map((root) => root[k]),
            ),
          ),
        ),
      ),
    );
    before.dispose();
  }
  return sum;
}

/** Sends a chunk that was staged on the host to the device. */
export function uploadChunk(staged: ChunkData<Float32Array>, { width, blocks }: ChunkPlan): ChunkData<tf.Tensor> {
  const shapeOf = (name: string, size: number): number[] =>
    name === 'x' ? [width, blocks.count, blocks.length, size / (width * blocks.rows)] : [width, size / width];
  return tf.tidy(() => {
    const fields = Object.entries<Float32Array>({ ...staged }).filter(([, values]) => values);
    return Object.fromEntries(fields.map(([name, values]) => [name, tf.tensor(values, shapeOf(name, values.length))]));
  }) as unknown as ChunkData<tf.Tensor>;
}

/** Models on the device. Each method answers questions of one kind, with one read-back. */
export class Chunk {
  /** [B, p·p]: each model's L⁻¹ from its latest pass. It stays on the device until the end. */
  private roots?: tf.Tensor;
  /** Where there are fused kernels, they answer in place of the plain ops. Made on first use. */
  private kernels?: FusedChunk;
  private readonly isFused: boolean;

  constructor(
    private readonly kit: Kit,
    private readonly plan: ChunkPlan,
    /** The chunk's own from now on. */
    private readonly data: ChunkData<tf.Tensor>,
  ) {
    this.isFused = isFused(kit.columns);
  }

  /** One pass and solve. All the questions have the same pass and `interceptOnly`, and `quick` is run as `fisher`. */
  async evaluate(questions: Question<EvaluateRequest>[]): Promise<Evaluation[]> {
    const { pass, interceptOnly } = questions[0].request;
    const program = this.kit.programs[pass === 'quick' ? 'fisher' : pass] as Program;
    const betas = questions.map(({ request }) => request.beta);
    const isFull = 'deviance' in program.outputs;
    const wantsMatrix = questions.some(({ request }) => request.wantsMatrix);
    const p = betas[0].length;
    if (this.fused) {
      const roots = pass === 'firth' ? questions.map(({ request }) => request.root as number[]) : undefined;
      const perModel = thetaOf(questions);
      const round = { program, models: questions, betas, interceptOnly, perModel, roots, wantsMatrix };
      const keeps = (isFull || wantsMatrix) && !interceptOnly;
      const rows = await this.fused.evaluate(round, isFull ? SUMS : [], isFull && this.kit.boundsEta, keeps);
      return rows.map((row, i) =>
        wantsMatrix
          ? readEvaluation(row.subarray(triangle(p)), betas[i], Array.from(row.subarray(0, triangle(p))))
          : readEvaluation(row, betas[i]),
      );
    }
    const seating = this.seat(questions);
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

  /** The deviance at a constant plus the offset. */
  async deviance(questions: Question<DevianceRequest>[]): Promise<number[]> {
    const intercepts = questions.map(({ request }) => [request.intercept]);
    if (this.fused) {
      const round = {
        program: this.kit.programs.deviance,
        models: questions,
        betas: intercepts,
        interceptOnly: true,
        perModel: thetaOf(questions),
      };
      return (await this.fused.sums(round, ['value'])).map(([sum]) => sum);
    }
    const seating = this.seat(questions);
    const addUp = ({ blocks, design, inputs, isUsed }: View): Totals => {
      const eta = this.predictor(design, upload(seating, intercepts), inputs.offset);
      return { sum: sumRows(rowStep(this.kit.programs.deviance, { ...inputs, eta }, isUsed).value, blocks) };
    };
    const rowOf = await this.pass(seating, true, questions, addUp, ({ sum }) => [sum]);
    return seating.seats.map((seat) => rowOf(seat)[0]);
  }

  /** The kept L⁻¹, and the saturated log-likelihood. */
  async finish(questions: Question<FinishRequest>[]): Promise<Finish[]> {
    if (this.fused) {
      const perModel = { dispersion: questions.map(({ request }) => request.dispersion), ...thetaOf(questions) };
      const rows = await this.fused.finish({ program: this.kit.programs.saturated, models: questions, perModel });
      return questions.map(({ model }, i) => readFinish(rows[i], model));
    }
    const seating = this.seat(questions);
    const dispersions = questions.map(({ request }) => [request.dispersion]);
    const addUp = ({ blocks, inputs, isUsed }: View): Totals => {
      const dispersion = upload(seating, dispersions);
      return { sum: sumRows(rowStep(this.kit.programs.saturated, { ...inputs, dispersion }, isUsed).value, blocks) };
    };
    const report = ({ sum }: Totals): tf.Tensor[] => [seated(seating, this.roots as tf.Tensor), sum];
    const rowOf = await this.pass(seating, true, questions, addUp, report);
    return questions.map(({ model }, i) => readFinish(rowOf(seating.seats[i]), model));
  }

  /** Frees the chunk's tensors. */
  dispose(): void {
    tf.dispose(Object.values(this.data));
    this.roots?.dispose();
    this.kernels?.dispose();
  }

  private get fused(): FusedChunk | undefined {
    if (this.isFused && !this.kernels) {
      this.kernels = new FusedChunk(this.plan, this.kit.columns, this.data, this.kit.shared?.x, this.kit.runner.signal);
      // They have their own copy, as quads.
      tf.dispose(Object.values(this.data));
    }
    return this.kernels;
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

  private seat(questions: Question<unknown>[]): Seating {
    const width = servingWidth(questions.length, this.plan.width);
    if (width === this.plan.width) return { width, seats: questions.map(({ slot }) => slot) };
    const slots = new Int32Array(width).map((_, seat) => (questions[seat] ?? questions[0]).slot);
    return { width, seats: questions.map((_, seat) => seat), slots };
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
