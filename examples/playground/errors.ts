import { GlmError } from 'tfjs-glm';
import { byId, make } from './dom';
import { messageOf } from './format';

/** The controls that have a place for an error. That of `fit` takes whatever belongs to no other. */
export type Field = 'sample' | 'file' | 'formula' | 'family' | 'power' | 'by' | 'pool' | 'weights' | 'engine' | 'fit';

/** An error whose field is known. */
export class FieldError extends Error {
  constructor(
    readonly field: Field,
    message: string,
  ) {
    super(message);
  }
}

/** The library's messages start with the option or the column at fault. The first match counts. */
const CLUES: [RegExp, Field][] = [
  [/^tweedie: power/, 'power'],
  [/^weights\b/, 'weights'],
  [/^by[: ]/, 'by'],
  [/^pool[: ]/, 'pool'],
  [/ family\b| link\b/, 'family'],
];

/** The field that caused an error of a fit. */
export function fieldOf(error: unknown): Field {
  if (error instanceof FieldError) return error.field;
  if (!(error instanceof GlmError)) return 'fit';
  if (error.code === 'no-backend' || error.code === 'engine-failure') return 'engine';
  if (error.code === 'formula-syntax' || error.code === 'unknown-column') return 'formula';
  return CLUES.find(([clue]) => clue.test(error.message))?.[1] ?? 'formula';
}

/** Shows an error beside a field, which it returns. */
export function showError(field: Field, error: unknown): HTMLElement {
  // The lines after the first point at a place in the formula.
  const [sentence, ...excerpt] = messageOf(error).split('\n');
  const pointer = excerpt.join('\n');
  byId(`${field}-error`).replaceChildren(sentence, pointer && make('code', { ariaHidden: 'true' }, pointer));
  const control = byId(field);
  if (field !== 'fit') control.ariaInvalid = 'true';
  return control.querySelector('select') ?? control;
}

/** Removes the errors inside an element. */
export function clearErrors(within: HTMLElement): void {
  for (const error of within.querySelectorAll('.error')) error.replaceChildren();
  for (const control of within.querySelectorAll('[aria-invalid]')) control.removeAttribute('aria-invalid');
}
