import { evaluateRows } from '../../../expression/evaluate';
import { LARGEST_THETA } from '../../../family/family';
import type { Traits } from '../../../family/traits';
import { priorBasis, type PriorBasis } from '../../../problem/prior-basis';
import { startOf, type Problem } from '../../../problem/problem';
import { standardisedCoefficients } from '../../../problem/scaling';
import { canSeparate, edgeOfMean, safeIntercept } from '../../../solver/null-model';
import { configFor, type SolverConfig } from '../../../solver/requests';
import { sampleSize } from '../../../solver/fit-statistics';
import type { BatchContext } from '../context';
import type { Float32Check } from '../float32-check';
import type { ChunkPlan } from '../plan';
import type { ChunkModels, StagedModel } from '../staging/chunk-models';
import { FACTS, firstPhase, PHASE, type Stage } from './stages';
import type { RoutineTask, Start } from './task';

/** What is needed of a batch to start its models. */
export interface StartContext {
  problem: Problem;
  config: SolverConfig;
  stages: Stage[];
  float32Check: Float32Check;
  context: BatchContext;
}

/** A difference that is a smaller share of its terms has too few digits. */
const LEAST_SHARE = 1e-8;

function allocateStart(width: number, columns: number, facts: Start['facts']): Omit<Start, 'stages'> {
  const [beta, step] = [new Float32Array(columns * width), new Float32Array(columns * width)];
  return { phase: new Float32Array(width), beta, step, facts, extras: {} };
}

/** A start with only the stages from its models' earliest phase on. */
function withStages(start: Omit<Start, 'stages'>, stages: Stage[]): Start {
  const first = stages.findIndex(({ phase }) => start.phase.includes(phase));
  return { ...start, stages: first < 0 ? [] : stages.slice(first) };
}

/** The starts of a chunk, while they are being filled in. */
type Starts = Record<'start' | 'nullStart', Omit<Start, 'stages'>> & Pick<RoutineTask, 'needsBaseline'>;

/** Starts one model's null model, and returns its intercept. `meanEta` is g(ȳ), and `meanDeviance` is d(ȳ, c). */
function startNullModel(
  starts: Starts,
  slot: number,
  traits: Traits,
  model: StagedModel,
  meanEta: number,
  meanDeviance: number,
): number {
  const { nullStart } = starts;
  const hasIntercept = model.intercept >= 0;
  const level = hasIntercept ? safeIntercept(traits, model, meanEta) : 0;
  // Only an offset that varies makes the null model iterate.
  const iterates = hasIntercept && model.lowestOffset < model.highestOffset;
  nullStart.beta[slot] = level;
  nullStart.phase[slot] = iterates ? PHASE.starting : PHASE.converged;

  // A deviance is linear in y but for a term in y alone, so Σ w·d(y, ȳ) = Σ w·d(y, c) − d(ȳ, c)·Σw.
  const nullDeviance = model.referenceDeviance - model.totalWeight * meanDeviance;
  if (hasIntercept && !iterates && nullDeviance > LEAST_SHARE * model.referenceDeviance) {
    nullStart.facts.nullDeviance[slot] = nullDeviance;
    nullStart.facts.saturated[slot] = model.saturated;
  } else starts.needsBaseline[slot] = 1;
  return level;
}

/** Gives a model its prior, and starts it at the prior's mean. */
function startAtPrior({ phase, extras }: Starts['start'], slot: number, { origin, ridge, rows }: PriorBasis): void {
  const width = phase.length;
  for (const [name, values] of [
    ['origin', origin],
    ['ridge', ridge],
    ['basis', rows.flat()],
  ] as const) {
    const column = (extras[name] ??= new Float32Array(values.length * width));
    values.forEach((value, j) => (column[j * width + slot] = value));
  }
  phase[slot] = PHASE.starting;
}

function startModels(batch: StartContext, plan: ChunkPlan, models: ChunkModels, slots: number[], starts: Starts): void {
  const { problem, float32Check, context } = batch;
  const { traits, settings } = batch.config;
  const { start } = starts;
  const { facts } = start;
  const { width } = plan;
  const p = problem.columns;
  const model = models.blank();
  const means = new Float64Array(slots.length);
  for (let i = 0; i < slots.length; i++) means[i] = models.meanY(slots[i]);
  const meanEtas = evaluateRows(traits.link, { mu: means }, means.length).value;
  const meanDeviances = context.tables?.deviancesOf(means);

  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i];
    const { intercept, scales, nobs } = models.read(slot, model);
    let rank = 0;
    for (let j = 0; j < p; j++) if (scales[j] !== 0) rank++;
    // The null model of such responses has no finite maximum, or none inside the valid means.
    if ((rank > nobs && !settings.prior) || (intercept >= 0 && edgeOfMean(traits, model))) continue;
    const { theta, priorWeight } = configFor(batch.config, problem, plan.models[slot]);
    if (start.extras.theta) start.extras.theta[slot] = Math.min(theta as number, LARGEST_THETA);
    facts.nobs[slot] = nobs;
    facts.rank[slot] = settings.prior ? p : rank;
    facts.canSeparate[slot] = Number(canSeparate(traits, model));
    facts.sampleSize[slot] = sampleSize(traits, model);
    facts.castError[slot] = model.castError;
    facts.cancellation[slot] = float32Check.cancellation(model, theta);
    const level = startNullModel(starts, slot, traits, model, meanEtas[i], meanDeviances?.[i] ?? NaN);
    if (settings.prior) {
      startAtPrior(start, slot, priorBasis(settings.prior, priorWeight as number, model));
      continue;
    }

    const given = startOf(problem, plan.models[slot]);
    const beta = given && standardisedCoefficients(model, given);
    start.phase[slot] = beta ? firstPhase(traits) : PHASE.starting;
    if (intercept >= 0) start.beta[intercept * width + slot] = level;
    for (let j = 0, at = slot; beta && j < p; j++, at += width) {
      start.step[at] = beta[j] - start.beta[at];
      start.beta[at] = beta[j];
    }
  }
}

/** Where the listed slots start, and their null models. One that the routine tier cannot take stays `stopped`. */
export async function findStarts(
  batch: StartContext,
  plan: ChunkPlan,
  models: ChunkModels,
  slots: number[],
): Promise<Pick<RoutineTask, 'start' | 'nullStart' | 'needsBaseline'>> {
  const { width } = plan;
  const facts = Object.fromEntries(FACTS.map((name) => [name, new Float32Array(width)])) as Start['facts'];
  const start = allocateStart(width, batch.problem.columns, facts);
  const nullStart = allocateStart(width, 1, { ...facts, rank: new Float32Array(width).fill(1) });
  if (batch.problem.theta) start.extras.theta = nullStart.extras.theta = new Float32Array(width).fill(1);
  const starts = { start, nullStart, needsBaseline: new Float32Array(width) };
  await batch.context.runner.inRuns(slots.length, (first, end) =>
    startModels(batch, plan, models, slots.slice(first, end), starts),
  );
  return { ...starts, start: withStages(start, batch.stages), nullStart: withStages(nullStart, batch.stages) };
}
