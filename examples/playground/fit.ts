// The playground's one call of glmBatch.
import { glmBatch, GlmError, type Batch, type BatchTidyRow, type FitOptions } from 'tfjs-glm';
import type { Data } from './data/table';
import { FieldError } from './errors';
import { startEngine } from './form/engines';
import { familyOf } from './form/families';
import type { Settings } from './form/settings';
import { counted, showCount } from './format';

/** A finished fit, with all that it was made from. */
export interface Fit {
  data: Data;
  settings: Settings;
  batch: Batch;
  /** [B, p]: each model's terms, with 95% intervals and p-values adjusted across the models. */
  rows: BatchTidyRow[];
  seconds: number;
}

/** The table and the plots make an object for each. */
const MOST_COEFFICIENTS = 500_000;

function checkResult(batch: Batch, { weights }: Settings): void {
  if (batch.status.every((status) => status === 'invalid-data' || status === 'no-data')) {
    const reason = batch.at(Math.max(0, batch.status.indexOf('invalid-data'))).warnings.join(' ');
    const isWeight = weights !== undefined && reason.startsWith(`${weights} is `) && !reason.includes(' family ');
    throw isWeight ? new FieldError('weights', reason) : new GlmError('invalid-data', reason);
  }
  if (batch.coefficients.length > MOST_COEFFICIENTS) {
    const size = `${counted(batch.size, 'model')} of ${counted(batch.terms.length, 'term')}`;
    const limit = `The playground shows up to ${showCount(MOST_COEFFICIENTS)} coefficients`;
    throw new FieldError('by', `${limit}, and this makes ${size}. Use fewer groups or terms.`);
  }
}

/** Fits one model for each group. Throws if not one of them can be fitted. */
export async function fitData(
  data: Data,
  settings: Settings,
  { signal, onProgress }: Pick<FitOptions, 'signal' | 'onProgress'>,
): Promise<Fit> {
  const { formula, by, weights, firth, pool } = settings;
  if (!formula) throw new FieldError('formula', 'Type a formula: the response, then ~, then the predictors.');
  const [family, engine] = [familyOf(settings), await startEngine(settings.engine)];
  const started = performance.now();
  const batch = await glmBatch(formula, data.table, {
    family,
    by: by.length > 0 ? by : undefined,
    weights,
    firth: firth && 'fallback',
    pool,
    engine,
    signal,
    onProgress,
  });
  const seconds = (performance.now() - started) / 1000;
  checkResult(batch, settings);
  return { data, settings, batch, rows: batch.tidy({ level: 0.95, adjust: 'BH' }), seconds };
}
