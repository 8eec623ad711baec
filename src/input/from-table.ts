import { describe, isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { Support } from '../family/family';
import type { Table } from '../table/column';
import type { FaultHandler, RowFault } from '../table/row-faults';
import { readTable } from '../table/table';
import type { Factor } from '../formula/contrasts';
import { learnDesign } from '../formula/design';
import { addOffsets } from '../formula/model-frame';
import { allocate, checkLimits, MOST_COLUMNS } from '../problem/limits';
import { rowCount, widthOfX, sharedField, type Field, type Problem } from '../problem/problem';
import { loadField } from './from-arrays';
import { sortRows, groupTable, TableKeys } from './groups';
import type { MissingReference, Input, FormulaSource } from './input';
import { isPerModel, inspectColumn, type FieldName, type ShapedField } from './shapes';

/** The options of `glmBatch` that say where the data is. Nothing about them is checked yet. */
type DataOptions = Partial<Record<'weights' | 'offset' | 'levels' | 'by' | 'responses' | 'scan', unknown>>;

/** The columns that the options name, by option. */
type NamedColumns = Partial<Record<keyof DataOptions, string[]>>;

const FIELD_OF = { responses: 'y', scan: 'scan', weights: 'weights', offset: 'offset' } as const;

function readNames(options: DataOptions): NamedColumns {
  const axes = (['by', 'responses', 'scan'] as const).filter((option) => isGiven(options[option]));
  if (axes.length > 1) {
    throw new GlmError('invalid-argument', `${axes[0]} cannot be combined with ${axes[1]}. Make one call for each.`);
  }
  const named: NamedColumns = Object.fromEntries(
    axes.map((option) => [option, columnNamesIn(option, options[option])]),
  );
  if (axes[0] === 'by' && !named.by?.length) {
    throw new GlmError('invalid-argument', `by must name one or more columns, got ${describe(options.by)}.`);
  }
  for (const option of ['weights', 'offset'] as const) {
    if (typeof options[option] === 'string') named[option] = [options[option]];
  }
  return named;
}

/** The options that hold arrays, with their shapes checked. */
function inspectArrays(options: DataOptions, named: NamedColumns, table: Table): ShapedField[] {
  return (Object.keys(FIELD_OF) as (keyof typeof FIELD_OF)[])
    .filter((option) => isGiven(options[option]) && !named[option])
    .map((option) => inspectColumn(FIELD_OF[option], options[option], table.rows, false));
}

/** B, from the fields that have a model axis. */
function countModels(owner: string, named: NamedColumns, arrays: ShapedField[]): number {
  const names = named.responses ?? named.scan;
  const perModel = arrays.filter(isPerModel);
  const counts = new Set(perModel.map(({ models }) => models as number));
  if (perModel.length > 0 && (owner === 'glm' || named.by)) {
    const reason = named.by ? ' when by is given' : '';
    throw new GlmError('shape-mismatch', `${perModel[0].label} must have one value for each row${reason}.`);
  }
  if (names) counts.add(names.length);
  if (counts.size <= 1) return [...counts][0] ?? 1;
  throw new GlmError('shape-mismatch', `The options disagree on the number of models: ${[...counts].join(' and ')}.`);
}

/**
 * Turns a formula, a table and the options that name its columns into an engine's input. `trials` [n] is there when a
 * `cbind` response and prior weights had to be multiplied together. `lambdas` is the length of a list of λ, or 1.
 */
export async function readTableData(
  owner: 'glm' | 'glmBatch',
  formula: unknown,
  data: unknown,
  options: DataOptions,
  support: Support,
  lambdas: number,
): Promise<{ input: Input; trials?: Float64Array; faults: RowFault[] }> {
  const table = readTable(data);
  const { rows } = table;
  const named = readNames(options);
  const arrays = inspectArrays(options, named, table);
  const count = countModels(owner, named, arrays);
  checkLimits({ size: count, rows, columns: 1 });
  const grouping = named.by && groupTable(table, named.by);
  const size = grouping?.keys.length ?? count;
  const proportions = support.lower === 0 && support.upper === 1;
  const hasScan = isGiven(options.scan);

  // Tensors are read at once, while they are certain to be alive. Other fields [B, n] wait until the limits are checked.
  const fields: Partial<Record<FieldName, Field>> = {};
  const load = async (field: ShapedField): Promise<Field> => (fields[field.label] ??= await loadField(field));
  await Promise.all(arrays.filter((field) => field.tensor || !isPerModel(field)).map(load));
  const known: RowFault[] = [];
  const [scans, ...columns] = (['scan', 'weights', 'offset'] as const).map((option) =>
    named[option]?.map((name) => numericColumn(table, name, option, (fault) => known.push(fault))),
  );
  const [weights, ownOffset] = (['weights', 'offset'] as const).map((option, k) => {
    const field = (fields[option] ??= columns[k] && sharedField(columns[k][0]));
    return field?.perModel ? undefined : field?.data;
  });

  const { recipe, x, y, trials, offset, factors, responses, faults } = learnDesign(formula, table, {
    proportions,
    hasOwnResponses: isGiven(options.responses),
    responses: named.responses,
    reserved: Object.values(named).flatMap((names) => names ?? []),
    levels: options.levels,
    alsoMissing: [weights, ownOffset].filter((values) => values !== undefined),
    weights,
    faults: known,
    keepsFaults: size > 1 || grouping !== undefined,
    mostColumns: MOST_COLUMNS - Number(hasScan),
    checkColumns: (p) => checkLimits({ size: size === 1 ? lambdas : size, rows, columns: p + Number(hasScan) }),
  });
  if (hasScan && recipe.columns.includes('scan')) {
    throw new GlmError('invalid-argument', 'The formula has a term named "scan", which is the name of the scan term.');
  }
  const terms = Object.freeze([...recipe.columns, ...(hasScan ? ['scan'] : [])]);
  await Promise.all(arrays.map(load));
  if (scans) fields.scan = stackColumns('scan', scans, rows);
  const ys = responses?.map(({ y }) => y);
  if (ys) fields.y = stackColumns('responses', ys, rows);

  const problem: Problem = {
    size,
    rows,
    columns: terms.length,
    x: sharedField(x),
    y: fields.y ?? sharedField(y as Field['data']),
    weights: combineFields(fields.weights, trials, (weight, count) => weight * count),
    offset: combineFields(fields.offset, offset, addOffsets),
    scan: fields.scan,
    groups: grouping && sortRows(grouping.models, size),
  };
  const names = named.responses ?? named.scan;
  const source: FormulaSource = {
    recipe,
    by: named.by ?? [],
    responses: named.responses,
    successes: responses?.some(({ success }) => success) ? responses.map(({ success }) => success ?? null) : undefined,
    scans: named.scan,
    offset: fields.offset && (named.offset?.[0] ?? true),
    missingReferences: findMissingReferences(problem, recipe.hasIntercept ? factors : factors.slice(1)),
  };
  const origins = (['y', 'weights', 'offset', 'scan'] as const).flatMap((label) => {
    const tensor = arrays.find((field) => field.label === label)?.tensor;
    return problem[label] ? [{ label, tensor, length: problem[label].data.length }] : [];
  });
  const keys = grouping?.keys ?? names;
  const input = { problem, terms, origins, source, index: keys && new TableKeys(source.by, keys) };
  return { input, trials: fields.weights && trials, faults };
}

/** The column names that an option holds, or nothing if it holds an array of numbers. */
function columnNamesIn(option: string, value: unknown): string[] | undefined {
  if (typeof value === 'string') return [value];
  if (!Array.isArray(value) || (value.length > 0 && typeof value[0] !== 'string')) return undefined;
  const seen = new Set<string>();
  for (const [i, name] of value.entries()) {
    const fault = typeof name !== 'string' ? "must be a column's name, got" : seen.has(name) ? 'repeats' : undefined;
    if (fault) throw new GlmError('invalid-argument', `${option}[${i}] ${fault} ${describe(name)}.`);
    seen.add(name);
  }
  return [...seen];
}

/** A column [n] that must hold numbers, since it is used as `role`. */
export function numericColumn(table: Table, name: string, role: string, report?: FaultHandler): Numbers {
  const column = table.column(name, report);
  if (column.kind !== 'text') return column.values;
  const example = describe(column.values[0]);
  throw new GlmError(
    'invalid-argument',
    `${role}: the column ${describe(name)} must hold numbers, but has ${example}.`,
  );
}

/** Columns [B][n] as one field [B, n]. */
export function stackColumns(label: string, columns: readonly Numbers[], rows: number): Field {
  if (columns.length === 1) return sharedField(columns[0]);
  const data = allocate(label, columns.length * rows);
  columns.forEach((column, model) => data.set(column, model * rows));
  return { data, perModel: true };
}

/** A field with `operation` applied between each model's row and the same row of `shared` [n]. */
export function combineFields(
  field: Field | undefined,
  shared: Float64Array | undefined,
  operation: (a: number, b: number) => number,
): Field | undefined {
  if (!field || !shared) return field ?? (shared && sharedField(shared));
  const data = new Float64Array(field.data.length);
  for (let at = 0; at < data.length; at++) data[at] = operation(field.data[at], shared[at % shared.length]);
  return { data, perModel: field.perModel };
}

function isUsable({ rows, columns, x, y, weights, offset, scan }: Problem, model: number, row: number): boolean {
  const valueOf = (field?: Field): number => field?.data[field.perModel ? model * rows + row : row] ?? 1;
  const width = widthOfX({ columns, scan });
  const values = [...x.data.subarray(row * width, (row + 1) * width), ...[y, weights, offset, scan].map(valueOf)];
  return valueOf(weights) !== 0 && !values.some(Number.isNaN);
}

/** For each model that has no usable row at some factor's first level, those factors. */
function findMissingReferences(problem: Problem, factors: readonly Factor[]): Map<number, MissingReference[]> {
  const found = new Map<number, MissingReference[]>();
  const { groups } = problem;
  for (const { label, levels, codes } of factors) {
    for (let model = 0; model < problem.size; model++) {
      let hasReference = false;
      let hasRows = false;
      const first = groups?.starts[model] ?? 0;
      for (let at = first, end = first + rowCount(problem, model); at < end && !hasReference; at++) {
        const row = groups?.order?.[at] ?? at;
        if ((codes[row] !== 0 && hasRows) || !isUsable(problem, model, row)) continue;
        hasRows = true;
        hasReference = codes[row] === 0;
      }
      if (hasRows && !hasReference)
        found.set(model, [...(found.get(model) ?? []), { factor: label, level: levels[0] }]);
    }
  }
  return found;
}
