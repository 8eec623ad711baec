import * as tf from '@tensorflow/tfjs-core';
import { widthOfX } from '../../../problem/problem';
import type { InputName } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import { FAN_IN } from '../blocks';
import { noResults, readValues } from '../device';
import type { ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/staged';
import { launch, placesIn, uploadQuads, type Inputs, type Quads } from './launch';
import { packColumns, SEAT, type DesignLayout } from './layout';
import { rowShader, type RowPass } from './row-shader';
import { quadsFor } from './shader';
import { rootReport, solveReport, type Report } from './solve-shaders';
import { foldShader, productsShader, totalsOf, totalsShader, type Totals } from './sum-shaders';

/** One run of a row program on some of a chunk's models. Lists follow `models`, as do the answers. */
export interface Round {
  program: Program;
  /** A scale of 0 marks a dropped column. */
  models: { slot: number; model: { scales: ArrayLike<number> } }[];
  /** Each model's β. Absent if the program does not read η. */
  betas?: number[][];
  /** Whether X is one column of ones. */
  interceptOnly?: boolean;
  /** The program's inputs that have one value for each model. */
  perModel?: Partial<Record<InputName, number[]>>;
  /** Each model's packed lower-triangular M, where the program reads the leverage ‖Mx‖². */
  roots?: number[][];
  /** Whether each answer starts with XᵀWX, as a packed triangle. */
  wantsMatrix?: boolean;
}

/** The seats' table on the device. */
interface Seats {
  table: Quads;
  count: number;
  /** The length of a record. */
  seatQuads: number;
}

/** It changes with each read-back, so that a reused buffer which no shader has written cannot pass for an answer. */
let sentinel = 0;

/** A chunk's data as quads, and the fused passes over it. Each asynchronous method makes one read-back. */
export class FusedPasses {
  private readonly design: DesignLayout;
  /** [B, n] each. */
  private readonly perRow: Inputs;
  /** Each model's totals from its latest pass that was to be kept. */
  private latest?: { quads: Quads; totals: Totals };

  constructor(
    private readonly plan: ChunkPlan,
    columns: number,
    { y, weight, offset, used, scan, x }: ChunkData<tf.Tensor>,
    shared?: tf.Tensor,
    private readonly signal?: AbortSignal,
  ) {
    const pack = (values?: tf.Tensor, width?: number): Quads | undefined =>
      values && packColumns(values, plan.blocks.rows, width);
    const packed = tf.tidy(() => ({
      perRow: { y: pack(y), weight: pack(weight), offset: pack(offset), used: pack(used) } as tf.NamedTensorMap,
      design: { x: pack(x ?? shared, widthOfX({ columns, scan })), scan: pack(scan) } as tf.NamedTensorMap,
    }));
    this.perRow = packed.perRow;
    this.design = { ...packed.design, columns, isShared: !x };
  }

  /**
   * A pass and solve, from the outputs `weight` and `score`. Each row is the gradient, step, diagonal and pivots, the sum
   * of each other output, and with `boundsEta` the extremes of η. With `keeps`, XᵀWX is kept for `finish`.
   */
  evaluate(round: Round, summed: readonly string[], boundsEta: boolean, keeps: boolean): Promise<Float32Array[]> {
    return this.read(round, (seats) => {
      const pass = this.passOf(round, ['weight', 'score'], summed, boundsEta);
      const [totals, before] = [totalsOf(pass), keeps ? this.latest?.quads : undefined];
      const quads = this.totals(pass, seats, before);
      if (keeps) this.latest = { quads: tf.keep(quads), totals };
      before?.dispose();
      return [solveReport(totals, summed.length, round.wantsMatrix), { totals: quads }];
    });
  }

  /** Each model's sums of the named outputs. */
  sums(round: Round, summed: readonly string[]): Promise<Float32Array[]> {
    return this.read(round, (seats) => {
      const pass = this.passOf(round, [], summed);
      return [solveReport(totalsOf(pass), summed.length), { totals: this.totals(pass, seats) }];
    });
  }

  /** Each model's L⁻¹ [p, p] from the kept XᵀWX, then its sum of the output `value`. */
  async finish(round: Round): Promise<Float32Array[]> {
    const { quads, totals } = this.latest as NonNullable<typeof this.latest>;
    const p = totals.columns;
    const prepare = (seats: Seats): [Report, Inputs] => [
      rootReport(totals),
      { totals: quads, sums: this.totals(this.passOf(round, [], ['value']), seats) },
    ];
    const columns = await this.read(round, prepare, p);
    return round.models.map((_, seat) => {
      const row = new Float32Array(p * p + 1).fill(columns[seat * p][p], p * p);
      for (let j = 0; j < p; j++) for (let k = j; k < p; k++) row[k * p + j] = columns[seat * p + j][k];
      return row;
    });
  }

  /** Frees the quads. */
  dispose(): void {
    tf.dispose([...Object.values(this.perRow), this.design.x, this.design.scan, this.latest?.quads] as tf.Tensor[]);
  }

  private passOf(round: Round, kept: string[], summed: readonly string[], boundsEta = false): RowPass {
    const { program, betas, interceptOnly, perModel = {} } = round;
    const design = betas && !interceptOnly ? this.design : { columns: betas ? 1 : 0 };
    const perRow = Object.keys(this.perRow).filter((name) => this.perRow[name]);
    const inSeat = { perModel: Object.keys(perModel) as InputName[], hasRoot: round.roots !== undefined };
    return { program, design, perRow, ...inSeat, kept, summed, boundsEta };
  }

  /** All that a round sends, in one upload: a record for each seat, then each slot's seat. */
  private seat({ models, betas, interceptOnly, perModel = {}, roots }: Round): Seats {
    const { width } = this.plan;
    const [p, inputs] = [betas?.[0].length ?? 0, Object.values(perModel)];
    const seatQuads = quadsFor(SEAT.values + p + inputs.length + (roots?.[0].length ?? 0));
    const directory = 4 * seatQuads * width;
    const table = new Float32Array(directory + width).fill(-1, directory);
    models.forEach(({ slot, model: { scales } }, seat) => {
      const first = 4 * seatQuads * seat;
      table[directory + slot] = seat;
      table[first + SEAT.slot] = slot;
      for (let j = 0; !interceptOnly && j < scales.length; j++) {
        if (scales[j] === 0) table[first + SEAT.dropped] += 2 ** j;
      }
      if (betas) table.set(betas[seat], first + SEAT.values);
      inputs.forEach((values, i) => (table[first + SEAT.values + p + i] = values[seat]));
      if (roots) table.set(roots[seat], first + SEAT.values + p + inputs.length);
    });
    return { table: uploadQuads(table), count: models.length, seatQuads };
  }

  /** The row step, the products in blocks, and their totals by slot. Call it inside `tidy`. */
  private totals(pass: RowPass, { table: seats, count, seatQuads }: Seats, before?: Quads): Quads {
    const { width } = this.plan;
    const [totals, rowQuads] = [totalsOf(pass), this.plan.blocks.rows / 4];
    const design = { seats, x: pass.design.x, scan: pass.design.scan };
    const sizes = { rowQuads, seatQuads };
    const itemsOf = (perModel: number): [number, number] => [count * perModel, width * perModel];
    let blocks = this.plan.blocks.count;

    // Seven inputs at most, which with the result are the eight buffers that WebGPU promises.
    const rows = launch('GlmRowStep', rowShader(pass, sizes), { ...design, ...this.perRow }, ...itemsOf(rowQuads));
    const products = productsShader(pass, { ...sizes, blocks });
    let parts = launch('GlmProducts', products, { ...design, rows }, ...itemsOf(totals.length * blocks));
    if (blocks > FAN_IN) {
      blocks /= FAN_IN;
      parts = launch('GlmFold', foldShader(totals, FAN_IN, blocks), { parts }, ...itemsOf(totals.length * blocks));
    }
    const shader = totalsShader(totals, before !== undefined, blocks, seatQuads * width);
    return launch('GlmTotals', shader, { seats, parts, before }, width * totals.length);
  }

  /** Seats a round, runs what `prepare` asks for on `perSeat` items a seat, and reads back a row for each item. */
  private async read(round: Round, prepare: (seats: Seats) => [Report, Inputs], perSeat = 1): Promise<Float32Array[]> {
    const expected = (sentinel = (sentinel % 2 ** 20) + 1);
    const items = round.models.length * perSeat;
    let [floats, stride] = [0, 0];
    const table = tf.tidy(() => {
      const seats = this.seat(round);
      const [report, inputs] = prepare(seats);
      [floats, stride] = [report.floats, 4 * report.quads];
      const shader = { ...report, sizes: { seatQuads: seats.seatQuads, sentinel: expected } };
      return launch('GlmSolve', shader, { seats: seats.table, ...inputs }, items, this.plan.width * perSeat);
    });
    const placeOf = placesIn(table.shape);
    const stored = await readValues(table, this.signal);
    const values = new Float32Array(items * stride);
    for (let i = 0; i < values.length; i++) values[i] = stored[placeOf(i)];
    return Array.from({ length: items }, (_, item) => {
      if (values[item * stride + floats] !== expected) throw noResults();
      return values.subarray(item * stride, item * stride + floats);
    });
  }
}
