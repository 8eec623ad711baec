import { GlmError } from '../util/errors';

/** How a column was read at the fit, and so how new rows are. In a `number-factor`, a word such as "NA" is missing. */
export type InputKind = 'number' | 'boolean' | 'date' | 'text' | 'factor' | 'number-factor';

/** All that turns rows into a model matrix. It is plain JSON and part of the saved format, so its fields only grow. */
export interface Recipe {
  /** As the user wrote it. It is parsed again on use. */
  formula: string;
  /** The columns that `.` stood for. */
  dot: string[];
  /** The columns that the right side reads. */
  inputs: { name: string; kind: InputKind }[];
  /** Each factor's levels, reference first. `unused` are those that occurred only in dropped rows. */
  factors: { label: string; levels: string[]; unused: string[] }[];
  /** What calls such as `scale(x)` took from the data. Each function documents its own layout. */
  learned: { label: string; values: number[] }[];
  /** Coefficient names, [p]. */
  columns: string[];
  /** R's `term.labels`. */
  termLabels: string[];
  /** [p]: 0 for the intercept, and k for `termLabels[k − 1]`. */
  assign: number[];
  hasIntercept: boolean;
  /** `success` is the level that counts as 1. */
  response?: { label: string; success?: string };
  /** About columns that may not have been read as the user meant. Absent if there are none. */
  warnings?: string[];
}

/** The error for a recipe that its own formula could not have made. */
export function damaged(problem: string): GlmError {
  return new GlmError('invalid-file', `The saved formula is damaged: ${problem}`);
}
