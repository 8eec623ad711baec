import { GlmError } from '../util/errors';
import type { Table } from '../table/column';
import { applyRecipe } from './design';
import { damaged, type InputKind, type Recipe } from './recipe';

const INPUT_KINDS: readonly unknown[] = [
  'number',
  'boolean',
  'date',
  'text',
  'factor',
  'number-factor',
] satisfies InputKind[];

/** A table that has every column and no rows. */
const NO_ROWS: Table = {
  rows: 0,
  names: [],
  column: () => ({ kind: 'number', values: new Float64Array(0) }),
  categories: () => ({ values: [], codes: new Int32Array(0) }),
  form: () => ({}),
};

type Reader<Result> = (value: unknown, field: string) => Result;

function reader<Result>(wanted: string, test: (value: unknown) => boolean): Reader<Result> {
  return (value, field) => {
    if (test(value)) return value as Result;
    throw damaged(`${field} must be ${wanted}.`);
  };
}

const text = reader<string>('text', (value) => typeof value === 'string');
const number = reader<number>('a finite number', Number.isFinite);
const flag = reader<boolean>('true or false', (value) => typeof value === 'boolean');
const kind = reader<InputKind>('a type of column', (value) => INPUT_KINDS.includes(value));
const record = reader<Record<string, unknown>>('an object', (value) => typeof value === 'object' && value !== null);
const array = reader<unknown[]>('a list', Array.isArray);

function list<Item>(value: unknown, field: string, item: Reader<Item>): Item[] {
  return Array.from(array(value, field), (entry) => item(entry, `each entry of ${field}`));
}

function checkDistinct(names: string[], field: string): void {
  if (new Set(names).size < names.length) throw damaged(`${field} has an entry twice.`);
}

function readFields(value: unknown): Recipe {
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
  return recipe;
}

/** A copy of a saved recipe. Throws `invalid-file` unless it is well formed and gives the columns that it names. */
export function checkRecipe(value: unknown): Recipe {
  const recipe = readFields(value);
  checkDistinct(
    recipe.inputs.map(({ name }) => name),
    'inputs',
  );
  checkDistinct(
    recipe.learned.map(({ label }) => label),
    'learned',
  );
  checkDistinct(
    recipe.factors.map(({ label }) => label),
    'factors',
  );
  for (const { label, levels, unused } of recipe.factors) checkDistinct([...levels, ...unused], label);
  try {
    applyRecipe(recipe, NO_ROWS);
  } catch (error) {
    throw error instanceof GlmError && error.code !== 'invalid-file' ? damaged(error.message) : error;
  }
  return recipe;
}
