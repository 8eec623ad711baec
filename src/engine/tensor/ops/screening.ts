// What staging does on the host, as tensor ops.
import * as tf from '@tensorflow/tfjs-core';
import type { Support } from '../../../family/family';
import type { FieldName } from '../../../input/shapes';
import { widthOfX } from '../../../problem/problem';
import { sumRows, type Blocks } from '../blocks';
import { readBack, rowOf, toFloat } from '../device';
import type { Part } from '../plan';
import type { PartData } from '../staging/chunk-data';
import { rowCounts, takePaddedRows } from '../staging/chunk-rows';
import { FAR, SPREAD_LENGTH } from '../staging/screened-part';
import type { ScreenedPart, Screening, SharedOnDevice, Summary } from '../staging/screened-part';
import { timesShared } from './products';

/** Fields on the device, each [B or 1, n]. `x` holds one number a row, which is NaN or ∞ if any of its entries is. */
type RowFields = Partial<Record<FieldName, tf.Tensor>>;

/** A variance below this share of the mean square may be float32's rounding of none. */
const LEAST_VARIANCE = 1e-4;

/** `values`, with 0 for NaN and ∞, so that a product can mask them. */
function finite(values: tf.Tensor): tf.Tensor {
  return tf.tidy(() => tf.where(tf.isFinite(values), values, tf.zerosLike(values)));
}

/** Which of the `present` rows [B, n] are in use, and which of those are invalid: 1 or 0 each. */
function screen(fields: RowFields, present: tf.Tensor, support: Support): Record<'used' | 'invalid', tf.Tensor> {
  return tf.tidy(() => {
    const [{ y, weights }, { lower, upper, includesBounds }] = [fields, support];
    // A sum of magnitudes is NaN exactly when a term is.
    const size = Object.values(fields).reduce((sum, field) => tf.add(sum, tf.abs(field)), tf.scalar(0));
    let used = tf.logicalAnd(present, tf.logicalNot(tf.isNaN(size)));
    if (weights) used = tf.logicalAnd(used, tf.notEqual(weights, 0));
    const isBelow = includesBounds ? tf.less : tf.lessEqual;
    const faults = [
      weights && tf.less(weights, 0),
      y && lower > -Infinity && isBelow(y, lower),
      y && upper < Infinity && isBelow(upper, y),
    ].reduce<tf.Tensor>((any, fault) => (fault ? tf.logicalOr(any, fault) : any), tf.isInf(size));
    return { used: toFloat(used), invalid: toFloat(tf.logicalAnd(used, faults)) };
  });
}

/** The spread of each column of `values` [c, B or 1, n], which are finite: [4c, B]. */
function spreadOf(values: tf.Tensor, used: tf.Tensor, blocks: Blocks, weights = used): tf.Tensor {
  return tf.tidy(() => {
    const models = used.shape[0];
    const kept = tf.mul(values, used);
    const barrier = tf.mul(tf.sub(1, used), FAR);
    const lowest = tf.tidy(() => tf.min(tf.add(kept, barrier), 2, true));
    const highest = tf.tidy(() => tf.max(tf.sub(kept, barrier), 2, true));
    const sumOf = (a: tf.Tensor, b: tf.Tensor): tf.Tensor =>
      tf.tidy(() => sumRows(tf.reshape(tf.mul(tf.sub(a, b), weights), [-1, blocks.rows]), blocks));
    const spread = [lowest, highest, sumOf(kept, lowest), sumOf(highest, kept)];
    const stacked = tf.concat(
      spread.map((numbers) => tf.reshape(numbers, [-1, 1, models])),
      1,
    );
    return tf.reshape(stacked, [-1, models]);
  });
}

/** A part that is screened by plain ops. */
export class ScreenedByOps implements ScreenedPart {
  private readonly tensors: RowFields & {
    /** [B, n], as is the next. */
    used: tf.Tensor;
    invalid: tf.Tensor;
    /** [c, B, n]: the columns that the models do not share. */
    own?: tf.Tensor;
  };

  constructor(
    private readonly screening: Screening,
    private readonly part: Part,
  ) {
    const { problem, support, shared, skipsInvalid } = screening;
    this.tensors = tf.tidy(() => {
      const fields: RowFields = {};
      for (const name of screening.fields) fields[name] = takePaddedRows(problem, problem[name]!, part);
      const design = shared ? undefined : takePaddedRows(problem, problem.x, part, widthOfX(problem));
      const x = design ? tf.sum(tf.abs(design), 2) : shared!.nonFinite;
      const present = tf.less(tf.range(0, part.blocks.rows), tf.tensor(rowCounts(problem, part), [part.width, 1]));
      const { used, invalid } = screen({ ...fields, x }, present, support);
      for (const name of screening.fields) fields[name] = finite(fields[name]!);
      const columns = [design && finite(tf.transpose(design, [2, 0, 1])), fields.scan && tf.expandDims(fields.scan)]
        .filter((values) => values !== undefined)
        .map((values) => tf.broadcastTo(values, [values.shape[0], ...used.shape]));
      const own = columns.length > 0 && { own: tf.concat(columns) };
      return { ...fields, x: tf.clone(x), used: skipsInvalid ? tf.sub(used, invalid) : used, invalid, ...own };
    });
  }

  async summarise(castErrors?: Float32Array): Promise<Summary> {
    const { y, weights, offset, used, invalid, own } = this.tensors;
    const { blocks, width } = this.part;
    const compute = (): tf.Tensor[] => {
      const weighted = weights ? tf.mul(weights, used) : used;
      const errors = castErrors && tf.tensor(castErrors, [castErrors.length / blocks.rows, blocks.rows]);
      const spread = (field?: tf.Tensor, by?: tf.Tensor): tf.Tensor =>
        field ? spreadOf(tf.expandDims(field), used, blocks, by) : tf.zeros([SPREAD_LENGTH, width]);
      return [
        sumRows(used, blocks),
        sumRows(weighted, blocks),
        errors ? sumRows(tf.mul(errors, weighted), blocks) : tf.zeros([1, width]),
        tf.expandDims(tf.max(tf.mul(invalid, tf.range(blocks.rows, 0, -1)), 1)),
        spread(y, weighted),
        spread(weights),
        spread(offset),
        ...(own ? [spreadOf(own, used, blocks)] : []),
      ];
    };
    return { ...(await readBack(compute, this.screening.signal)), rowsPerModel: 1 };
  }

  async findConstants({ x, scaling }: SharedOnDevice): Promise<(slot: number, nobs: number) => boolean> {
    const compute = (): tf.Tensor[] =>
      [x, tf.square(x)].map((terms) => timesShared(this.tensors.used, terms, this.part.blocks));
    const table = await readBack(compute, this.screening.signal);
    const scales = Array.from(scaling.scales);
    return (slot, nobs) => {
      const sums = rowOf(table, slot);
      const varies = (j: number): boolean => sums[j] ** 2 < (1 - LEAST_VARIANCE) * nobs * sums[scales.length + j];
      return scales.some((scale, j) => scale !== 0 && j !== scaling.intercept && !varies(j));
    };
  }

  standardise(scalings: Float32Array, needsMask: boolean): PartData {
    const { y, weights, offset, used, own } = this.tensors;
    const { width } = this.part;
    return tf.tidy(() => {
      const whole = (field?: tf.Tensor): tf.Tensor | undefined => field && tf.broadcastTo(field, used.shape);
      const data = {
        y: whole(y),
        weight: whole(weights),
        offset: whole(offset),
        used: needsMask ? whole(used) : undefined,
      };
      if (!own) return data as tf.NamedTensorMap;
      const [centres, scales, ones] = tf.unstack(
        tf.transpose(tf.tensor(scalings, [width, own.shape[0], 4, 1]), [2, 1, 0, 3]),
      );
      // Masked before it is scaled, since a row out of use may be far outside the range of the others.
      const centred = tf.tidy(() => tf.sub(tf.mul(own, used), centres));
      const scaled = tf.tidy(() => tf.add(tf.mul(tf.mul(centred, used), scales), ones));
      centred.dispose();
      const design = tf.mul(scaled, used);
      const name = this.screening.shared ? 'scan' : 'x';
      const columns = name === 'x' ? tf.transpose(design, [1, 2, 0]) : tf.reshape(design, used.shape);
      return { ...data, [name]: columns } as tf.NamedTensorMap;
    }) as PartData;
  }

  nonFinite(): tf.Tensor {
    return tf.clone(this.tensors.x!);
  }

  dispose(): void {
    tf.dispose(this.tensors as tf.NamedTensorMap);
  }
}
