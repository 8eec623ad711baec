import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { ResultView } from '../result/result';

/** A registered symbol, so that the ESM and CommonJS builds can read each other's models. */
export const VIEW: unique symbol = Symbol.for('tfjs-glm.view');

/** The view behind a user's `Model` or `Batch`. `label` names the argument in a message. */
export function viewOf(label: string, value: unknown): ResultView {
  const view = (value as { [VIEW]?: ResultView } | null)?.[VIEW];
  if (view) return view;
  throw new GlmError('invalid-argument', `${label} must be a fitted Model or Batch, got ${describe(value)}.`);
}

/** The same, where only a `Model` will do. */
export function modelOf(label: string, value: unknown): Required<ResultView> {
  const { result, model } = viewOf(label, value);
  if (model !== undefined) return { result, model };
  throw new GlmError('invalid-argument', `${label} must be one Model, got a Batch. Take one with at(i) or get(key).`);
}
