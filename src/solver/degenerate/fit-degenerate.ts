import type { ModelRows } from '../../problem/problem';
import { sampleOf, type Sample } from '../../problem/sample';
import { screenRows } from '../../problem/screening';
import type { ModelFit, Status } from '../../problem/fits';
import type { ModelSummary, Evaluator, SolverConfig } from '../requests';
import { likelihoodDispersion, logLikelihood, reportedPearson } from '../fit-statistics';
import { fitNullModel } from '../null-model';
import { atTheta } from '../objectives/objective';
import { FIRST_THETA } from '../objectives/theta';
import { bulkWeights, findBasis, type OrthonormalBasis, type Dependency } from '../../math/qr';
import { finish, type Optimum } from './orthogonal-irls';
import { fitLimit } from './separated-fit';
import { maximise } from './boundary';
import { findSeparation, edgeSigns, divergedSigns, type Separation } from '../../problem/separation';
import { triangle, triangularRoot } from '../../math/matrix';

const FEW_STEPS = 10;

/** Finds a sample's collinear columns, decides whether it is separated, and fits it accordingly. */
function fitSample(
  evaluator: Evaluator,
  config: SolverConfig,
  sample: Sample,
  start?: Float64Array,
): (Optimum & { status: Status; basis: OrthonormalBasis; undetermined?: Dependency[] }) | undefined {
  const basis = findBasis(sample.columns, bulkWeights(sample.columns, sample.rows));
  const separationFor = (signs: Int8Array): Separation | undefined =>
    signs.some((way) => way !== 0) ? findSeparation(basis.vectors, signs) : undefined;
  let separation = config.settings.firth === true ? undefined : separationFor(edgeSigns(config.traits, sample.y));
  const maximum = separation ? undefined : maximise(evaluator, config, sample, basis, start);
  if (maximum?.status === 'max-iterations')
    separation = separationFor(divergedSigns(config.traits, sample, maximum.coefficients));
  if (separation) {
    const limit = fitLimit(
      evaluator,
      config,
      sample,
      basis,
      separation,
      config.settings.keepsStart ? start : undefined,
    );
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
export function fitDegenerate(
  evaluator: Evaluator,
  config: SolverConfig,
  rows: ModelRows,
  summary: ModelSummary,
  start?: number[],
): ModelFit | 'invalid-data' {
  const { traits } = config;
  const sample = sampleOf(rows, screenRows(rows, traits.support).used);
  const hasIntercept = summary.intercept >= 0;
  // The start may be what went wrong. It is kept only on request, or for a caller who signs just a few steps from it.
  const { keepsStart, maxIterations } = config.settings;
  const from = start && (keepsStart || maxIterations <= FEW_STEPS) ? Float64Array.from(start) : undefined;
  const fit = fitSample(evaluator, config, sample, from);
  if (!fit) return 'invalid-data';
  const deviance = Math.max(fit.deviance, 0);
  const dispersion = likelihoodDispersion(traits, summary, deviance);
  const theta = fit.theta?.value ?? FIRST_THETA;
  evaluator.load(rows);
  const { saturated } = evaluator.run(atTheta(theta, finish([], dispersion)));
  let nullDeviance = evaluator.run(atTheta(theta, fitNullModel(config, summary))).deviance;
  if (hasIntercept && Number.isNaN(nullDeviance)) {
    const exact = { ...config, traits: { ...traits, estimatesTheta: false }, settings: { maxIterations: 100 } };
    const fixed: Evaluator = {
      load: (...args) => evaluator.load(...args),
      run: (coroutine, barrier) => evaluator.run(atTheta(theta, coroutine), barrier),
    };
    const nullFit = fitSample(fixed, exact, { ...sample, columns: [sample.columns[summary.intercept]] });
    if (nullFit && nullFit.status !== 'max-iterations') nullDeviance = nullFit.deviance;
  }
  return {
    status: fit.status,
    coefficients: fit.coefficients.map((value, j) => (fit.basis.kept.includes(j) ? value : NaN)),
    root: packRoot(fit.root, rows.columns, new Set(fit.undetermined?.flatMap(({ columns }) => columns))),
    limit: fit.undetermined && { root: packRoot(fit.root, rows.columns), dependencies: fit.undetermined },
    dependencies: fit.basis.dependencies,
    history: config.settings.history ? fit.history : undefined,
    deviance,
    nullDeviance: Math.max(nullDeviance, 0),
    pearson: reportedPearson(traits, fit.pearson, fit.roundingScale ?? 0, summary.nobs - fit.basis.kept.length),
    logLikelihood: logLikelihood(traits, saturated, deviance, dispersion),
    nobs: summary.nobs,
    rank: fit.basis.kept.length,
    nullRank: hasIntercept ? 1 : 0,
    iterations: fit.iterations,
    theta: fit.theta?.reported,
    thetaError: fit.theta?.standardError,
    isFirth: config.settings.firth === true,
  };
}
