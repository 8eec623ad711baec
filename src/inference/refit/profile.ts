import type { Sample } from '../../batch/sample';
import { triangle, type Fits } from '../../engine/fits';
import { bulkWeights, findBasis } from '../../engine/rescue/basis';
import { wantsOf } from '../../engine/rescue/limit';
import { findEscape } from '../../engine/rescue/separation';
import { GlmError } from '../../errors';
import { traitsOf } from '../../family/traits';
import { statusOf } from '../../results/result';
import { standardErrors } from '../../results/standard-errors';
import { criticalValue } from '../distributions';
import { EndSearch, type Finding } from './end-search';
import {
  devianceFall,
  devianceScale,
  isAtMaximum,
  notGlobalMaximum,
  problemOf,
  refit,
  refitInFull,
  type Call,
} from './refit';
import { restrictable } from './restrictable';

/** A deviance below this share of the null deviance is rounding. */
const PERFECT_FIT = 1e-22;

interface Profile extends Call {
  model: number;
  rows: Sample;
  full: Fits;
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

/** Whether some direction that lowers no row's likelihood moves coefficient j in the given way, 1 or −1. */
function runsOff({ result, rows, kept }: Profile, j: number, way: number): boolean {
  // One more row, which sees coefficient j alone and wants it to go that way, is separated exactly then.
  const count = rows.y.length;
  const columns = kept.map((k) => Float64Array.from([...rows.columns[k], k === j ? 1 / unitOf(rows.columns[j]) : 0]));
  const wants = Int8Array.from([...wantsOf(traitsOf(result.family), rows.y), way]);
  return findEscape(findBasis(columns, bulkWeights(columns, count + 1)).vectors, wants)?.moves[count] === 1;
}

/** How each other coefficient follows coefficient j near the maximum: Cov[k, j]/Cov[j, j]. */
function driftOf({ root }: Fits, columns: number, j: number, others: number[]): number[] {
  const covariance = (k: number): number => {
    let sum = 0;
    for (let row = Math.max(j, k); row < columns; row++) sum += root[triangle(row) + j] * root[triangle(row) + k];
    return sum;
  };
  return others.map((k) => covariance(k) / covariance(j));
}

function findingOf({ owner, result, model, full }: Profile, fits: Fits, index: number): Finding {
  if (!isAtMaximum(fits, index)) {
    const isBounded = traitsOf(result.family).etaRange.some(Number.isFinite);
    return isBounded && statusOf(fits, index) === 'invalid-data' ? 'outside' : 'failed';
  }
  if (Number.isNaN(fits.deviance[index])) return 'failed';
  const rise = devianceFall(fits.deviance[index], full.deviance[0], devianceScale(result, model));
  if (Number.isNaN(rise)) throw notGlobalMaximum(owner);
  return Math.sqrt(rise / result.dispersion[model]);
}

/** Both ends for column j. Each refit holds its coefficient fixed by moving the column into the offset. */
async function profileColumn(profile: Profile, j: number): Promise<number[]> {
  const { owner, result, rows, full, kept, errors, target } = profile;
  const [column, estimate, count] = [rows.columns[j], full.coefficients[j], rows.y.length];
  const others = kept.filter((k) => k !== j);
  const problem = problemOf(rows, others);
  const drift = driftOf(full, rows.columns.length, j, others);
  const step = errors[j] > 0 ? target * errors[j] : unitOf(column);
  const mayRunOff = statusOf(full, 0) === 'separation' && Number.isNaN(errors[j]);
  const searches = [-1, 1].map((way) => {
    const search = new EndSearch(estimate, way * step, target);
    if (mayRunOff && runsOff(profile, j, way)) search.end = way * Infinity;
    return search;
  });

  for (let open; (open = searches.filter(({ end }) => end === undefined)).length > 0;) {
    const offset = new Float64Array(open.length * count);
    const start = new Float64Array(open.length * problem.columns).fill(NaN);
    open.forEach(({ trial }, index) => {
      column.forEach((value, row) => (offset[index * count + row] = trial * value + (rows.offset?.[row] ?? 0)));
      if (statusOf(full, 0) !== 'converged') return;
      const guess = others.map((k, at) => full.coefficients[k] + (trial - estimate) * drift[at]);
      start.set(guess, index * problem.columns);
    });
    const fits = await refit(profile, {
      ...problem,
      size: open.length,
      offset: { data: offset, perModel: true },
      start: { data: start, perModel: true },
    });
    open.forEach((search, index) => search.advance(findingOf(profile, fits, index)));
  }

  const ends = searches.map(({ end }) => end as number);
  if (!ends.some(Number.isNaN)) return ends;
  const which = `the ${Number.isNaN(ends[0]) ? 'lower' : 'upper'} end of ${result.terms[j]}`;
  throw new GlmError('unavailable', `${owner}: the refits did not converge near ${which}. Leave it out of terms.`);
}

/** The lower and upper ends of the profile-likelihood interval of each listed column. */
export async function profileColumns(
  given: Call,
  model: number,
  columns: number[],
  level: number,
): Promise<number[][]> {
  const call = restrictable(given, model);
  const { result } = call;
  const { rows, full } = await refitInFull(call, model);
  const dispersion = result.dispersion[model];
  const isPerfect = result.estimatesDispersion && full.deviance[0] <= PERFECT_FIT * full.nullDeviance[0];
  const kept = [...rows.columns.keys()].filter((j) => !Number.isNaN(full.coefficients[j]));
  const errors = standardErrors(full, Float64Array.of(dispersion), rows.columns.length);
  const profile = { ...call, model, rows, full, kept, errors, target: criticalValue(level, Infinity) };
  const ends: number[][] = [];
  for (const j of columns) {
    ends.push(dispersion > 0 && !isPerfect && kept.includes(j) ? await profileColumn(profile, j) : [NaN, NaN]);
  }
  return ends;
}
