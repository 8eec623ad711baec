import { describe, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { derivative } from '../expression/derivative';
import { evaluate, compileFormula } from '../expression/evaluate';
import type { Expression } from '../expression/expression';
import type { Operand, Value } from '../expression/ops';
import { Recorder } from '../expression/recorder';
import type { Link, Support, Family } from './family';

/** Throws unless a family or link has a name. */
export function checkName(owner: string, name: unknown): void {
  if (typeof name === 'string' && name !== '') return;
  throw mustBe(`${owner}: name`, 'a non-empty string', name);
}

/** Returns a copy of a range, or the whole line if there is none. */
export function checkRange(owner: string, range: unknown = [-Infinity, Infinity]): readonly [number, number] {
  const isPair = Array.isArray(range) && range.length === 2 && range.every((end) => typeof end === 'number');
  if (isPair && range[0] < range[1]) return Object.freeze([range[0], range[1]] as const);
  const given = isPair ? `[${range.join(', ')}]` : describe(range);
  throw new GlmError('invalid-argument', `${owner}: range must be [lower, upper] with lower < upper, got ${given}.`);
}

/** Records each formula once, so that a mistake in it shows where it is defined and not in the middle of a fit. */
export function checkFormulas<Definition extends object>(
  owner: string,
  definition: Definition,
  required: readonly (keyof Definition & string)[],
  optional: readonly (keyof Definition & string)[],
): void {
  for (const name of [...required, ...optional.filter((name) => definition[name] !== undefined)]) {
    const formula = definition[name];
    if (typeof formula !== 'function') throw mustBe(`${owner}: ${name}`, 'a function of ops', formula);
    const t = new Recorder();
    try {
      const inputs = (['y', 'mu', 'weight', 'theta'] as const).map((input) => t.input(input));
      t.number(formula(t, ...inputs));
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new GlmError('invalid-argument', `${owner}: in ${name}, ${reason}`, { cause });
    }
  }
}

type Variance = Family['variance'];
type Deviance = Family['deviance'];

/** Far above rounding, and far below any slip in a formula. */
const TOLERANCE = 1e-6;

const show = (x: number): number => Number(x.toPrecision(7));
const agree = (a: number, b: number, slack = 0): boolean => Math.abs(a - b) <= TOLERANCE * Math.abs(b) + slack;

/** A formula as a function of numbers. */
function numeric(formula: (t: Recorder, x: Expression, y: Expression) => Operand): (x: number, y?: number) => number {
  const program = compileFormula((t) => formula(t, t.input('mu'), t.input('y')));
  return (mu, y) => evaluate(program, { mu, y });
}

/** A few ordinary means between two bounds. On the whole line they are positive, in case the user left out the range. */
export function probeMeans(lower: number, upper: number): number[] {
  if (Number.isFinite(upper - lower)) return [0.23, 0.41, 0.77].map((share) => lower + share * (upper - lower));
  const distances = [0.23, 0.77, 3.1];
  if (Number.isFinite(lower)) return distances.map((distance) => lower + distance * Math.max(1, lower));
  return Number.isFinite(upper) ? distances.map((distance) => upper - distance * Math.max(1, -upper)) : distances;
}

/** Throws unless a link's formulas agree with each other at those of `means` that it maps. */
export function checkLinkAgrees(link: Link, means: number[]): void {
  const refuse = (reason: string): never => {
    throw new GlmError('invalid-argument', `The ${link.name} link: ${reason}`);
  };
  const [toEta, toMean] = [numeric((t, mu) => link.link(t, mu)), numeric((t, eta) => link.inverse(t, eta))];
  const mapped = means.filter((mu) => Number.isFinite(toEta(mu)) && Math.abs(toEta(mu)) > 1e-300);
  if (mapped.length === 0)
    refuse(`link gives no usable value at ${means.map(show).join(', ')}. Check it and its range.`);
  const { derivative: slope, complement } = link;
  const givenSlope = slope && numeric((t, eta) => slope(t, eta));
  const trueSlope = slope && numeric((t, eta) => derivative(t, t.number(link.inverse(t, eta)), eta));
  const givenComplement = complement && numeric((t, eta) => complement(t, eta));
  for (const mu of mapped) {
    const eta = toEta(mu);
    const compare = (name: string, given: number, wanted: number, meaning: string): void => {
      if (!agree(given, wanted)) refuse(`${name}(${show(eta)}) is ${show(given)}, but ${meaning} ${show(wanted)}.`);
    };
    compare('inverse', toMean(eta), mu, 'to undo link over its range it must be');
    if (givenSlope && trueSlope) compare('derivative', givenSlope(eta), trueSlope(eta), 'the slope of inverse is');
    if (givenComplement) compare('complement', givenComplement(eta), 1 - mu, '1 − inverse is');
  }
}

/** Why a deviance is not the one that the variance implies, for some of `responses`; undefined if it is. */
function mismatch(deviance: Deviance, variance: Variance, responses: number[], means: number[]): string | undefined {
  const varianceAt = numeric((t, mu) => variance(t, mu));
  const devianceAt = numeric((t, mu, y) => deviance(t, y, mu));
  const slopeAt = numeric((t, mu, y) => derivative(t, t.number(deviance(t, y, mu)), mu));
  for (const mu of means) {
    if (!(varianceAt(mu) > 0))
      return `variance(${show(mu)}) is ${show(varianceAt(mu))}, not positive. Check it and range.`;
    for (const y of responses.filter((y) => y !== mu)) {
      const [value, slope, wanted] = [devianceAt(mu, y), slopeAt(mu, y), (-2 * (y - mu)) / varianceAt(mu)];
      const call = `deviance(${show(y)}, ${show(mu)})`;
      // A response on a bound can be infinitely unlikely, as 0 is for a gamma.
      if (value === Infinity && !means.includes(y)) continue;
      if (Number.isNaN(value)) return `${call} is NaN. Use t.xlogy for 0·log 0, or narrow range or includesBounds.`;
      if (!agree(slope, wanted, 1e-10 * Math.abs(value / (y - mu)))) {
        return `deviance does not match variance: the slope of ${call} in μ is ${show(slope)}, but −2(y − μ)/V(μ) is ${show(wanted)}.`;
      }
      // No terms are left to compare at a bound that μ cannot take, so a NaN there passes.
      if (Math.abs(devianceAt(y, y)) > TOLERANCE * Math.abs(value)) {
        return `deviance(${show(y)}, ${show(y)}) is ${show(devianceAt(y, y))}, but it must be 0 where μ = y.`;
      }
    }
  }
  return undefined;
}

/** Extends a deviance for outcomes of 0 and 1 to proportions. This is exact: a quasi-likelihood is linear in y. */
function forProportions(binary: Deviance): Deviance {
  return (t, y, mu) => {
    const part = (share: Value, outcome: Value, mean: Value): Value =>
      t.where(t.equal(share, 0), 0, t.mul(share, binary(t, outcome, mean)));
    const mixture = (mean: Value): Value =>
      t.add(part(y, t.onesLike(y), mean), part(t.sub(1, y), t.zerosLike(y), mean));
    return t.sub(mixture(mu), mixture(y));
  };
}

/**
 * Returns the deviance to fit with, and throws unless it is 0 at μ = y and has the slope −2(y − μ)/V(μ) at `means`.
 * Steps come from the variance and are judged by the deviance, so a pair that disagrees would give wrong numbers.
 */
export function checkedDeviance(
  name: string,
  { variance, deviance }: Pick<Family, 'variance' | 'deviance'>,
  { lower, upper, includesBounds }: Support,
  means: number[],
): Deviance {
  const responses = [...means, ...(includesBounds ? [lower, upper].filter(Number.isFinite) : [])];
  const reason = mismatch(deviance, variance, responses, means);
  if (reason === undefined) return deviance;
  if (lower === 0 && upper === 1 && includesBounds) {
    const extended = forProportions(deviance);
    if (mismatch(extended, variance, responses, means) === undefined) return extended;
  }
  throw new GlmError('invalid-argument', `${name}: ${reason}`);
}
