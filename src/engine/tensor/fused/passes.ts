import * as tf from '@tensorflow/tfjs-core';
import { widthOfX } from '../../../problem/problem';
import type { InputName } from '../../../expression/expression';
import type { Program } from '../../../expression/program';
import { FAN_IN } from '../blocks';
import { noResults, readValues } from '../device';
import type { ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/chunk-data';
import { launch, placesIn, uploadQuads, type ShaderInputs, type Quads } from './launch';
import { packColumns, RECORD, type DesignLayout } from './packing';
import { rowShader, type RowPass } from './row-shader';
import { quadsFor } from './shader';
import { rootShader, solveShader, type ReadBackShader } from './solve-shaders';
import { foldShader, productsShader, totalsOf, totalsShader, type TotalsLayout } from './sum-shaders';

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

/** The active models' records, on the device. */
interface Records {
  table: Quads;
  count: number;
  /** The length of a record. */
  recordQuads: number;
}

/** It changes with each read-back, so that a reused buffer which no shader has written cannot pass for an answer. */
let sentinel = 0;

/** A chunk's data as quads, and the fused passes over it. Each asynchronous method makes one read-back. */
export class FusedPasses {
  private readonly design: DesignLayout;
  /** [B, n] each. */
  private readonly perRow: ShaderInputs;
  /** Each model's totals from its latest pass that was to be kept. */
  private latest?: { quads: Quads; totals: TotalsLayout };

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
    return this.read(round, (records) => {
      const pass = this.passOf(round, ['weight', 'score'], summed, boundsEta);
      const [totals, before] = [totalsOf(pass), keeps ? this.latest?.quads : undefined];
      const quads = this.totals(pass, records, before);
      if (keeps) this.latest = { quads: tf.keep(quads), totals };
      before?.dispose();
      return [solveShader(totals, summed.length, round.wantsMatrix), { totals: quads }];
    });
  }

  /** Each model's sums of the named outputs. */
  sums(round: Round, summed: readonly string[]): Promise<Float32Array[]> {
    return this.read(round, (records) => {
      const pass = this.passOf(round, [], summed);
      return [solveShader(totalsOf(pass), summed.length), { totals: this.totals(pass, records) }];
    });
  }

  /** Each model's L⁻¹ [p, p] from the kept XᵀWX, then its sum of the output `value`. */
  async finish(round: Round): Promise<Float32Array[]> {
    const { quads, totals } = this.latest as NonNullable<typeof this.latest>;
    const p = totals.columns;
    const prepare = (records: Records): [ReadBackShader, ShaderInputs] => [
      rootShader(totals),
      { totals: quads, sums: this.totals(this.passOf(round, [], ['value']), records) },
    ];
    const columns = await this.read(round, prepare, p);
    return round.models.map((_, position) => {
      const row = new Float32Array(p * p + 1).fill(columns[position * p][p], p * p);
      for (let j = 0; j < p; j++) for (let k = j; k < p; k++) row[k * p + j] = columns[position * p + j][k];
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
    const inRecord = { perModel: Object.keys(perModel) as InputName[], hasRoot: round.roots !== undefined };
    return { program, design, perRow, ...inRecord, kept, summed, boundsEta };
  }

  /** All that a round sends, in one upload: a record for each active model, then each slot's position. */
  private uploadRecords({ models, betas, interceptOnly, perModel = {}, roots }: Round): Records {
    const { width } = this.plan;
    const [p, inputs] = [betas?.[0].length ?? 0, Object.values(perModel)];
    const recordQuads = quadsFor(RECORD.values + p + inputs.length + (roots?.[0].length ?? 0));
    const directory = 4 * recordQuads * width;
    const table = new Float32Array(directory + width).fill(-1, directory);
    models.forEach(({ slot, model: { scales } }, position) => {
      const first = 4 * recordQuads * position;
      table[directory + slot] = position;
      table[first + RECORD.slot] = slot;
      for (let j = 0; !interceptOnly && j < scales.length; j++) {
        if (scales[j] === 0) table[first + RECORD.dropped] += 2 ** j;
      }
      if (betas) table.set(betas[position], first + RECORD.values);
      inputs.forEach((values, i) => (table[first + RECORD.values + p + i] = values[position]));
      if (roots) table.set(roots[position], first + RECORD.values + p + inputs.length);
    });
    return { table: uploadQuads(table), count: models.length, recordQuads };
  }

  /** The row step, the products in blocks, and their totals by slot. Call it inside `tidy`. */
  private totals(pass: RowPass, { table: records, count, recordQuads }: Records, before?: Quads): Quads {
    const { width } = this.plan;
    const [totals, rowQuads] = [totalsOf(pass), this.plan.blocks.rows / 4];
    const design = { records, x: pass.design.x, scan: pass.design.scan };
    const sizes = { rowQuads, recordQuads };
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
    const shader = totalsShader(totals, before !== undefined, blocks, recordQuads * width);
    return launch('GlmTotals', shader, { records, parts, before }, width * totals.length);
  }

  /** Uploads a round, runs what `prepare` asks for on `perModel` items a model, and reads back a row for each item. */
  private async read(
    round: Round,
    prepare: (records: Records) => [ReadBackShader, ShaderInputs],
    perModel = 1,
  ): Promise<Float32Array[]> {
    const expected = (sentinel = (sentinel % 2 ** 20) + 1);
    const items = round.models.length * perModel;
    let [floats, stride] = [0, 0];
    const table = tf.tidy(() => {
      const records = this.uploadRecords(round);
      const [report, inputs] = prepare(records);
      [floats, stride] = [report.floats, 4 * report.quads];
      const shader = { ...report, sizes: { recordQuads: records.recordQuads, sentinel: expected } };
      return launch('GlmSolve', shader, { records: records.table, ...inputs }, items, this.plan.width * perModel);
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
