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

/** `glm.nb` takes too long for all the responses. */
const MOST_GLM_NB = 500;

/** A loop of `glm.nb` over the first responses, with its time scaled up to all. */
export const glmNb: Peer = {
  id: 'glmnb',
  name: `R, \`glm.nb\` for each model (the first ${MOST_GLM_NB}, scaled up)`,
  packages: 'r-cran-mass libopenblas0-pthread',
  isInstalled: () => succeeds('Rscript', '-e', 'find.package("MASS")'),
  positions: (models, columns) => Array.from({ length: Math.min(models, MOST_GLM_NB) * columns }, (_, at) => at),
  prepare(problem, folder) {
    const { x, y } = problem.data;
    const [models, rows] = y.shape;
    const kept = Math.min(models, MOST_GLM_NB);
    const data = { x, y: { data: y.data.slice(0, kept * rows), shape: [kept, rows] } };
    const run = scripted('Rscript', 'fit.R', 'glm_nb')({ ...problem, data }, folder);
    return async (tuning) => {
      const turn = await run(tuning);
      return { ...turn, milliseconds: (turn.milliseconds * models) / kept };
    };
  },
};

/** Maximum likelihood, with no Cox–Reid adjustment or shrinkage. */
export const glmGamPoi: Peer = {
  id: 'glmgampoi',
  name: 'glmGamPoi, `glm_gp` (one round of θ, and no standard errors)',
  packages: 'r-bioc-glmgampoi libopenblas0-pthread',
  isInstalled: () => succeeds('Rscript', '-e', 'find.package("glmGamPoi")'),
  prepare: scripted('Rscript', 'fit.R', 'glm_gam_poi', false),
};
