import { succeeds } from '../processes';
import type { Peer } from '../types';
import { scripted } from './script';

/** Debian's packages install for this interpreter, which need not be the first on PATH. */
const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';

const python = (id: string, method: string, name: string): Peer => ({
  id,
  name,
  packages: `python3-${id} libopenblas0-pthread`,
  isInstalled: () => succeeds(PYTHON, '-c', `import ${id}`),
  prepare: scripted(PYTHON, 'fit.py', method),
});

/** Logistic models with a design each. */
export const numpyStacked = python('numpy', 'numpy_stacked', 'NumPy, batched IRLS');

/** Poisson responses on one design. */
export const numpyShared = python('numpy', 'numpy_shared', 'NumPy, XᵀWX of all models as one matrix product');

/** Too slow to fit every model: fit.py takes every 20th. */
export const statsmodels: Peer = {
  ...python('statsmodels', 'statsmodels_loop', 'statsmodels, `GLM` in a loop (every 20th model, time scaled to all)'),
  positions: (models, columns) =>
    Array.from({ length: models * columns }, (_, i) => i).filter((i) => Math.floor(i / columns) % 20 === 0),
};
