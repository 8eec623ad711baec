import type { ModelRows } from '../../problem/problem';
import { sampleOf, type Sample } from '../../problem/sample';
import { screenRows } from '../../problem/screening';
import { triangle, type Dependency, type ModelFit, type Status } from '../../problem/fits';
import type { ModelSummary, Calculator } from '../requests';
import { likelihoodDispersion, logLikelihood, reportedPearson } from '../likelihood';
import { fitNullModel } from '../null-model';
import type { Policy } from '../point';
import { atTheta } from '../objectives/objective';
import { FIRST_THETA } from '../objectives/theta';
import { triangularRoot } from '../../problem/scaling';
import { bulkWeights, findBasis, type Basis } from './collinearity';
import { finish, type Summit } from './orthogonal-irls';
import { fitLimit, wantsOf, waysGone } from './separated-fit';
import { maximise } from './boundary';
import { findEscape, type Escape } from './separation';

const FEW_STEPS = 10;

/** Finds a sample's collinear columns, decides whether it is separated, and fits it accordingly. */
function examine(
  calculator: Calculator,
  policy: Policy,
  sample: Sample,
  start?: Float64Array,
): (Summit & { status: Status; basis: Basis; undetermined?: Dependency[] }) | undefined {
  const basis = findBasis(sample.columns, bulkWeights(sample.columns, sample.rows));
  const escapeFor = (wants: Int8Array): Escape | undefined =>
    wants.some((way) => way !== 0) ? findEscape(basis.vectors, wants) : undefined;
  let escape = policy.settings.firth === true ? undefined : escapeFor(wantsOf(policy.traits, sample.y));
  const maximum = escape ? undefined : maximise(calculator, policy, sample, basis, start);
  if (maximum?.status === 'max-iterations') escape = escapeFor(waysGone(policy.traits, sample, maximum.coefficients));
  if (escape) {
    const limit = fitLimit(calculator, policy, sample, basis, escape, policy.settings.keepsStart ? start : undefined);
    return limit && { ...limit, status: 'separation', basis };
  }
  if (maximum?.status !== 'boundary') return maximum && { ...maximum, basis };
  // Wald errors assume a maximum with room on every side.
  return { ...maximum, basis, root: [maximum.coefficients.map((_, j) => (basis.kept.includes(j) ? NaN : 0))] };
}

/** The packed triangle for the rows of a root. A column that `runsOff` or holds NaN is all NaN, and spoils no other. */
function packRoot(rows: Float64Array[], columns: number, runsOff = new Set<number>()): number[] {
  const isLost = Array.from(
    { length: columns },
    (_, j) => runsOff.has(j) || rows.some((row) => !Number.isFinite(row[j])),
  );
  const root = triangularRoot(
    rows.map((row) => Array.from(row, (entry, j) => (isLost[j] ? 0 : entry))),
    columns,
  );
  for (let k = 0; k < columns; k++) for (let j = 0; j <= k; j++) if (isLost[j]) root[triangle(k) + j] = NaN;
  return root;
}

/**
 * Fits a model that the routine path gave up on, with the care that would be wasted on the others. `summary` is what
 * loading `rows` found.
 */
export function rescue(
  calculator: Calculator,
  policy: Policy,
  rows: ModelRows,
  summary: ModelSummary,
  start?: number[],
): ModelFit | 'invalid-data' {
  const { traits } = policy;
  const sample = sampleOf(rows, screenRows(rows, traits.support).used);
  const hasIntercept = summary.intercept >= 0;
  // The start may be what went wrong. It is kept only on request, or for a caller who wants just a few steps from it.
  const { keepsStart, maxIterations } = policy.settings;
  const from = start && (keepsStart || maxIterations <= FEW_STEPS) ? Float64Array.from(start) : undefined;
  const fit = examine(calculator, policy, sample, from);
  if (!fit) return 'invalid-data';
  const deviance = Math.max(fit.deviance, 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const theta = fit.theta?.value ?? FIRST_THETA;
  calculator.load(rows);
  const { saturated } = calculator.run(atTheta(theta, finish([], dispersion)));
  let nullDeviance = calculator.run(atTheta(theta, fitNullModel(policy, summary))).deviance;
  if (hasIntercept && Number.isNaN(nullDeviance)) {
    const exact = { ...policy, traits: { ...traits, estimatesTheta: false }, settings: { maxIterations: 100 } };
    const fixed: Calculator = {
      load: (...args) => calculator.load(...args),
      run: (dialogue, barrier) => calculator.run(atTheta(theta, dialogue), barrier),
    };
    const nullFit = examine(fixed, exact, { ...sample, columns: [sample.columns[summary.intercept]] });
    if (nullFit && nullFit.status !== 'max-iterations') nullDeviance = nullFit.deviance;
  }
  return {
    status: fit.status,
    coefficients: fit.coefficients.map((value, j) => (fit.basis.kept.includes(j) ? value : NaN)),
    root: packRoot(fit.root, rows.columns, new Set(fit.undetermined?.flatMap(({ columns }) => columns))),
    limit: fit.undetermined && { root: packRoot(fit.root, rows.columns), dependencies: fit.undetermined },
    dependencies: fit.basis.dependencies,
    history: policy.settings.history ? fit.history : undefined,
    deviance,
    nullDeviance: Math.max(nullDeviance, 0),
    pearson: reportedPearson(traits, fit.pearson, fit.noise ?? 0, summary.nobs - fit.basis.kept.length),
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank: fit.basis.kept.length,
    nullRank: hasIntercept ? 1 : 0,
    iterations: fit.iterations,
    theta: fit.theta?.reported,
    thetaError: fit.theta?.standardError,
    isFirth: policy.settings.firth === true,
  };
}
