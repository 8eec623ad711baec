import type { Peer } from '../types';
import { measureScript, succeeds } from './script';

/** R's fastest built-in way: no formula, no model frame, no summary. */
export const rGlmFit: Peer = {
  name: 'R, glm.fit in a loop',
  install: 'apt-get install r-base-core',
  isInstalled: () => succeeds('Rscript', '--version'),
  measure: (problem, repeats) => measureScript('Rscript', new URL('glm-fit.R', import.meta.url), problem, repeats),
};
