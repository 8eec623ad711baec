import { modelOf } from '../api/internals';
import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Model } from '../index';
import { responseOf, successOf } from '../result/result';
import type { Category, Table } from '../table/column';
import { quantile } from '../math/vectors';

/** A cell of a table. */
export type Value = Category;

/** What a table says of one column that a model reads. */
interface Input {
  isFactor: boolean;
  /** The levels, or an even grid over the range. */
  values: Value[];
  /** The commonest level, or the median. */
  typical: Value;
}

const GRID_STEPS = 100;

function noValues(name: string): GlmError {
  return new GlmError(
    'no-data',
    `plotEffect: the column ${describe(name)} of data has no value that the model can use.`,
  );
}

function readNumbers(table: Table, name: string, isDate: boolean): Input {
  const column = table.column(name);
  const sorted = Float64Array.from(column.kind === 'text' ? [] : column.values)
    .filter(Number.isFinite)
    .sort();
  if (sorted.length === 0) throw noValues(name);
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const asValue = (number: number): Value => (isDate ? new Date(number) : number);
  return {
    isFactor: false,
    values: Array.from({ length: GRID_STEPS + 1 }, (_, i) => asValue(least + ((most - least) * i) / GRID_STEPS)),
    typical: asValue(quantile(sorted, 0.5)),
  };
}

/** `levels` are those of the fit, in its order, where the formula takes the column as it stands. */
function readLevels(table: Table, name: string, levels?: string[]): Input {
  const { values, codes } = table.categories(name);
  const counts = values.map(() => 0);
  for (const code of codes) if (code >= 0) counts[code]++;
  const order = new Map(levels?.map((level, i) => [level, i]));
  const position = (value: Value): number => order.get(String(value)) ?? order.get(String(Number(value))) ?? -1;
  const all = values.map((value, code) => ({ value, count: counts[code], position: position(value) }));
  const known = all.some((level) => level.position >= 0) ? all.filter((level) => level.position >= 0) : all;
  if (known.length === 0) throw noValues(name);
  known.sort((a, b) => a.position - b.position || (a.value < b.value ? -1 : 1));
  const commonest = known.reduce((best, level) => (level.count > best.count ? level : best));
  return { isFactor: true, values: known.map(({ value }) => value), typical: commonest.value };
}

/** The columns that a model needs for a prediction, a way to read each from a table, and the name of the response. */
export function readInputs(
  model: Model,
  table: Table,
): { names: string[]; response: string; read: (name: string) => Input } {
  const { result, model: index } = modelOf('plotEffect: the model', model);
  const { source } = result;
  if (!source) throw new GlmError('unavailable', 'plotEffect needs a model from a formula, as glm and glmBatch fit.');
  const { recipe, scans, offset } = source;
  const scan = result.problem.scan ? [scans?.[index] ?? 'scan'] : [];
  const kinds = new Map(recipe.inputs.map(({ name, kind }) => [name, kind]));
  for (const name of [...scan, ...(typeof offset === 'string' ? [offset] : [])]) {
    if (!kinds.has(name)) kinds.set(name, 'number');
  }
  const read = (name: string): Input => {
    const kind = kinds.get(name);
    if (kind === 'number' || kind === 'date') return readNumbers(table, name, kind === 'date');
    const factor = recipe.factors.find(({ label }) => label === name || label === `factor(${name})`);
    return readLevels(table, name, factor?.levels);
  };
  const success = successOf(result, index);
  const response = `${responseOf(result, index)}${success ? ` = ${success}` : ''}`;
  return { names: [...kinds.keys()], response, read };
}
