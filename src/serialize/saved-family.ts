import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Family, LinkName } from '../family/family';
import { withEachTheta } from '../family/families/negative-binomial';
import { fingerprint, signatureOf } from '../family/identity';
import { LINK_NAMES, powerLink } from '../family/links';
import { builtInFamily, resolveFamily } from '../family/resolve';
import { saveNumber, type SavedValue } from './format';

/** A family as plain data. */
export function saveFamily(family: Family): object {
  const signature = signatureOf(family);
  return {
    ...signature,
    parameters: signature.parameters.map(({ name, value }) => ({ name, value: saveNumber(value) })),
    fingerprint: signature.fingerprint.map(saveNumber),
  };
}

function builtInMatch(saved: SavedValue): Family | undefined {
  const linkName = saved.field('link').text();
  const exponent = linkName.startsWith('mu^') ? Number(linkName.slice(3)) : NaN;
  const make = builtInFamily(saved.field('name').text());
  if (!make || !(Number.isFinite(exponent) || LINK_NAMES.includes(linkName as LinkName))) return undefined;
  const parameters = saved
    .field('parameters')
    .list((item) => [item.field('name').text(), item.field('value').number()]);
  try {
    const link = Number.isFinite(exponent) ? powerLink(exponent) : (linkName as LinkName);
    return make({ ...Object.fromEntries(parameters), link });
  } catch {
    // A user's family that only shares a built-in one's name.
    return undefined;
  }
}

/** The family of a saved fit: the one `given`, or else the built-in one of its name. Throws if that is not the same. */
export function loadFamily(saved: SavedValue, given: unknown): Family {
  const eta = saved.field('eta').numbers(3);
  const expected = saved.field('fingerprint').numbers(6);
  const family = given === undefined ? builtInMatch(saved) : resolveFamily(given);
  const agrees = (value: number, i: number): boolean =>
    Object.is(value, expected[i]) || Math.abs(value - expected[i]) <= 1e-9 * Math.abs(value);
  if (
    family?.estimatesDispersion === saved.field('estimatesDispersion').flag() &&
    family.estimatesTheta === saved.field('estimatesTheta').exists &&
    fingerprint(family, eta).every(agrees)
  ) {
    return family;
  }
  const name = `the ${describe(saved.field('name').text())} family with the ${describe(saved.field('link').text())} link`;
  const fault = given === undefined ? 'which is not a built-in one' : 'and the family given has other formulas';
  throw new GlmError('unknown-family', `The fit was saved with ${name}, ${fault}. Pass that family as { family }.`);
}

/** A loaded family, with its θ from where the saved one had it. `thetas` [B] are the models'. */
export function withSavedTheta(family: Family, saved: SavedValue, thetas: Float64Array): Family {
  const source = saved.field('theta').optional((value) => value.oneOf(['common', 'given'] as const));
  if (source && !family.estimatesTheta) saved.field('theta').fail('absent for a family with no θ');
  if (source === 'given') return withEachTheta(family, thetas);
  return family.theta === source ? family : Object.freeze({ ...family, theta: source });
}
