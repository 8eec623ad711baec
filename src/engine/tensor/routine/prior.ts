// Under a prior, the loop's β holds coordinates in the basis of src/problem/prior-basis.ts, where the prior is a ridge.
import * as tf from '@tensorflow/tfjs-core';
import { triangle } from '../../../math/matrix';
import { pick, triangleEntries } from '../ops/products';
import type { Models } from './models';

/** [B, p, p], from [p·p, B]. */
const matricesOf = (entries: tf.Tensor, p: number): tf.Tensor => tf.reshape(tf.transpose(entries), [-1, p, p]);

/** Each model's matrix [B, p, p], or its transpose, times its vector [p, B]. */
function times(matrices: tf.Tensor, vectors: tf.Tensor, isTransposed = false): tf.Tensor {
  const [p, models] = vectors.shape as number[];
  const products = tf.matMul(matrices, tf.reshape(tf.transpose(vectors), [models, p, 1]), isTransposed);
  return tf.transpose(tf.reshape(products, [models, p]));
}

/** [p, B]: the coefficients of the standardised columns. */
export function coefficientsOf({ beta, origin, basis }: Models): tf.Tensor {
  return basis ? tf.add(origin, times(matricesOf(basis, beta.shape[0]), beta, true)) : beta.clone();
}

/** [1, B]: the prior's share of the penalised deviance. */
export function penaltyOf({ beta, ridge }: Models): tf.Tensor {
  return tf.sum(tf.mul(ridge, tf.square(beta)), 0, true);
}

/** The sums of a pass, for the likelihood times the prior and in its coordinates. */
export function withPrior(models: Models, sums: tf.NamedTensorMap): tf.NamedTensorMap {
  const { beta, ridge } = models;
  const p = beta.shape[0];
  const basis = matricesOf(models.basis, p);
  const whole = new Int32Array(p * p).map((_, at) => {
    const [k, j] = [Math.floor(at / p), at % p];
    return triangle(Math.max(k, j)) + Math.min(k, j);
  });
  const information = tf.matMul(tf.matMul(basis, matricesOf(pick(sums.information, whole), p)), basis, false, true);
  const lower = pick(
    tf.transpose(tf.reshape(information, [-1, p * p])),
    triangleEntries(p, (k, j) => k * p + j),
  );
  const diagonal = pick(
    tf.concat([ridge, tf.zerosLike(ridge)]),
    triangleEntries(p, (k, j) => (k === j ? k : p)),
  );
  return {
    ...sums,
    information: tf.add(lower, diagonal),
    gradient: tf.sub(times(basis, sums.gradient), tf.mul(ridge, beta)),
    ...(sums.deviance && { deviance: tf.add(sums.deviance, penaltyOf(models)) }),
  };
}
