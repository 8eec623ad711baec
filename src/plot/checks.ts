import { modelOf, viewOf } from '../api/internals';
import { checkKeys, checkNumber, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { checkUnpenalised } from '../result/estimator';
import { hasFit, statusOf } from '../result/result';
import type { PlotOptions } from './figure';

/** Checks a plot's options, of which `own` are not common to all plots, and returns its width. */
export function checkOptions(owner: string, options: PlotOptions, own: string[]): number {
  checkKeys(owner, options, [...own, 'width', 'title']);
  const { width = 640, title = '' } = options;
  if (typeof title !== 'string') {
    throw new GlmError('invalid-argument', `${owner}: title must be text, got ${describe(title)}.`);
  }
  return checkNumber(`${owner}: width`, width, 'from 280 to 4,000', (pixels) => pixels >= 280 && pixels <= 4000);
}

/** Throws unless `model` is a `Model` with estimates and their variances. `need` is what the plot takes from these. */
export function checkModel(owner: string, value: unknown, need: string): void {
  const { result, model } = modelOf(`${owner}: the model`, value);
  if (!hasFit(result.fits, model)) {
    throw new GlmError('unavailable', `${owner}: the model has no fit. Its status is ${statusOf(result.fits, model)}.`);
  }
  checkUnpenalised(owner, result, model, need);
}

/** Throws unless a value is a `Batch` with p-values. */
export function checkBatch(owner: string, value: unknown): void {
  const { result, model } = viewOf(`${owner}: the batch`, value);
  if (model !== undefined) {
    throw new GlmError('invalid-argument', `${owner} wants a Batch, from glmBatch or fitBatch, and got one Model.`);
  }
  checkUnpenalised(owner, result, undefined, 'p-values');
}
