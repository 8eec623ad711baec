import { describe, isGiven } from '../util/arguments';
import { learnDesign } from '../formula/design';
import { addOffsets } from '../formula/model-frame';
import { GlmError } from '../util/errors';
import type { Support } from '../family/family';
import type { Table } from '../table/column';
import type { RowFault } from '../table/faults';
import { readTable } from '../table/table';
import { loadField, type Input } from './data';
import { sortRows } from './groups';
import { isPerModel, layColumn, type FieldName, type LaidField } from './layout';
import { checkLimits, MOST_COLUMNS } from '../problem/limits';
import { sharedField, type Field, type Problem } from '../problem/problem';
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
  const arrays = layArrays(options, named, table);
  const count = countModels(owner, named, arrays);
  checkLimits({ size: count, rows, columns: 1 });
  const grouping = named.by && groupTable(table, named.by);
  const size = grouping?.keys.length ?? count;
  const proportions = support.lower === 0 && support.upper === 1;
  const hasScan = isGiven(options.scan);

  // Tensors are read at once, while they are certain to be alive. Other fields [B, n] wait until the limits are checked.
  const fields: Partial<Record<FieldName, Field>> = {};
  const load = async (field: LaidField): Promise<Field> => (fields[field.label] ??= await loadField(field));
  await Promise.all(arrays.filter((field) => field.tensor || !isPerModel(field)).map(load));
  const known: RowFault[] = [];
  const [scans, ...columns] = (['scan', 'weights', 'offset'] as const).map((option) =>
    named[option]?.map((name) => numbersOf(table, name, option, (fault) => known.push(fault))),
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
  if (scans) fields.scan = stack('scan', scans, rows);
  if (responses)
    fields.y = stack(
      'responses',
      responses.map(({ y }) => y),
      rows,
    );

  const problem: Problem = {
    size,
    rows,
    columns: terms.length,
    x: sharedField(x),
    y: fields.y ?? sharedField(y as Field['data']),
    weights: merge(fields.weights, trials, (weight, count) => weight * count),
    offset: merge(fields.offset, offset, addOffsets),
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
  return { input, trials: fields.weights && trials, faults };
}
