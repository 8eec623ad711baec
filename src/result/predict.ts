import { checkChoice, checkKeys } from '../util/arguments';
import { rowValues } from '../family/row-formulas';
import { allocate } from '../problem/limits';
import { modelRows, rowCount, type ModelRows, type Problem } from '../problem/problem';
import { checkStillThere, type SharedChecks } from '../input/input';
import { readNewData, type NewData } from '../input/new-data';
import { blankUndetermined } from './collinearity';
import { fittedRows, linearPredictor } from './fitted-rows';
import { runKernelPass, usesKernel } from './kernel-pass';
import { hasFit, type Result } from './result';

/** The options of `predict`. */
export interface PredictOptions {
  /** `'response'`, the default, gives the mean μ. `'link'` gives the linear predictor η. */
  type?: 'response' | 'link';
}

/** The scale of a prediction. */
type Scale = NonNullable<PredictOptions['type']>;

/** Rows to predict, and one model's η [n] on them, which is NaN where there is no prediction. */
export interface Predicted {
  rows: ModelRows;
  eta: Float64Array;
}

/** Turns one model's η into columns [n]. */
type Derive<Name extends string> = (model: number, predicted: Predicted) => Record<Name, Float64Array>;

/** Has the kernel fill the columns, on `fresh` rows or else the fitted ones. Gives 1 for each model that is done. */
type FillOnKernel<Name extends string> = (
  columns: Record<Name, Float64Array>,
  fresh?: Problem,
) => Uint8Array | undefined;

/** Returns the scale that a user's `type` names. */
export function checkScale(owner: string, type: unknown): Scale {
  return checkChoice(`${owner}: type`, type ?? 'response', ['response', 'link']);
}

function fittedEta(result: Result, model: number, checks?: SharedChecks): Predicted {
  const { rows, eta } = fittedRows(result, model, [], checks);
  for (let row = 0; row < eta.length; row++) {
    if (Number.isNaN(rows.y[row]) || Number.isNaN(rows.weights?.[row])) eta[row] = NaN;
  }
  return { rows, eta };
}

/** One model's η, on its fitted rows or on those of model `position` of `fresh`. */
function predictEta(
  result: Result,
  model: number,
  fresh: Problem | undefined,
  position: number,
  checks?: SharedChecks,
): Predicted {
  const given = fresh && modelRows(fresh, position);
  const { rows, eta } = given
    ? { rows: given, ...linearPredictor(result, model, given) }
    : fittedEta(result, model, checks);
  return { rows, eta: blankUndetermined(result, model, rows, eta) };
}

/**
 * The columns that `derive` makes of η, on `data` or else on the fitted rows. For `only` one model they are [n]. For
 * all, they are [B, n], or [n] in the order of the input where the rows have groups. A model with no fit has NaN. In a
 * large job `onKernel` goes first, and `derive` takes the models that it leaves.
 */
export function predictColumns<Name extends string>(
  result: Result,
  only: number | undefined,
  data: NewData | undefined,
  names: readonly Name[],
  derive: Derive<Name>,
  onKernel: FillOnKernel<Name>,
): Record<Name, Float64Array> {
  const fresh = data === undefined || data === null ? undefined : readNewData(data, result, only);
  if (!fresh) checkStillThere(result);
  const problem = fresh ?? result.problem;
  const { size, rows, groups } = problem;
  const position = fresh ? 0 : only;
  const length = only !== undefined ? rowCount(problem, position as number) : groups ? rows : size * rows;
  const entries = names.map((name) => [name, allocate('the predictions', length)]);
  const columns: Record<Name, Float64Array> = Object.fromEntries(entries);
  const blank = (): void => names.forEach((name) => columns[name].fill(NaN));
  // With groups a row may belong to no model.
  if (groups && only === undefined) blank();
  const isServed = usesKernel(result, only, fresh) ? onKernel(columns, fresh) : undefined;
  if (only !== undefined) {
    if (!hasFit(result.fits, only)) blank();
    else if (!isServed?.[0]) return derive(only, predictEta(result, only, fresh, position as number));
    return columns;
  }

  const checks: SharedChecks = new Map();
  for (let model = 0; model < size; model++) {
    const first = groups ? groups.starts[model] : model * rows;
    if (isServed?.[model] || groups?.starts[model + 1] === first) continue;
    if (!hasFit(result.fits, model)) {
      if (!groups) for (const name of names) columns[name].fill(NaN, first, first + rows);
      continue;
    }
    const own = derive(model, predictEta(result, model, fresh, model, checks));
    const order = groups?.order;
    for (const name of names) {
      const column = columns[name];
      if (order) own[name].forEach((value, i) => (column[order[first + i]] = value));
      else column.set(own[name], first);
    }
  }
  return columns;
}

/** [n]: μ at each η. */
export function meansAt({ family }: Result, eta: Float64Array): Float64Array {
  const { mean } = rowValues(family, ['mean'], { eta });
  // A link that chooses between formulas may turn NaN into a number.
  for (let row = 0; row < eta.length; row++) if (Number.isNaN(eta[row])) mean[row] = NaN;
  return mean;
}

/** The predictions of `only` one model or of all, laid out as by {@link predictColumns}. */
export function predict(result: Result, only?: number, data?: NewData, options: PredictOptions = {}): Float64Array {
  checkKeys('predict', options, ['type']);
  const scale = checkScale('predict', options.type);
  const derive: Derive<'fit'> = (_, { eta }) => ({ fit: scale === 'link' ? eta : meansAt(result, eta) });
  const onKernel: FillOnKernel<'fit'> = ({ fit }, fresh) =>
    runKernelPass(result, { only, fresh, quantity: scale === 'link' ? 'eta' : 'mean', values: fit });
  return predictColumns(result, only, data, ['fit'], derive, onKernel).fit;
}
