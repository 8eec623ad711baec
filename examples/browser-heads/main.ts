import * as tf from '@tensorflow/tfjs';
import { fitHeads } from './heads';

const output = document.body.appendChild(document.createElement('pre'));
output.textContent = 'Fitting…';
fitHeads().then(
  ({ batch, accuracy }) => {
    const headline = `${batch.size} heads on ${tf.getBackend()} get ${(100 * accuracy).toFixed(1)}% of new labels right.`;
    output.textContent = `${headline}\n\n${batch.summary()}`;
  },
  (error: Error) => (output.textContent = error.message),
);
