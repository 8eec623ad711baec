import * as tf from '@tensorflow/tfjs-core';
import type { Program } from '../../../expression/program';
import { FAN_IN } from '../blocks';
import type { BatchContext } from '../context';
import type { ChunkData, PartData } from '../staging/chunk-data';
import { launch, type Quads, type ShaderInputs } from './launch';
import { rowShader, type RowPass } from './row-shader';
import { foldShader, productsShader, totalsOf, totalsShader } from './sum-shaders';

/** A table of records, on the device. */
export interface Records {
  table: Quads;
  /** How many it has. */
  count: number;
  /** The length of one. */
  recordsQuads: number;
  /** For the routine tier's: the phase of the models that are at work. */
  activePhase?: number;
}

/** What a pass does, whichever rows it is given. */
export interface PassSpec extends Pick<RowPass, 'perModel' | 'hasRoot' | 'isBySlot'> {
  program: Program;
  /** p, 1 if X is one column of ones, or 0 if the program does not read η. */
  columns: number;
  interceptOnly: boolean;
}

/** A pass over one part, and the inputs that hold its design and its other rows. */
export function bindPass(
  { shared, boundsEta }: BatchContext,
  { x, scan, ...fields }: PartData,
  { columns, interceptOnly, ...spec }: PassSpec,
): { pass: RowPass; design: ShaderInputs; fields: ShaderInputs } {
  const design = interceptOnly ? {} : { x: x ?? shared?.x, scan };
  const layout = { columns, interceptOnly, isShared: !x, hasScan: design.scan !== undefined };
  const perRow = Object.entries(fields).flatMap(([name, quads]) => (quads ? [name] : []));
  return {
    pass: { ...spec, design: layout, perRow, boundsEta: boundsEta && 'score' in spec.program.outputs },
    design,
    fields,
  };
}

/** The totals [slot, entry] of a pass, and the pass that they come from. */
export interface Totals {
  quads: Quads;
  pass: RowPass;
}

/**
 * One pass over a chunk's rows: the row step, the products in blocks, and their totals by slot. A model that is not at work
 * keeps its totals from `latest`. The caller disposes of the result.
 */
export async function passOverQuads(
  context: BatchContext,
  data: ChunkData,
  spec: PassSpec,
  { table: records, count, recordsQuads, activePhase = 0 }: Records,
  latest?: Quads,
): Promise<Totals> {
  const { width, blocks: partBlocks } = data.plan;
  const sizes = { rowQuads: partBlocks.rows / 4, recordsQuads, activePhase };
  const itemsOf = (perModel: number): [number, number] => [count * perModel, width * perModel];
  let bound: RowPass | undefined;
  const addPart = (part: PartData, earlierParts?: { quads: Quads }): { quads: Quads } => {
    const { pass, design, fields } = bindPass(context, part, spec);
    const totals = totalsOf((bound = pass));
    let blocks = partBlocks.count;
    // Seven inputs at most, which with the result are the eight buffers that WebGPU promises.
    const rows = launch(
      'GlmRowStep',
      rowShader(pass, sizes),
      { records, ...design, ...fields },
      ...itemsOf(sizes.rowQuads),
    );
    const products = productsShader(pass, { ...sizes, blocks });
    let parts = launch('GlmProducts', products, { records, ...design, rows }, ...itemsOf(totals.length * blocks));
    if (blocks > FAN_IN) {
      blocks /= FAN_IN;
      parts = launch('GlmFold', foldShader(totals, FAN_IN, blocks), { parts }, ...itemsOf(totals.length * blocks));
    }
    const before = earlierParts?.quads ?? latest;
    const placing = {
      ...sizes,
      blocks,
      directory: recordsQuads * width,
      addsToBefore: Number(earlierParts !== undefined),
    };
    const shader = totalsShader(pass, before !== undefined, placing);
    return { quads: launch('GlmTotals', shader, { records, parts, before }, width * totals.length) };
  };
  const { quads } = await data.addUp<{ quads: Quads }>((...args) => tf.tidy(() => addPart(...args)));
  return { quads, pass: bound! };
}
