import { succeeds } from '../processes';
import type { Peer } from '../types';
import { scripted } from './script';

/** R's fastest built-in way: no formula, no model frame, no summary. */
export const glmFit: Peer = {
  id: 'r',
  name: 'R, `glm.fit` for each model',
  packages: 'r-base-core libopenblas0-pthread',
  isInstalled: () => succeeds('Rscript', '--version'),
  prepare: scripted('Rscript', 'fit.R', 'glm_fit'),
};

/** edgeR's C++ fitter, which is Poisson at dispersion 0. */
export const edgeR: Peer = {
  id: 'edger',
  name: 'edgeR, `mglmLevenberg` (gives no standard errors)',
  packages: 'r-bioc-edger libopenblas0-pthread',
  isInstalled: () => succeeds('Rscript', '-e', 'find.package("edgeR")'),
  prepare: scripted('Rscript', 'fit.R', 'edger', false),
};
