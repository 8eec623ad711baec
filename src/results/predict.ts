import { checkChoice, checkKeys } from '../arguments';
import { checkStillThere } from '../batch/data';
import { allocate } from '../batch/limits';
import { readNewData, type NewData } from '../batch/new-data';
import { modelRows, rowCount, type ModelRows, type Problem } from '../batch/problem';
import { rowValues } from '../family/row-values';
import { blankUndetermined } from './collinearity';
import { fittedRows, linearPredictor } from './fitted-rows';
import { hasFit, type Result } from './result';

/** The options of `predict`. */
export interface PredictOptions {
  /** `'response'`, the default, gives the mean μ. `'link'` gives the linear predictor η. */
  type?: 'response' | 'link';
}

type Scale = NonNullable<PredictOptions['type']>;

function checkScale(options: PredictOptions): Scale {
  checkKeys('predict', options, ['type']);
  return checkChoice('predict: type', options.type ?? 'response', ['response', 'link']);
}

function fittedEta(result: Result, model: number): Float64Array {
  const { rows, eta } = fittedRows(result, model);
  for (let row = 0; row < eta.length; row++) {
    if (Number.isNaN(rows.y[row]) || Number.isNaN(rows.weights?.[row])) eta[row] = NaN;
  }
  return blankUndetermined(result, model, rows, eta);
}

function freshEta(result: Result, model: number, rows: ModelRows): Float64Array {
  return blankUndetermined(result, model, rows, linearPredictor(result, model, rows).eta);
}

/** One model's predictions, on its fitted rows or on those of model `position` of `fresh`. */
function predictRows(result: Result, model: number, scale: Scale, fresh?: Problem, position = model): Float64Array {
  if (!hasFit(result.fits, model)) return new Float64Array(rowCount(fresh ?? result.problem, position)).fill(NaN);
  const eta = fresh ? freshEta(result, model, modelRows(fresh, position)) : fittedEta(result, model);
  if (scale === 'link') return eta;
  const { mean } = rowValues(result.family, ['mean'], { eta });
  // A link that chooses between formulas may turn NaN into a number.
  return mean.map((value, row) => (Number.isNaN(eta[row]) ? NaN : value));
}

/** [n]: one model's predictions. */
export function predictModel(
  result: Result,
  model: number,
  data?: NewData,
  options: PredictOptions = {},
): Float64Array {
  const scale = checkScale(options);
  if (data !== undefined && data !== null)
    return predictRows(result, model, scale, readNewData(data, result, model), 0);
  checkStillThere(result);
  return predictRows(result, model, scale);
}

/** Every model's predictions: [B, n], or [n] in the order of the input where the rows have groups. */
export function predictBatch(result: Result, data?: NewData, options: PredictOptions = {}): Float64Array {
  const scale = checkScale(options);
  const fresh = data === undefined || data === null ? undefined : readNewData(data, result);
  if (!fresh) checkStillThere(result);
  const { size, rows, groups } = fresh ?? result.problem;
  const predictions = allocate('the predictions', groups ? rows : size * rows);
  for (let model = 0; model < size; model++) {
    const first = groups ? groups.starts[model] : model * rows;
    if (groups?.starts[model + 1] === first) continue;
    const values = predictRows(result, model, scale, fresh);
    const order = groups?.order;
    if (order) values.forEach((value, i) => (predictions[order[first + i]] = value));
    else predictions.set(values, first);
  }
  return predictions;
}
