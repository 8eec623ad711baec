// A tfjs model's features stay on the GPU, and a logistic head for each of many labels is fitted on them.
import * as tf from '@tensorflow/tfjs';
import { binomial, fitBatch, type Batch } from 'tfjs-glm';

const [ROWS, INPUTS, FEATURES, HEADS] = [2000, 32, 7, 48];

/** The heads, and the share of new rows' labels that they get right. */
export interface Heads {
  batch: Batch;
  accuracy: number;
}

/** Fits the heads on the active backend. */
export async function fitHeads(): Promise<Heads> {
  // Stands in for a trained network without its last layer.
  const kernelInitializer = tf.initializers.glorotNormal({ seed: 1 });
  const network = tf.sequential({
    layers: [tf.layers.dense({ inputShape: [INPUTS], units: FEATURES, activation: 'tanh', kernelInitializer })],
  });

  /** Simulated rows: an intercept and the features [n, p], and labels [B, n] that depend on them. */
  const simulate = (seed: number): { x: tf.Tensor; y: tf.Tensor } =>
    tf.tidy(() => {
      const features = network.predict(tf.randomNormal([ROWS, INPUTS], 0, 1, 'float32', seed), { batchSize: ROWS });
      const x = tf.concat([tf.ones([ROWS, 1]), features as tf.Tensor], 1);
      const truth = tf.randomNormal([HEADS, FEATURES + 1], 0, 1, 'float32', 2);
      const chances = tf.sigmoid(tf.matMul(truth, x, false, true));
      return { x, y: tf.less(tf.randomUniform([HEADS, ROWS], 0, 1, 'float32', seed), chances) };
    });
  const [training, fresh] = [simulate(3), simulate(4)];

  // 'auto' would download a batch this small, and fit it on simd.
  const batch = await fitBatch(training, { family: binomial(), engine: 'tensor' });

  const share = tf.tidy(() => tf.mean(tf.equal(tf.greater(batch.predictTensor(fresh.x), 0.5), fresh.y)));
  const [accuracy] = await share.data();
  tf.dispose([training, fresh, share]);
  network.dispose();
  return { batch, accuracy };
}
