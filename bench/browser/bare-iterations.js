import * as tf from '@tensorflow/tfjs-core';

/** What any IRLS in plain ops must do for logistic models, `x` [B, n, p] and `y` [B, n, 1]. It has no solve. */
function iterate(x, y, beta) {
  const eta = tf.matMul(x, beta);
  const mu = tf.sigmoid(eta);
  const weight = tf.mul(mu, tf.sub(1, mu));
  const deviance = tf.sum(tf.sub(tf.softplus(eta), tf.mul(y, eta)), 1);
  return [deviance, tf.matMul(x, tf.mul(x, weight), true), tf.matMul(x, tf.sub(y, mu), true)];
}

/** Runs `count` bare iterations on tensors, and waits once, for the last. */
export async function bareIterations({ x, y }, count) {
  const [models, rows, columns] = x.shape;
  const last = tf.tidy(() => {
    const [outcomes, beta] = [tf.reshape(y, [models, rows, 1]), tf.fill([models, columns, 1], 0.1)];
    for (let i = 1; i < count; i++) tf.tidy(() => void iterate(x, outcomes, beta));
    return iterate(x, outcomes, beta).at(-1);
  });
  await last.data();
  last.dispose();
}
