// What staging does on the host, as fused kernels.
import * as tf from '@tensorflow/tfjs-core';
import { widthOfX } from '../../../problem/problem';
import { LONGEST_BLOCK } from '../blocks';
import type { Part } from '../plan';
import type { PartData } from '../staging/chunk-data';
import { rowCounts, takeRows } from '../staging/chunk-rows';
import { SPREAD_LENGTH, SUMMARY } from '../staging/screened-part';
import type { ScreenedPart, Screening, SharedOnDevice, Summary } from '../staging/screened-part';
import { SURVEYED } from '../staging/survey';
import { launch, launchAndRead, uploadQuads, type Quads, type ShaderInputs } from './launch';
import { packColumns, type DesignLayout } from './packing';
import {
  magnitudeShader,
  maskShader,
  spreadShader,
  standardiseShader,
  summaryShader,
  tallyShader,
} from './screening-shaders';

/** A summary has a row for every so many quads of rows. Each lane then sums as many numbers as a block has. */
const SURVEY_QUADS = LONGEST_BLOCK;

/** A part that is screened by fused kernels. */
export class ScreenedByKernels implements ScreenedPart {
  /** The fields as they were given: [B, n], or [B, q, n] for `x`. */
  private readonly fields: ShaderInputs;
  /** [B, n]: 0 for a row out of use, 1 for one in use, and 2 for one that is invalid. */
  private readonly mask: Quads;
  /** The columns that the models do not share. */
  private readonly own: DesignLayout;
  private readonly sizes: { rowQuads: number; blocks: number; blockQuads: number };

  constructor(
    private readonly screening: Screening,
    private readonly part: Part,
  ) {
    const { problem, shared } = screening;
    const { width, blocks } = part;
    const [q, hasScan] = [shared ? 0 : widthOfX(problem), screening.fields.includes('scan')];
    const rowQuads = blocks.rows / 4;
    this.own = { columns: q + Number(hasScan), hasScan };
    this.sizes = { rowQuads, blocks: Math.ceil(rowQuads / SURVEY_QUADS), blockQuads: SURVEY_QUADS };
    const { mask, ...fields } = tf.tidy(() => {
      const fields: tf.NamedTensorMap = {};
      for (const name of screening.fields)
        fields[name] = packColumns(takeRows(problem, problem[name]!, part), width, blocks.rows);
      if (!shared) fields.x = packColumns(takeRows(problem, problem.x, part, q), width, blocks.rows);
      const inputs = { ...fields, counts: uploadQuads(rowCounts(problem, part)), nonFinite: shared?.nonFinite };
      return { ...fields, mask: launch('GlmMask', maskShader(screening, q, { rowQuads }), inputs, width * rowQuads) };
    });
    [this.mask, this.fields] = [mask, fields];
  }

  summarise(castErrors?: Float32Array): Promise<Summary> {
    return this.readSummary(this.own, this.fields, castErrors);
  }

  async findConstants({ x, scaling: { intercept, scales } }: SharedOnDevice): Promise<(slot: number) => boolean> {
    const { values, stride, rowsPerModel } = await this.readSummary({ columns: scales.length, isShared: true }, { x });
    const varies = (slot: number, j: number): boolean => {
      let [lowest, highest] = [Infinity, -Infinity];
      for (let item = slot * rowsPerModel; item < (slot + 1) * rowsPerModel; item++) {
        const at = item * stride + SUMMARY.spreads + SPREAD_LENGTH * (SURVEYED.own + j);
        [lowest, highest] = [Math.min(lowest, values[at]), Math.max(highest, values[at + 1])];
      }
      return lowest < highest;
    };
    const listed = Array.from(scales);
    return (slot) => listed.some((scale, j) => scale !== 0 && j !== intercept && !varies(slot, j));
  }

  standardise(scalings: Float32Array, needsMask: boolean): PartData {
    const { mask, own, part, sizes } = this;
    const { y, weights, offset, x, scan } = this.fields;
    return tf.tidy(() => {
      const data: ShaderInputs = {
        y: y?.clone(),
        weight: weights?.clone(),
        offset: offset?.clone(),
        used: needsMask ? mask.clone() : undefined,
      };
      if (own.columns === 0) return data as tf.NamedTensorMap;
      const inputs = { mask, x, scan, scalings: uploadQuads(scalings) };
      const design = launch(
        'GlmStandardise',
        standardiseShader(own, sizes),
        inputs,
        part.width * own.columns * sizes.rowQuads,
      );
      return { ...data, [x ? 'x' : 'scan']: design } as tf.NamedTensorMap;
    }) as PartData;
  }

  nonFinite(): Quads {
    return launch(
      'GlmMagnitude',
      magnitudeShader(this.own.columns, this.sizes),
      { x: this.fields.x },
      this.sizes.rowQuads,
    );
  }

  dispose(): void {
    tf.dispose([this.mask, ...Object.values(this.fields)] as tf.Tensor[]);
  }

  /** The summary of some fields and of a design among them, over the rows in use. */
  private async readSummary(design: DesignLayout, fields: ShaderInputs, castErrors?: Float32Array): Promise<Summary> {
    const { mask, sizes } = this;
    const { width, blocks } = this.part;
    const [items, entries] = [width * sizes.blocks, SURVEYED.own + design.columns];
    const inputs = (): ShaderInputs => {
      const given = castErrors && tf.tensor(castErrors, [castErrors.length / blocks.rows, blocks.rows]);
      const tallied = { mask, weights: fields.weights, errors: given && packColumns(given, width, blocks.rows) };
      return {
        tallies: launch('GlmTally', tallyShader(tallied, sizes), tallied, items),
        spreads: launch('GlmSpread', spreadShader(design, fields, sizes), { mask, ...fields }, items * entries),
      };
    };
    const table = await launchAndRead('GlmSummary', summaryShader(entries), inputs, [items], this.screening.signal);
    return { ...table, rowsPerModel: sizes.blocks };
  }
}
