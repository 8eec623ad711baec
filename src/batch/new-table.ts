import { applyRecipe } from '../design/design';
import { GlmError } from '../errors';
import type { Table } from '../table/column';
import { readTable } from '../table/table';
import type { Input } from './data';
import { showKey, sortRows, type Keys } from './groups';
import { sharedField, type Field, type Groups, type Problem } from './problem';
import type { Source } from './source';
import { merge, numbersOf, stack } from './table-fields';
import { groupTable } from './table-keys';

/** Sends each row to the model of its key. */
function routeByColumns(table: Table, by: readonly string[], index: Keys): Groups {
  const { models, keys } = groupTable(table, by);
  const targets = keys.map((key, group) => {
    const model = index.find(key);
    if (model !== undefined) return model;
    const place = `row ${models.indexOf(group)} has ${by.join(', ')} = ${showKey(key)}`;
    throw new GlmError('unknown-level', `predict: ${place}, which has no model.${index.whyAbsent(key)}`);
  });
  return sortRows(
    models.map((group) => targets[group]),
    index.keys.length,
  );
}

function readOffset(table: Table, { offset }: Source): Field | undefined {
  if (offset !== true)
    return offset === undefined ? undefined : stack('offset', [numbersOf(table, offset, 'offset')], table.rows);
  const advice = "Fit with a column's name as the offset, or with offset() in the formula.";
  throw new GlmError('unavailable', `predict: the offset was an array, so new rows have none. ${advice}`);
}

/** Reads a table of rows to predict, for one model of a formula's batch or for all. Their responses are all missing. */
export function readNewTable(data: unknown, { problem, index }: Input, source: Source, model?: number): Problem {
  const table = readTable(data);
  const { rows } = table;
  const { x, offset } = applyRecipe(source.recipe, table);
  const scans = source.scans && model !== undefined ? [source.scans[model]] : (source.scans ?? ['scan']);
  return {
    size: model === undefined ? problem.size : 1,
    rows,
    columns: problem.columns,
    x: sharedField(x),
    y: sharedField(new Float64Array(rows).fill(NaN)),
    offset: merge(readOffset(table, source), offset, (own, inFormula) => own + inFormula),
    scan:
      problem.scan &&
      stack(
        'scan',
        scans.map((name) => numbersOf(table, name, 'scan')),
        rows,
      ),
    groups: model === undefined && index && source.by.length > 0 ? routeByColumns(table, source.by, index) : undefined,
  };
}
