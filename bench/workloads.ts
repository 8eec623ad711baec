import { plink2 } from './peers/plink2';
import { numpyShared, numpyStacked, statsmodels } from './peers/python';
import { edgeR, glmFit, glmGamPoi, glmNb } from './peers/r';
import { overdispersed, resamples, responses, scan, single, stacked } from './problems';
import type { Workload } from './types';

/** The jobs that are timed beside peers, and that the sections `tensor`, `cold` and `custom` reuse. */
export const WORKLOADS: Workload[] = [
  {
    name: 'stacked',
    create: (scale) => stacked(Math.ceil(10_000 * scale), 200, 8),
    rivals: [{ peer: glmFit, target: 30 }, { peer: numpyStacked, target: 3 }, { peer: statsmodels }],
  },
  {
    name: 'responses',
    create: (scale) => responses(Math.ceil(20_000 * scale), 100, 6),
    rivals: [
      { peer: edgeR, target: 4 },
      { peer: numpyShared, target: 1 },
    ],
  },
  {
    name: 'theta',
    create: (scale) => overdispersed(Math.ceil(5000 * scale), 100, 6),
    rivals: [{ peer: glmNb, target: 50 }, { peer: glmGamPoi }],
  },
  {
    name: 'resamples',
    create: (scale) => resamples(Math.ceil(2000 * scale), 2000, 10),
    rivals: [{ peer: glmFit, target: 25 }],
  },
  {
    name: 'scan',
    create: (scale) => scan(Math.ceil(5000 * scale), 2000, 7),
    rivals: [{ peer: plink2, target: 1.2 }],
  },
  {
    name: 'single',
    create: (scale) => single(Math.max(1000, Math.ceil(1_000_000 * scale)), 20),
    rivals: [{ peer: glmFit, target: 15 }],
  },
];
