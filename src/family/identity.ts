import { showName } from '../util/text';
import type { Family } from './family';
import { rowValues } from './row-formulas';
import { traitsOf } from './traits';

/** What tells one family from another, as plain data. */
export interface FamilySignature {
  name: string;
  link: string;
  parameters: { name: string; value: number }[];
  estimatesDispersion: boolean;
  estimatesTheta?: true;
  /** Where θ comes from, if not from each model's own rows. */
  theta?: 'common' | 'given';
  /** [3]: valid values of η. */
  eta: number[];
  /** [6]: {@link fingerprint} at those. */
  fingerprint: number[];
}

/** "negativeBinomial(theta = 2), log link". */
export function showFamily({ name, parameters, link, theta }: Family): string {
  const constants = Object.entries(parameters).map(([key, value]) => `${key} = ${Number(value.toPrecision(5))}`);
  if (theta) constants.push(theta === 'common' ? 'common theta' : 'given theta');
  return showName(`${name}${constants.length > 0 ? `(${constants.join(', ')})` : ''}, ${link.name} link`);
}

/** The mean and its variance at each η. Formulas cannot be saved, but these tell whether two families are the same. */
export function fingerprint(family: Family, eta: number[]): number[] {
  const { mean, variance } = rowValues(family, ['mean', 'variance'], { eta, theta: 1 });
  return [...mean, ...variance];
}

/** A family's names and constants, and the fingerprint of its formulas. */
export function signatureOf(family: Family): FamilySignature {
  const { name, link, parameters, estimatesDispersion } = family;
  const [lowest, highest] = traitsOf(family).etaRange;
  const [from, width] = Number.isFinite(lowest) ? [lowest, Math.min(highest - lowest, 3)] : [Math.min(highest, 2), -3];
  const eta = [0.125, 0.5, 0.875].map((share) => from + share * width);
  return {
    name,
    link: link.name,
    parameters: Object.entries(parameters).map(([name, value]) => ({ name, value })),
    estimatesDispersion,
    ...(family.estimatesTheta && { estimatesTheta: true }),
    ...(family.theta && { theta: family.theta === 'common' ? 'common' : 'given' }),
    eta,
    fingerprint: fingerprint(family, eta),
  };
}
