import { describe } from '../arguments';
import { learnDesign } from '../design/design';
import { readResponse } from '../design/response';
import { GlmError } from '../errors';
import type { Support } from '../family/support';
import { isGiven } from '../predicates';
import type { Table } from '../table/column';
import { readTable } from '../table/table';
import { loadField, type Input } from './data';
import { sortRows } from './groups';
import { layColumn, type FieldName, type LaidField } from './layout';
import { checkLimits, MOST_COLUMNS } from './limits';
import { sharedField, type Field, type Problem } from './problem';
import { findMissingReferences } from './references';
import type { Source } from './source';
import { merge, namesIn, numbersOf, stack } from './table-fields';
import { groupTable, TableKeys } from './table-keys';

/** The options of `glmBatch` that say where the data is. Nothing about them is checked yet. */
type DataOptions = Partial<Record<'weights' | 'offset' | 'levels' | 'by' | 'responses' | 'scan', unknown>>;

/** The columns that the options name, by option. */
type Named = Partial<Record<keyof DataOptions, string[]>>;

const FIELD_OF = { responses: 'y', scan: 'scan', weights: 'weights', offset: 'offset' } as const;

function readNames(options: DataOptions): Named {
  const axes = (['by', 'responses', 'scan'] as const).filter((option) => isGiven(options[option]));
  if (axes.length > 1) {
    throw new GlmError('invalid-argument', `${axes[0]} cannot be combined with ${axes[1]}. Make one call for each.`);
  }
  const named: Named = Object.fromEntries(axes.map((option) => [option, namesIn(option, options[option])]));
  if (axes[0] === 'by' && !named.by?.length) {
    throw new GlmError('invalid-argument', `by must name one or more columns, got ${describe(options.by)}.`);
  }
  for (const option of ['weights', 'offset'] as const) {
    if (typeof options[option] === 'string') named[option] = [options[option]];
  }
  return named;
}

/** The options that hold arrays, with their shapes checked. */
function layArrays(options: DataOptions, named: Named, table: Table): LaidField[] {
  return (Object.keys(FIELD_OF) as (keyof typeof FIELD_OF)[])
    .filter((option) => isGiven(options[option]) && !named[option])
    .map((option) => layColumn(FIELD_OF[option], options[option], table.rows, false));
}

/** B, from the fields that have a model axis. */
function countModels(owner: string, named: Named, arrays: LaidField[]): number {
  const names = named.responses ?? named.scan;
  const counts = new Set([...arrays.map(({ models = 1 }) => models).filter((count) => count !== 1)]);
  if (counts.size > 0 && (owner === 'glm' || named.by)) {
    const { label } = arrays.find(({ models = 1 }) => models !== 1) as LaidField;
    throw new GlmError(
      'shape-mismatch',
      `${label} must have one value for each row${named.by ? ' when by is given' : ''}.`,
    );
  }
  if (names) counts.add(names.length);
  if (counts.size <= 1) return [...counts][0] ?? 1;
  throw new GlmError('shape-mismatch', `The options disagree on the number of models: ${[...counts].join(' and ')}.`);
}

/**
 * Turns a formula, a table and the options that name its columns into an engine's input. `trials` [n] is there when a
 * `cbind` response and prior weights had to be multiplied together.
 */
export async function readTableData(
  owner: 'glm' | 'glmBatch',
  formula: unknown,
  data: unknown,
  options: DataOptions,
  support: Support,
): Promise<{ input: Input; trials?: Float64Array }> {
  const table = readTable(data);
  const { rows } = table;
  const named = readNames(options);
  const arrays = layArrays(options, named, table);
  const count = countModels(owner, named, arrays);
  const grouping = named.by && groupTable(table, named.by);
  const size = grouping?.keys.length ?? count;
  const proportions = support.lower === 0 && support.upper === 1;

  const loaded = await Promise.all(arrays.map(loadField));
  const fields: Partial<Record<FieldName, Field>> = Object.fromEntries(
    arrays.map(({ label }, i) => [label, loaded[i]]),
  );
  for (const option of ['scan', 'weights', 'offset'] as const) {
    const columns = named[option]?.map((name) => numbersOf(table, name, option));
    if (columns) fields[option] = stack(option, columns, rows);
  }
  const responses = named.responses?.map((name) => readResponse(table, name, proportions, options.levels));
  if (responses)
    fields.y = stack(
      'responses',
      responses.map(({ y }) => y),
      rows,
    );

  const { recipe, x, y, trials, offset, factors } = learnDesign(formula, table, {
    proportions,
    hasOwnResponses: fields.y !== undefined,
    reserved: Object.values(named).flatMap((names) => names ?? []),
    levels: options.levels,
    alsoMissing: [fields.weights, fields.offset].flatMap((field) => (field && !field.perModel ? [field.data] : [])),
    mostColumns: MOST_COLUMNS - (fields.scan ? 1 : 0),
  });
  if (fields.scan && recipe.columns.includes('scan')) {
    throw new GlmError('invalid-argument', 'The formula has a term named "scan", which is the name of the scan term.');
  }
  const terms = Object.freeze([...recipe.columns, ...(fields.scan ? ['scan'] : [])]);
  checkLimits({ size, rows, columns: terms.length });

  const problem: Problem = {
    size,
    rows,
    columns: terms.length,
    x: sharedField(x),
    y: fields.y ?? sharedField(y as Field['data']),
    weights: merge(fields.weights, trials, (weight, count) => weight * count),
    offset: merge(fields.offset, offset, (own, inFormula) => own + inFormula),
    scan: fields.scan,
    groups: grouping && sortRows(grouping.models, size),
  };
  const names = named.responses ?? named.scan;
  const source: Source = {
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
  return { input, trials: fields.weights && trials };
}
