import * as tf from '@tensorflow/tfjs-core';
import { withoutHanging } from '../../../input/tensors';
import { unlessAborted } from '../../../util/scheduler';
import { partsOf, type ChunkPlan, type Part } from '../plan';
import type { PausingRunner } from '../runner';

/**
 * The rows of one part of a chunk, in float32. The design is standardised, with zeros in dropped columns, and is finite
 * in the rows out of use. For fused kernels, each tensor holds quads.
 */
export type PartData<Values = tf.Tensor> = {
  /** [B, n], as are the next four. */
  y: Values;
  weight?: Values;
  offset?: Values;
  /** 0 for a row out of use. Absent if there is none. */
  used?: Values;
  /** The last column, where the others are shared. */
  scan?: Values;
  /** [B, n, p]. Absent with a shared design. */
  x?: Values;
};

/** Frees a part's tensors. */
export const disposePart = (data: PartData): void => tf.dispose(Object.values(data));

/** A chunk's rows on the device. Those of a long model come in parts, which may have to take turns there. */
export class ChunkData {
  private readonly kept: PartData[] = [];

  /** `load` brings a part to the device. `dispose` frees what it returns, and `staged`, the first part. */
  constructor(
    readonly plan: ChunkPlan,
    private readonly runner: PausingRunner,
    private readonly load: (part: Part) => Promise<PartData>,
    staged?: PartData,
  ) {
    if (staged) this.kept[0] = staged;
  }

  /** Runs `add` on each part in turn, with what it returned for the part before. The caller owns the last. */
  async addUp<Sums extends tf.NamedTensorMap>(
    add: (data: PartData, before?: Sums) => Sums | Promise<Sums>,
  ): Promise<Sums> {
    const { plan, runner, kept } = this;
    let sums: Sums | undefined;
    try {
      for (const [index, part] of partsOf(plan).entries()) {
        await runner.pause();
        const [data, before] = [(kept[index] ??= await this.load(part)), sums];
        sums = await add(data, before);
        tf.dispose(before);
        if (plan.keepsParts) continue;
        this.dispose();
        // Without a wait, every part would queue up in the GPU's memory.
        await unlessAborted(withoutHanging(Object.values(sums)[0].data()), runner.signal);
      }
      return sums as Sums;
    } catch (error) {
      tf.dispose(sums);
      throw error;
    }
  }

  /** Frees the parts. */
  dispose(): void {
    this.kept.splice(0).forEach(disposePart);
  }
}
