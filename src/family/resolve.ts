import { checkChoice } from '../util/arguments';
import { binomial, quasiBinomial } from './families/binomial';
import { gamma } from './families/gamma';
import { gaussian } from './families/gaussian';
import { inverseGaussian } from './families/inverse-gaussian';
import { negativeBinomial } from './families/negative-binomial';
import { poisson, quasiPoisson } from './families/poisson';
import { tweedie } from './families/tweedie';
import type { Family, FamilyOptions } from './family';

/** The function that makes each built-in family, by name. */
export const FAMILIES = {
  gaussian,
  binomial,
  poisson,
  gamma,
  inverseGaussian,
  negativeBinomial,
  tweedie,
  quasiBinomial,
  quasiPoisson,
};

/** The names of the built-in families. */
export type FamilyName = keyof typeof FAMILIES;

const NAMES = Object.keys(FAMILIES) as FamilyName[];

/** Returns the family that a user's value names: a family, its name, or its function. The default is the Gaussian. */
export function resolveFamily(value: unknown = 'gaussian'): Family {
  if ((value as Family | null)?.kind === 'family') return value as Family;
  // R spells these `Gamma`, `quasipoisson` and `inverse.gaussian`.
  const spelling = typeof value === 'string' && value.replace('.', '').toLowerCase();
  const name = NAMES.find((name) => FAMILIES[name] === value || name.toLowerCase() === spelling);
  return FAMILIES[name ?? checkChoice('family', value, NAMES, 'unknown-family')]();
}

/** The function that makes the built-in family of this exact name, if there is one. */
export function builtInFamily(name: string): ((options: FamilyOptions) => Family) | undefined {
  return NAMES.includes(name as FamilyName) ? FAMILIES[name as FamilyName] : undefined;
}
