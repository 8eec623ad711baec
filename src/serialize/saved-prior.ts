import { triangle } from '../math/matrix';
import type { DispersionRule, GaussianPrior } from '../problem/job';
import { saveNumber, type SavedValue } from './format';

/** A prior as plain data. Its dispersion is the file's. */
export function savePrior({ mean, root, estimate }: GaussianPrior): object {
  return {
    mean: mean.map(saveNumber),
    root: root.map(saveNumber),
    ...(estimate && {
      estimate: {
        ...estimate,
        meanRoot: estimate.meanRoot.map(saveNumber),
        logLikelihood: saveNumber(estimate.logLikelihood),
      },
    }),
  };
}

/** The prior of a saved fit of so many `columns`. */
export function loadPrior(saved: SavedValue, columns: number, dispersion: DispersionRule): GaussianPrior {
  const estimate = saved.field('estimate').optional((fields) => ({
    meanRoot: [...fields.field('meanRoot').numbers(triangle(columns))],
    logLikelihood: fields.field('logLikelihood').number(),
    models: fields.field('models').index(),
    isConverged: fields.field('isConverged').flag(),
  }));
  if (estimate && typeof dispersion !== 'number') saved.fail("a pooled fit's prior, with a number as the dispersion");
  const [mean, root] = [saved.field('mean').numbers(columns), saved.field('root').numbers(triangle(columns))];
  return { mean: [...mean], root: [...root], dispersion, ...(estimate && { estimate }) };
}
