import { triangle, triangularRoot } from '../../math/matrix';
import { findBasis, type OrthonormalBasis, type Dependency } from '../../math/qr';
import type { ModelFit, Status } from '../../problem/fits';
import type { ModelRows } from '../../problem/problem';
import { sampleOf, type Sample } from '../../problem/sample';
import { screenRows } from '../../problem/screening';
import { findSeparation, edgeSigns, divergedSigns, type Separation } from '../../problem/separation';
import { likelihoodDispersion, buildModelFit } from '../fit-statistics';
import { fitNullModel } from '../null-model';
import { chooseObjective } from '../objectives';
import type { ModelSummary, Evaluator, SolverConfig } from '../requests';
import { LIKELIHOOD } from '../objectives/likelihood';
import { atTheta } from '../objectives/objective';
import { maximise } from './boundary';
import { finish, type Optimum, type Solver } from './orthogonal-irls';
import { fitLimit } from './separated-fit';

const FEW_STEPS = 10;

/** Finds a sample's collinear columns, decides whether it is separated, and fits it accordingly. */
function fitSample(
  solver: Solver,
  sample: Sample,
  start?: Float64Array,
): (Optimum & { status: Status; basis: OrthonormalBasis; undetermined?: Dependency[] }) | undefined {
  const basis = findBasis(sample.columns);
  const separationFor = (signs: Int8Array): Separation | undefined =>
    signs.some((way) => way !== 0) ? findSeparation(basis.vectors, signs) : undefined;
  let separation = solver.objective.isPenalised ? undefined : separationFor(edgeSigns(solver.traits, sample.y));
  const maximum = separation ? undefined : maximise(solver, sample, basis, start);
  if (maximum?.status === 'max-iterations')
    separation = separationFor(divergedSigns(solver.traits, sample, maximum.coefficients));
  if (separation) {
    const limit = fitLimit(solver, sample, basis, separation, solver.settings.keepsStart ? start : undefined);
    return limit && { ...limit, status: 'separation', basis };
  }
  if (maximum?.status !== 'boundary') return maximum && { ...maximum, basis };
  // Wald errors assume a maximum with room on every side.
  return { ...maximum, basis, root: [maximum.coefficients.map((_, j) => (basis.kept.includes(j) ? NaN : 0))] };
}

/** Packs the rows of a root. A column that is `diverging` or holds NaN is all NaN, and spoils no other. */
function packRoot(rows: Float64Array[], columns: number, diverging = new Set<number>()): number[] {
  const isLost = Array.from(
    { length: columns },
    (_, j) => diverging.has(j) || rows.some((row) => !Number.isFinite(row[j])),
  );
  const known = rows.map((row) => Array.from(row, (entry, j) => (isLost[j] ? 0 : entry)));
  const root = triangularRoot(known, columns);
  for (let k = 0; k < columns; k++) for (let j = 0; j <= k; j++) if (isLost[j]) root[triangle(k) + j] = NaN;
  return root;
}

/**
 * Fits a model that `fitModel` gave up on: one that is collinear, separated, ill-conditioned or on a boundary. `summary`
 * is what loading `rows` found.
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
  // The start may be what went wrong. It is kept only on request, or for a caller who wants just a few steps from it.
  const { keepsStart, maxIterations } = config.settings;
  const from = start && (keepsStart || maxIterations <= FEW_STEPS) ? Float64Array.from(start) : undefined;
  const objective = chooseObjective(config);
  const fit = fitSample({ ...config, evaluator, objective }, sample, from);
  if (!fit) return 'invalid-data';
  const theta = fit.theta?.value ?? objective.firstTheta;
  const atEstimate: Evaluator = {
    load: (...args) => evaluator.load(...args),
    run: (coroutine, barrier) => evaluator.run(atTheta(theta, coroutine), barrier),
  };
  // Another thread may have written to a shared buffer meanwhile.
  if (typeof evaluator.load(rows) === 'string') return 'invalid-data';
  const { saturated } = atEstimate.run(finish([], likelihoodDispersion(traits, summary, fit.deviance)));
  let nullDeviance = atEstimate.run(fitNullModel(config, summary)).deviance;
  if (summary.intercept >= 0 && Number.isNaN(nullDeviance)) {
    const exact = { ...config, evaluator: atEstimate, objective: LIKELIHOOD, settings: { maxIterations: 100 } };
    const nullFit = fitSample(exact, { ...sample, columns: [sample.columns[summary.intercept]] });
    if (nullFit && nullFit.status !== 'max-iterations') nullDeviance = nullFit.deviance;
  }
  return buildModelFit(traits, objective, summary, {
    ...fit,
    coefficients: fit.coefficients.map((value, j) => (fit.basis.kept.includes(j) ? value : NaN)),
    root: packRoot(fit.root, rows.columns, new Set(fit.undetermined?.flatMap(({ columns }) => columns))),
    limit: fit.undetermined && { root: packRoot(fit.root, rows.columns), dependencies: fit.undetermined },
    dependencies: fit.basis.dependencies,
    history: config.settings.history ? fit.history : undefined,
    nullDeviance,
    saturated,
    rank: fit.basis.kept.length,
  });
}
