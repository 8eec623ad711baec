import * as library from 'tfjs-glm';
import type { Family, FamilyName, LinkName } from 'tfjs-glm';
import type { Settings } from './settings';

const FOR_PROPORTIONS: LinkName[] = ['logit', 'probit', 'cloglog', 'loglog', 'cauchit', 'log', 'identity'];
const FOR_COUNTS: LinkName[] = ['log', 'sqrt', 'identity'];

/** The families on offer, each with the links that suit it. The first link is its usual one. */
export const FAMILIES: Record<FamilyName, { label: string; links: LinkName[] }> = {
  gaussian: { label: 'Gaussian', links: ['identity', 'log', 'inverse'] },
  binomial: { label: 'Binomial', links: FOR_PROPORTIONS },
  poisson: { label: 'Poisson', links: FOR_COUNTS },
  negativeBinomial: { label: 'Negative binomial', links: FOR_COUNTS },
  gamma: { label: 'Gamma', links: ['inverse', 'log', 'identity'] },
  inverseGaussian: { label: 'Inverse Gaussian', links: ['inverseSquare', 'inverse', 'log', 'identity'] },
  tweedie: { label: 'Tweedie', links: ['log', 'sqrt', 'identity', 'inverse'] },
  quasiBinomial: { label: 'Quasi-binomial', links: FOR_PROPORTIONS },
  quasiPoisson: { label: 'Quasi-Poisson', links: FOR_COUNTS },
};

/** Whether Firth's correction applies. */
export const allowsFirth = (family: string, link: string): boolean =>
  (family === 'binomial' && link === 'logit') || (family === 'poisson' && link === 'log');

/** What exp(estimate) is called, under the links that give it a meaning. */
export const ratioName = (link: LinkName): string | undefined =>
  link === 'logit' ? 'Odds ratio' : link === 'log' ? 'Ratio' : undefined;

/** The family that the settings describe. */
export function familyOf({ family, link, power, pool }: Settings): Family {
  if (family === 'negativeBinomial' && pool) return library.negativeBinomial({ link, theta: 'common' });
  return family === 'tweedie' ? library.tweedie({ link, power }) : library[family]({ link });
}
