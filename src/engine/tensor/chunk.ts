import * as tf from '@tensorflow/tfjs-core';
import type { Program } from '../../family/ops/program';
import type { FullOutput, RowPrograms } from '../../family/programs';
import { triangle } from '../fits';
import type { DevianceRequest, EvaluateRequest, Evaluation, Finish, FinishRequest, Request } from '../policy/contract';
import { unpack } from '../policy/units';
import { readEvaluation, readFinish } from './answers';
import { sumRows } from './blocks';
import { choleskySolve } from './cholesky';
import { readBack } from './device';
import { FusedChunk } from './fused/chunk';
import { isFused } from './fused/flag';
import { servingWidth, type ChunkPlan } from './plan';
import { interceptDesign, sharedDesign, stackedDesign, type Design, type SharedTensors } from './products';
import { rowStep } from './row-step';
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
  signal?: AbortSignal;
}

/** Where the models of one round sit. */
interface Seating {
  width: number;
  /** Each question's place. */
  seats: number[];
  /** [width]: the slot in each place. Absent if the whole chunk is served as it lies. */
  slots?: Int32Array;
}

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

/** The least and the greatest η over the rows in use, each [B, 1]. A NaN may be swallowed, but shows in the gradient. */
function extremes(eta: tf.Tensor, isUsed?: tf.Tensor): tf.Tensor[] {
  const padded = (value: number): tf.Tensor => (isUsed ? tf.where(isUsed, eta, tf.fill(eta.shape, value)) : eta);
  return [tf.min(padded(FLOAT32_MAX), 1, true), tf.max(padded(-FLOAT32_MAX), 1, true)];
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
    const rowOf = await this.read(() => {
      const { design, inputs, isUsed, dropped } = this.view(seating, interceptOnly, questions);
      const eta = pass === 'start' ? undefined : this.predictor(design, upload(seating, betas), inputs.offset);
      const leverage = pass === 'firth' ? leverageOf(design, seating, questions) : undefined;
      const rows: Record<FullOutput, tf.Tensor> = rowStep(program, { ...inputs, eta, leverage }, isUsed);
      const products = tf.tidy(() => ({ ...design.products(rows.weight, rows.score) }));
      const { step, root, diagonal, pivots } = choleskySolve(products, dropped);
      const matrix = wantsMatrix ? [tf.reshape(products.information, [seating.width, -1])] : [];
      const solved = [...matrix, products.gradient, step, diagonal, pivots];
      if (!eta || !isFull) return solved;
      if (!interceptOnly) this.keepRoots(root, questions, seating);
      const sums = SUMS.map((name) => sumRows(rows[name], this.plan.blocks));
      return [...solved, ...sums, ...(this.kit.boundsEta ? extremes(eta, isUsed) : [])];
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
    const rowOf = await this.read(() => {
      const { design, inputs, isUsed } = this.view(seating, true, questions);
      const eta = this.predictor(design, upload(seating, intercepts), inputs.offset);
      return [sumRows(rowStep(this.kit.programs.deviance, { ...inputs, eta }, isUsed).value, this.plan.blocks)];
    });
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
    const rowOf = await this.read(() => {
      const { inputs, isUsed, take } = this.view(seating, true, questions);
      const dispersion = upload(seating, dispersions);
      const { value } = rowStep(this.kit.programs.saturated, { ...inputs, dispersion }, isUsed);
      return [take(this.roots as tf.Tensor), sumRows(value, this.plan.blocks)];
    });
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
      this.kernels = new FusedChunk(this.plan, this.kit.columns, this.data, this.kit.shared?.x, this.kit.signal);
      // They have their own copy, as quads.
      tf.dispose(Object.values(this.data));
    }
    return this.kernels;
  }

  private read(compute: () => tf.Tensor[]): Promise<(seat: number) => Float32Array> {
    return readBack(compute, this.kit.signal);
  }

  private seat(questions: Question<unknown>[]): Seating {
    const width = servingWidth(questions.length, this.plan.width);
    if (width === this.plan.width) return { width, seats: questions.map(({ slot }) => slot) };
    const slots = new Int32Array(width).map((_, seat) => (questions[seat] ?? questions[0]).slot);
    return { width, seats: questions.map((_, seat) => seat), slots };
  }

  /** The data of the seated models, so that finished ones cost no work. Call it inside `tidy`. */
  private view(seating: Seating, interceptOnly: boolean, questions: Question<Request>[]) {
    const { slots } = seating;
    const theta = thetaOf(questions).theta?.map((value) => [value]);
    const { y, weight, offset, used, scan, x, dropped } = this.data;
    const { blocks } = this.plan;
    const indices = slots && tf.tensor1d(slots, 'int32');
    const take = (field: tf.Tensor): tf.Tensor => (indices ? tf.gather(field, indices) : field);
    const ownDesign = (): Design =>
      x ? stackedDesign(take(x), blocks) : sharedDesign(this.kit.shared as SharedTensors, scan && take(scan), blocks);
    return {
      take,
      design: interceptOnly ? interceptDesign(blocks) : ownDesign(),
      inputs: {
        y: take(y),
        weight: weight && take(weight),
        offset: offset && take(offset),
        theta: theta && upload(seating, theta),
      },
      isUsed: used && tf.greater(take(used), 0),
      dropped: interceptOnly ? undefined : dropped && take(dropped),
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
