import { GlmError } from '../../util/errors';
import { criticalValue } from '../../math/distributions';
import { triangle } from '../../math/matrix';
import { findBasis } from '../../math/qr';
import { traitsOf } from '../../family/traits';
import type { Fits } from '../../problem/fits';
import type { Sample } from '../../problem/sample';
import { divergedSigns, edgeSigns, feasibleStart, findSeparation } from '../../problem/separation';
import { isAtMaximum, standardErrors, statusOf } from '../../result/result';
import { findEnd } from './profile-search';
import type { RefitContext } from './refit';
import {
  addedDeviance,
  refitColumns,
  refitFromBestStart,
  refitInFull,
  submodelContext,
  type FullModel,
} from './submodels';

/** A deviance below this share of the null deviance is rounding or, on a boundary, what the barrier leaves. */
const [PERFECT_FIT, PERFECT_BOUNDARY_FIT] = [1e-22, 1e-9];

interface Profile extends FullModel {
  /** The columns that are not collinear. */
  kept: number[];
  /** [p]. */
  errors: Float64Array;
  /** The root deviance at the ends. */
  target: number;
}

/** The change in a coefficient that moves η by about 1 across the rows. */
function unitOf(column: Float64Array): number {
  const range = column.reduce((a, b) => Math.max(a, b)) - column.reduce((a, b) => Math.min(a, b));
  return 1 / (range || Math.abs(column[0]));
}

/** Whether coefficient j can go to infinity with this sign, 1 or −1, without lowering any row's likelihood. */
function isUnbounded({ result, rows, full, kept }: Profile, j: number, sign: number): boolean {
  // An added row that depends on coefficient j alone, and gains as it goes that way, is separated exactly then.
  const count = rows.y.length;
  const columns = kept.map((k) => Float64Array.from([...rows.columns[k], k === j ? 1 / unitOf(rows.columns[j]) : 0]));
  const traits = traitsOf(result.family);
  // The fit stops just where its rows count as separated, so it is taken a little further.
  const further = full.coefficients.map((value) => 1.01 * value || 0);
  const diverged = divergedSigns(traits, rows, further);
  const signs = Int8Array.from([...edgeSigns(traits, rows.y).map((own, row) => diverged[row] || own), sign]);
  return findSeparation(findBasis(columns).vectors, signs)?.isSeparated[count] === 1;
}

/** How each other coefficient follows coefficient j near the maximum: Cov[k, j]/Cov[j, j]. */
function slopesOn({ root }: Fits, columns: number, j: number, others: number[]): number[] {
  const covariance = (k: number): number => {
    let sum = 0;
    for (let row = Math.max(j, k); row < columns; row++) sum += root[triangle(row) + j] * root[triangle(row) + k];
    return sum;
  };
  return others.map((k) => covariance(k) / covariance(j));
}

/** Whether any coefficients of the listed columns give valid means. A refit that finds none does not prove it. */
function hasValidMeans({ result }: Profile, rows: Sample, listed: number[]): boolean {
  const traits = traitsOf(result.family);
  if (!traits.etaRange.some(Number.isFinite)) return true;
  const columns = listed.map((k) => rows.columns[k]);
  return feasibleStart(traits, rows, findBasis(columns)) !== undefined;
}

/**
 * The root deviance with coefficient j held at `value`, by moving its column into the offset. It is Infinity where no
 * valid means are left, and NaN where the refit fails.
 */
async function rootDeviance(profile: Profile, j: number, value: number, isThorough = false): Promise<number> {
  const { result, model, rows, full, kept, target } = profile;
  const others = kept.filter((k) => k !== j);
  const held = { ...rows, offset: rows.columns[j].map((x, row) => value * x + (rows.offset?.[row] ?? 0)) };
  const slopes = slopesOn(full, rows.columns.length, j, others);
  const guess = others.map((k, at) => full.coefficients[k] + (value - full.coefficients[j]) * slopes[at]);
  const start = statusOf(full, 0) === 'converged' ? guess : undefined;
  const fits = await (isThorough ? refitFromBestStart : refitColumns)(profile, held, others, start);
  if (statusOf(fits, 0) === 'invalid-data' && !hasValidMeans(profile, held, others)) return Infinity;
  if (Number.isNaN(fits.deviance[0])) return NaN;
  const root = Math.sqrt(addedDeviance(profile, fits, full) / result.dispersion[model]);
  // An unfinished refit has too high a deviance, so it can still prove that a value is inside the interval.
  return isAtMaximum(fits, 0) || root < 0.999 * target ? root : NaN;
}

/** A first guess at the distance from coefficient j to its ends. */
function firstStep({ result, rows, full, errors, target }: Profile, j: number): number {
  const unit = unitOf(rows.columns[j]);
  // A boundary fit has no errors, but its interval too narrows with the amount of data.
  if (statusOf(full, 0) === 'boundary') return unit / Math.sqrt(rows.weights?.reduce((a, b) => a + b) ?? rows.rows);
  // Rows that are all but separated make an error vast, although the deviance rises soon enough.
  const longest = edgeSigns(traitsOf(result.family), rows.y).some(Boolean) ? 100 * unit : Infinity;
  return errors[j] > 0 ? Math.min(target * errors[j], longest) : unit;
}

/** The end for column j on the side of `sign`, 1 or −1. */
async function profileEnd(profile: Profile, j: number, sign: number): Promise<number> {
  const { owner, result, full, errors, target } = profile;
  const estimate = full.coefficients[j];
  const mayDiverge = statusOf(full, 0) === 'separation' && Number.isNaN(errors[j]);
  if (mayDiverge && isUnbounded(profile, j, sign)) return sign * Infinity;
  const origin = mayDiverge && sign * estimate < 0 && isUnbounded(profile, j, -sign) ? 0 : estimate;
  const search = { estimate, origin, step: sign * firstStep(profile, j), target };
  const quick = (value: number): Promise<number> => rootDeviance(profile, j, value);
  const thorough = (value: number): Promise<number> => rootDeviance(profile, j, value, true);
  let end = await findEnd(quick, search);
  // A refit at a local maximum cuts the interval short. If other starts do better at the end, the search uses them all.
  if (!traitsOf(result.family).isConcave && Math.abs(end) !== Infinity) {
    if (Number.isNaN(end) || (await thorough(end)) < (await quick(end)) - 1e-6) end = await findEnd(thorough, search);
  }
  if (!Number.isNaN(end)) return end;
  const which = `the ${sign < 0 ? 'lower' : 'upper'} end of ${result.terms[j]}`;
  throw new GlmError('unavailable', `${owner}: the refits did not converge near ${which}. Leave it out of terms.`);
}

/** The lower and upper ends of the profile-likelihood interval of each listed column. */
export async function profileColumns(
  given: RefitContext,
  model: number,
  columns: number[],
  level: number,
): Promise<number[][]> {
  const call = await refitInFull(submodelContext(given, model), model);
  const { result, rows, full } = call;
  const dispersion = result.dispersion[model];
  const residue = statusOf(full, 0) === 'boundary' ? PERFECT_BOUNDARY_FIT : PERFECT_FIT;
  const hasNoResiduals = result.estimatesDispersion && full.deviance[0] <= residue * full.nullDeviance[0];
  const kept = [...rows.columns.keys()].filter((j) => !Number.isNaN(full.coefficients[j]));
  const errors = standardErrors(full, Float64Array.of(dispersion), rows.columns.length);
  const profile = { ...call, kept, errors, target: criticalValue(level, Infinity) };
  const ends: number[][] = [];
  for (const j of columns) {
    const hasEnds = dispersion > 0 && !hasNoResiduals && kept.includes(j);
    ends.push(hasEnds ? [await profileEnd(profile, j, -1), await profileEnd(profile, j, 1)] : [NaN, NaN]);
  }
  return ends;
}
