import { rGlmFit } from './peers/r-glm-fit';
import { seededRandom } from './random';
import type { Workload } from './types';

const stacked: Workload = {
  name: 'stacked',
  peers: [rGlmFit],
  create(scale) {
    const [models, rows, columns] = [Math.ceil(10_000 * scale), 200, 8];
    const { uniform, normal } = seededRandom(1);
    const x = new Float64Array(models * rows * columns);
    const y = new Float64Array(models * rows);
    for (let model = 0; model < models; model++) {
      const beta = Array.from({ length: columns }, () => 0.4 * normal());
      for (let row = model * rows; row < (model + 1) * rows; row++) {
        let eta = 0;
        for (let j = 0; j < columns; j++) {
          x[row * columns + j] = j === 0 ? 1 : normal();
          eta += x[row * columns + j] * beta[j];
        }
        y[row] = Number(uniform() < 1 / (1 + Math.exp(-eta)));
      }
    }
    return {
      description: `${models.toLocaleString('en-US')} logistic models, ${rows} × ${columns} each`,
      family: 'binomial',
      data: { x: { data: x, shape: [models, rows, columns] }, y: { data: y, shape: [models, rows] } },
    };
  },
};

/** Everything that `npm run bench` runs. */
export const WORKLOADS = [stacked];
