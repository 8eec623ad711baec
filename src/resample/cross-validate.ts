import { GlmError } from '../util/errors';
import { Random } from '../math/random';
import { allocate } from '../problem/limits';
import { asSharedProblem, inputRow, lambdaOf, modelRows, rowCount, type Problem } from '../problem/problem';
import { showKey, type Key } from '../input/groups';
import { fittedRows } from '../result/fitted-rows';
import { hasFit, keyOf, statusOf, termsOf, type Result } from '../result/result';
import { countOf, labelsAt, membersOf, unitsOf, type RowLabels } from '../inference/row-labels';
import { HeldOutDeviance } from './held-out-deviance';
import {
  canStartWarm,
  countRefit,
  fitInChunks,
  noCounts,
  refitWarnings,
  streamOf,
  type RefitCounts,
  type Resampling,
  type VaryingField,
} from './refits';

/** The cross-validation of one model. */
export interface CrossValidation {
  /** The mean held-out deviance for each unit of prior weight: `cvm` in `cv.glmnet`. */
  deviance: number;
  standardError: number;
  /** [n]: each row's mean from the fit that did not see it. NaN where it was left out or could not be predicted. */
  predictions: Float64Array;
  /** [n]: each row's fold, from 0 up, or −1 where it was left out. */
  folds: Int32Array;
  /** How many held-out rows could not be predicted. They are not in `deviance`. */
  unpredicted: number;
  /** How the folds' fits ended. */
  counts: RefitCounts;
  seed: number;
  warnings: string[];
}

/** The same for a batch: numbers become columns [B], and `predictions` and `folds` are laid out as by `predict`. */
export interface BatchCrossValidation extends Omit<CrossValidation, 'deviance' | 'standardError' | 'unpredicted'> {
  keys: Key[];
  deviance: Float64Array;
  standardError: Float64Array;
  unpredicted: Int32Array;
  /** For a batch over λ: the one with the least deviance. */
  bestLambda?: number;
  /** For a batch over λ: the largest whose deviance is within one standard error of the least. */
  oneStandardErrorLambda?: number;
}

/** Models that share a design, and so their folds and one batch of refits. */
interface SharedFolds {
  models: number[];
  /** The rows of each fold. */
  held: Int32Array[];
}

/** What is known before any refit. */
interface FoldPlan {
  sets: SharedFolds[];
  /** By model: why it cannot be cross-validated. */
  errors: Map<number, GlmError>;
}

const EFFECTS = {
  separation: 'Their predictions, and so the deviance, depend on how far the terms ran off. Use firth or a penalty.',
  boundary: 'Their predictions count as they are.',
  failure: 'Their rows have no prediction.',
  rankDeficient: 'Rows that need it have no prediction.',
};

/** The checked options of a cross-validation. */
interface FoldSettings {
  folds: number | RowLabels;
  strata?: RowLabels;
  groups?: RowLabels;
}

/**
 * The fold of each of a model's `used` rows, or the error if they are too few. Units are shuffled within each stratum and
 * dealt out in turn, so the folds' numbers of them differ by at most one, in each stratum and in all.
 */
function assignFolds(
  { owner, result: { problem }, seed }: Resampling,
  model: number,
  used: Int32Array,
  { folds, groups, strata }: FoldSettings,
): Int32Array | GlmError {
  if (typeof folds !== 'number') {
    const given = labelsAt(folds, problem, model, used);
    if (countOf(given) >= 2) return given;
    const message = `${folds.name} must have at least two labels among the rows that were used.`;
    return new GlmError('invalid-argument', message);
  }
  const units = unitsOf(problem, model, used, groups, strata);
  const foldOf = new Int32Array(countOf(units.unitOf));
  if (folds > foldOf.length) {
    const noun = groups ? 'groups' : 'rows';
    const message = `${owner}: there are more folds (${folds}) than usable ${noun} (${foldOf.length}).`;
    return new GlmError('invalid-argument', message);
  }
  const random = new Random(seed, 0, streamOf(problem, model));
  let dealt = 0;
  for (const stratum of units.strata) for (const unit of random.shuffle(stratum)) foldOf[unit] = dealt++ % folds;
  return units.unitOf.map((unit) => foldOf[unit]);
}

/** Checks the models' rows and assigns their folds. Throws for too few rows, unless only some groups have too few. */
async function planFolds(call: Resampling, settings: FoldSettings): Promise<FoldPlan> {
  const { owner, result, models, scheduler } = call;
  const { problem, fits } = result;
  const plan: FoldPlan = { sets: [], errors: new Map() };
  for (const model of models.filter((model) => !hasFit(fits, model))) {
    const message = `${owner}: the model has no fit: its status is ${statusOf(fits, model)}.`;
    plan.errors.set(model, new GlmError('unavailable', message));
  }
  const fitted = models.filter((model) => hasFit(fits, model));
  const sharesDesign = !problem.groups && !problem.x.perModel && fitted.length > 0;
  let shortage: GlmError | undefined;
  for (const set of sharesDesign ? [fitted] : fitted.map((model) => [model])) {
    const isUsed = new Uint8Array(rowCount(problem, set[0]));
    for (const model of set) {
      fittedRows(result, model).used.forEach((row) => (isUsed[row] = 1));
      if (scheduler.isDue) await scheduler.yield();
    }
    const used = new Int32Array(isUsed.length).map((_, row) => row).filter((row) => isUsed[row]);
    if (scheduler.isDue) await scheduler.yield();
    const folds = assignFolds(call, set[0], used, settings);
    if (folds instanceof GlmError) {
      plan.errors.set(set[0], (shortage = folds));
      continue;
    }
    if (scheduler.isDue) await scheduler.yield();
    plan.sets.push({ models: set, held: membersOf(folds, used) });
  }
  if (shortage && plan.sets.length === 0) throw shortage;
  return plan;
}

/** Fits every fold of every model of a set. `read` gets each fit, its model and its fold. */
function fitFolds(
  call: Resampling,
  { models, held }: SharedFolds,
  read: (refits: Result, position: number, model: number, fold: number) => Promise<void>,
): Promise<void> {
  const { result } = call;
  const { problem } = result;
  const own = (['y', 'offset', 'scan'] as const).filter((name) => models.length > 1 && problem[name]?.perModel);
  const isWarm = models.some((model) => canStartWarm(result, model));
  const varying: VaryingField[] = ['weights', ...own];
  if (isWarm) varying.push('start');
  if (problem.lambda) varying.push('lambda');
  if (result.family.theta) varying.push('theta');
  const modelAt = (index: number): number => models[Math.floor(index / held.length)];
  return fitInChunks(call, {
    count: models.length * held.length,
    shared: asSharedProblem(modelRows(problem, models[0])),
    varying,
    write(index, fields) {
      const model = modelAt(index);
      const given = modelRows(problem, model);
      for (const name of own) fields[name].set(given[name] ?? []);
      if (given.weights) fields.weights.set(given.weights);
      else fields.weights.fill(1);
      for (const row of held[index % held.length]) fields.weights[row] = 0;
      if (canStartWarm(result, model)) fields.start.set(termsOf(result, result.fits.coefficients, model));
      else if (isWarm) fields.start.fill(NaN);
      if (problem.lambda) fields.lambda[0] = lambdaOf(problem, model);
      if (result.family.theta) fields.theta[0] = result.fits.theta[model] || 1;
    },
    reader(fits) {
      const refits = { ...result, fits };
      return (position, index) => read(refits, position, modelAt(index), index % held.length);
    },
  });
}

/** Whether the models differ in λ alone. */
function isPath({ lambda, groups, x, y, weights, offset, scan }: Problem): boolean {
  return lambda !== undefined && !groups && ![x, y, weights, offset, scan].some((field) => field?.perModel);
}

/** Chooses as `cv.glmnet` does, among the λ that predicted every row: the others' deviances are not comparable. */
function chooseLambda(problem: Problem, scores: BatchCrossValidation): void {
  const { deviance, standardError, unpredicted } = scores;
  const candidates = [...deviance.keys()]
    .filter((model) => unpredicted[model] === 0 && Number.isFinite(deviance[model]))
    .sort((a, b) => lambdaOf(problem, b) - lambdaOf(problem, a));
  if (candidates.length < deviance.length) {
    const count = deviance.length - candidates.length;
    scores.warnings.push(`${count} of ${deviance.length} λ have no finite deviance on all rows, and cannot be chosen.`);
  }
  const best = candidates.reduce((best, model) => (deviance[model] < deviance[best] ? model : best), candidates[0]);
  const simplest = candidates.find((model) => deviance[model] <= deviance[best] + standardError[best]);
  scores.bestLambda = best === undefined ? NaN : lambdaOf(problem, best);
  scores.oneStandardErrorLambda = simplest === undefined ? NaN : lambdaOf(problem, simplest);
}

/** Cross-validates the models of a call. `only` one model is laid out as a batch of one with its own rows. */
export async function crossValidateModels(call: Resampling, settings: FoldSettings): Promise<BatchCrossValidation> {
  const { result, only, seed, scheduler } = call;
  const plan = await planFolds(call, settings);
  if (only !== undefined && plan.errors.has(only)) throw plan.errors.get(only);
  call.begin(plan.sets.reduce((sum, { models, held }) => sum + models.length * held.length, 0));

  const { problem } = result;
  const size = only === undefined ? problem.size : 1;
  const length = only === undefined ? (problem.groups ? 1 : size) * problem.rows : rowCount(problem, only);
  const placeOf = (model: number, row: number): number =>
    only !== undefined ? row : problem.groups ? inputRow(problem, model, row) : model * problem.rows + row;
  const predictions = allocate('the predictions', length).fill(NaN);
  const folds = new Int32Array(length).fill(-1);
  const counts = noCounts();
  const heldOut = Array.from({ length: size }, () => new HeldOutDeviance());
  for (const set of plan.sets) {
    await fitFolds(call, set, (refits, position, model, fold) => {
      const held = set.held[fold];
      countRefit(counts, refits.fits, position, result.fits.rank[model]);
      const keep = (row: number, mean: number): void => {
        folds[placeOf(model, row)] = fold;
        predictions[placeOf(model, row)] = mean;
      };
      const score = heldOut[only === undefined ? model : 0];
      return score.addFold(refits, position, modelRows(problem, model), held, keep, scheduler);
    });
  }

  const unpredicted = Int32Array.from(heldOut, (score) => score.unpredicted);
  const warnings = refitWarnings(counts, 'fits to folds', EFFECTS);
  const lost = unpredicted.reduce((sum, count) => sum + count, 0);
  if (lost > 0) warnings.push(`Held-out rows with no valid prediction are left out of the deviance: ${lost} in all.`);
  const [first] = plan.errors;
  if (first) {
    const example = `For ${showKey(keyOf(result, first[0]))}, ${first[1].message}`;
    warnings.push(`${plan.errors.size} of ${size} models could not be cross-validated, and have NaN. ${example}`);
  }
  const scores: BatchCrossValidation = {
    keys: heldOut.map((_, model) => keyOf(result, only ?? model)),
    deviance: Float64Array.from(heldOut, (score) => score.deviance),
    standardError: Float64Array.from(heldOut, (score) => score.standardError),
    predictions,
    folds,
    unpredicted,
    counts,
    seed,
    warnings,
  };
  if (only === undefined && isPath(problem)) chooseLambda(problem, scores);
  return scores;
}
