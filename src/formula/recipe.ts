import { GlmError } from '../util/errors';

/** How a column was read at the fit, and so how new rows are. In a `number-factor`, a word such as "NA" is missing. */
export type InputKind = (typeof INPUT_KINDS)[number];
const INPUT_KINDS = ['number', 'boolean', 'date', 'text', 'factor', 'number-factor'] as const;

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

type FieldReader<Result> = (value: unknown, field: string) => Result;

function reader<Result>(wanted: string, test: (value: unknown) => boolean): FieldReader<Result> {
  return (value, field) => {
    if (test(value)) return value as Result;
    throw damaged(`${field} must be ${wanted}.`);
  };
}

const text = reader<string>('text', (value) => typeof value === 'string');
const number = reader<number>('a finite number', Number.isFinite);
const flag = reader<boolean>('true or false', (value) => typeof value === 'boolean');
const kind = reader<InputKind>('a type of column', (value) => INPUT_KINDS.includes(value as InputKind));
const record = reader<Record<string, unknown>>('an object', (value) => typeof value === 'object' && value !== null);
const array = reader<unknown[]>('a list', Array.isArray);

function list<Item>(value: unknown, field: string, item: FieldReader<Item>): Item[] {
  return Array.from(array(value, field), (entry) => item(entry, `each entry of ${field}`));
}

function checkDistinct(names: string[], field: string): void {
  if (new Set(names).size < names.length) throw damaged(`${field} has an entry twice.`);
}

/** A copy of a saved recipe. Throws `invalid-file` unless it is well formed. */
export function readRecipe(value: unknown): Recipe {
  const saved = record(value, 'it');
  const recipe: Recipe = {
    formula: text(saved.formula, 'formula'),
    dot: list(saved.dot, 'dot', text),
    inputs: list(saved.inputs, 'inputs', record).map((input) => ({
      name: text(input.name, "an input's name"),
      kind: kind(input.kind, "an input's kind"),
    })),
    factors: list(saved.factors, 'factors', record).map((factor) => ({
      label: text(factor.label, "a factor's label"),
      levels: list(factor.levels, 'levels', text),
      unused: list(factor.unused, 'unused', text),
    })),
    learned: list(saved.learned, 'learned', record).map((entry) => ({
      label: text(entry.label, "a transform's label"),
      values: list(entry.values, 'values', number),
    })),
    columns: list(saved.columns, 'columns', text),
    assign: list(saved.assign, 'assign', number),
    termLabels: list(saved.termLabels, 'termLabels', text),
    hasIntercept: flag(saved.hasIntercept, 'hasIntercept'),
  };
  if (saved.warnings !== undefined) recipe.warnings = list(saved.warnings, 'warnings', text);
  if (saved.response !== undefined) {
    const { label, success } = record(saved.response, 'response');
    recipe.response = { label: text(label, "the response's label") };
    if (success !== undefined) recipe.response.success = text(success, 'success');
  }
  const distinct = {
    inputs: recipe.inputs.map(({ name }) => name),
    learned: recipe.learned.map(({ label }) => label),
    factors: recipe.factors.map(({ label }) => label),
  };
  for (const [field, names] of Object.entries(distinct)) checkDistinct(names, field);
  for (const { label, levels, unused } of recipe.factors) checkDistinct([...levels, ...unused], label);
  return recipe;
}
