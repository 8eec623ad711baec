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
import { magnitudeShader, maskShader, spreadShader, standardiseShader, tallyShader } from './screening-shaders';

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

  async summarise(castErrors?: Float32Array): Promise<Summary> {
    const { mask, fields, part, sizes } = this;
    const { y, weights, offset, x, scan } = fields;
    const items = part.width * sizes.blocks;
    const tally = (): ShaderInputs => {
      const { rows } = part.blocks;
      const errors =
        castErrors && packColumns(tf.tensor(castErrors, [castErrors.length / rows, rows]), part.width, rows);
      const inputs = { mask, y, weights, offset, x, scan };
      const spreads = launch(
        'GlmSpread',
        spreadShader(this.own, inputs, sizes),
        inputs,
        items * (SURVEYED.own + this.own.columns),
      );
      return { mask, weights, errors, spreads };
    };
    const shader = tallyShader(SURVEYED.own + this.own.columns, { weights: !!weights, errors: !!castErrors }, sizes);
    return {
      ...(await launchAndRead('GlmTally', shader, tally, [items], this.screening.signal)),
      rowsPerModel: sizes.blocks,
    };
  }

  async findConstants({ x, scaling: { intercept, scales } }: SharedOnDevice): Promise<(slot: number) => boolean> {
    const { mask, part, sizes } = this;
    const [entries, items] = [SURVEYED.own + scales.length, part.width * sizes.blocks];
    const spread = spreadShader({ columns: scales.length, isShared: true }, { mask, x }, sizes);
    const inputs = (): ShaderInputs => ({ mask, spreads: launch('GlmSpread', spread, { mask, x }, items * entries) });
    const { values, stride } = await launchAndRead(
      'GlmTally',
      tallyShader(entries, {}, sizes),
      inputs,
      [items],
      this.screening.signal,
    );
    const varies = (slot: number, j: number): boolean => {
      let [lowest, highest] = [Infinity, -Infinity];
      for (let item = slot * sizes.blocks; item < (slot + 1) * sizes.blocks; item++) {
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
}
