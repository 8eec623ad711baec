import { plink2 } from './peers/plink2';
import { numpyShared, numpyStacked, statsmodels } from './peers/python';
import { edgeR, glmFit, glmGamPoi, glmNb } from './peers/r';
import { gammaResponses, overdispersed, ragged, resamples, responses, scan, single, stacked } from './problems';
import type { Workload } from './types';

/** Many small models, each with its own design. */
export const STACKED: Workload = {
  name: 'stacked',
  create: (scale) => stacked(Math.ceil(10_000 * scale), 200, 8),
  rivals: [{ peer: glmFit, target: 100 }, { peer: numpyStacked, target: 8 }, { peer: statsmodels }],
  overRelease: { wasm: 2, tfjsNode: 1.5, mainThread: 6 },
};

/** The jobs that the sections time. docs/benchmarks.md describes them. */
export const WORKLOADS: Workload[] = [
  STACKED,
  {
    name: 'responses',
    create: (scale) => responses(Math.ceil(20_000 * scale), 100, 6),
    rivals: [
      { peer: edgeR, target: 15 },
      { peer: numpyShared, target: 4 },
    ],
    overRelease: { wasm: 2.5, tfjsNode: 5, mainThread: 10 },
  },
  {
    name: 'theta',
    create: (scale) => overdispersed(Math.ceil(5000 * scale), 100, 6),
    rivals: [{ peer: glmNb }, { peer: glmGamPoi }],
    overRelease: { native: 3, wasm: 1 },
  },
  {
    name: 'resamples',
    create: (scale) => resamples(Math.ceil(2000 * scale), 2000, 10),
    rivals: [{ peer: glmFit, target: 100 }],
    overRelease: { wasm: 1, tfjsNode: 2 },
  },
  {
    name: 'scan',
    create: (scale) => scan(Math.ceil(5000 * scale), 2000, 7),
    rivals: [{ peer: plink2, target: 5 }],
    overRelease: { wasm: 1, tfjsNode: 2 },
  },
  {
    name: 'single',
    create: (scale) => single(Math.max(1000, Math.ceil(1_000_000 * scale)), 20),
    rivals: [{ peer: glmFit }],
    overRelease: { native: 2, wasm: 1 },
  },
  { name: 'probit', create: (scale) => ({ ...STACKED.create(scale), link: 'probit' }), rivals: [] },
  { name: 'gamma', create: (scale) => gammaResponses(Math.ceil(20_000 * scale), 100, 6), rivals: [] },
  { name: 'ragged', create: (scale) => ragged(Math.ceil(3000 * scale), 100, 2000, 8), rivals: [] },
];
