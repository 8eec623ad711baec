import * as tf from '@tensorflow/tfjs-core';
import { checkKeys, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import { toProgram } from '../expression/program';
import { Recorder } from '../expression/recorder';
import type { Family } from '../family/family';
import { rowFormulas } from '../family/row-formulas';
import { checkNotDisposed, isTensor } from '../input/tensors';
import { rowStep } from '../engine/run';
import { checkScale, type PredictOptions } from './predict';
import { hasFit, type Result } from './result';

/** The options of `predictTensor`. */
export interface PredictTensorOptions extends PredictOptions {
  /** [n] or, for a batch, [B, n]. Needed if the fit had an offset. */
  offset?: tf.Tensor;
}

/** A batch's numbers in float32. The caller disposes of them. */
export type BatchTensors = Record<'coefficients' | 'standardErrors', tf.Tensor2D> &
  Record<'deviance' | 'dispersion', tf.Tensor1D>;

/** Copies a batch's main columns to the active backend. */
export function toTensors({ fits, standardErrors, dispersion, problem }: Result): BatchTensors {
  const shape: [number, number] = [problem.size, problem.columns];
  return tf.tidy(() => ({
    coefficients: tf.tensor2d(Float32Array.from(fits.coefficients), shape),
    standardErrors: tf.tensor2d(Float32Array.from(standardErrors), shape),
    deviance: tf.tensor1d(Float32Array.from(fits.deviance)),
    dispersion: tf.tensor1d(Float32Array.from(dispersion)),
  }));
}

/** μ at η. Its gradient is the link's own slope, since tfjs would carry NaN back from a branch that was not selected. */
function meanAt(family: Family, eta: tf.Tensor): tf.Tensor {
  const t = new Recorder();
  const formulas = rowFormulas(t, family, t.input('eta'), t.number(1));
  const at = (name: 'mean' | 'slope', eta: tf.Tensor): tf.Tensor => {
    const { value } = rowStep(toProgram(t, { value: formulas[name] }, { bits: 32, ops: [] }), { eta, y: eta });
    // A link that chooses between formulas may turn NaN into a number.
    return tf.where(tf.isNaN(eta), eta, value);
  };
  return tf.customGrad((input, save) => {
    (save as tf.GradSaveFunc)([input as tf.Tensor]);
    return {
      value: at('mean', input as tf.Tensor),
      gradFunc: (upstream: tf.Tensor, [saved]: tf.Tensor[]) => tf.mul(upstream, at('slope', saved)),
    };
  })(eta);
}

/** Throws unless `value` is a live tensor of real numbers with one of these shapes. */
function checkTensor(name: string, value: tf.Tensor, shapes: (number | 'n')[][]): void {
  const label = `predictTensor: ${name}`;
  if (!isTensor(value as unknown) || value.dtype === 'string' || value.dtype === 'complex64') {
    throw new GlmError('invalid-argument', `${label} must be a tensor of real numbers, got ${describe(value)}.`);
  }
  checkNotDisposed(label, value);
  const matches = (shape: (number | 'n')[]): boolean =>
    shape.length === value.rank && shape.every((length, axis) => length === 'n' || length === value.shape[axis]);
  if (shapes.some(matches)) return;
  const wanted = shapes.map(showShape).join(' or ');
  throw new GlmError('shape-mismatch', `${label} must have shape ${wanted}, got ${showShape(value.shape)}.`);
}

/** Differentiable predictions of `only` one model [n], or of all [B, n]. */
export function predictTensor(
  { fits, family, problem }: Result,
  only: number | undefined,
  x: tf.Tensor,
  options: PredictTensorOptions = {},
): tf.Tensor {
  checkKeys('predictTensor', options, ['type', 'offset']);
  const scale = checkScale('predictTensor', options.type);
  const [first, size, p] = [only ?? 0, only === undefined ? problem.size : 1, problem.columns];
  const shapesOf = (...shape: (number | 'n')[]): (number | 'n')[][] =>
    only === undefined ? [shape, [size, ...shape]] : [shape];
  checkTensor('x', x, shapesOf('n', p));
  const rows = x.shape[x.rank - 2];
  const { offset } = options;
  if (offset !== undefined) checkTensor('offset', offset, shapesOf(rows));
  else if (problem.offset) {
    throw new GlmError('invalid-argument', 'predictTensor: the fit had an offset, so new rows need one: { offset }.');
  }

  const values = Float32Array.from(fits.coefficients.subarray(first * p, (first + size) * p), (value) => value || 0);
  // Added last, so that a model with no fit puts no NaN into the gradient of a shared x.
  const blanks = new Float32Array(size).map((_, i) => (hasFit(fits, first + i) ? 0 : NaN));
  return tf.tidy(() => {
    const [beta, design] = [tf.tensor2d(values, [size, p]), tf.cast(x, 'float32')];
    // No `matMul`: on WebGL it sums the padding that an earlier `exp` wrote, and on WebGPU it limits B.
    const product = tf.sum(tf.mul(tf.reshape(beta, [size, 1, p]), design), 2);
    const eta = offset ? tf.add(product, tf.cast(offset, 'float32')) : product;
    const predicted = tf.add(scale === 'link' ? eta : meanAt(family, eta), tf.tensor2d(blanks, [size, 1]));
    return only === undefined ? predicted : tf.reshape(predicted, [rows]);
  });
}
