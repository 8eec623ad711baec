import { applyRecipe } from '../formula/design';
import { addOffsets } from '../formula/model-frame';
import { GlmError } from '../util/errors';
import type { Table } from '../table/column';
import { readTable } from '../table/table';
import type { Input } from './data';
import { showKey, sortRows, type Keys } from './groups';
import { sharedField, type Field, type Problem } from '../problem/problem';
import type { Source } from './source';
import { merge, numbersOf, stack } from './table-fields';
import { groupTable } from './table-keys';

/** The input of a fit, and the models whose data was invalid. */
type Fitted = Input & { invalid?: ReadonlyMap<number, unknown> };

/** [n]: the model of each row's key. */
function routeByColumns(table: Table, by: readonly string[], index: Keys): Int32Array {
  const { models, keys } = groupTable(table, by);
  const targets = keys.map((key, group) => {
    const model = index.find(key);
    if (model !== undefined) return model;
    const place = `row ${models.indexOf(group)} has ${by.join(', ')} = ${showKey(key)}`;
    throw new GlmError('unknown-level', `predict: ${place}, which has no model.${index.whyAbsent(key)}`);
  });
  return models.map((group) => targets[group]);
}

function readOffset(table: Table, { offset }: Source): Field | undefined {
  if (offset !== true)
    return offset === undefined ? undefined : stack('offset', [numbersOf(table, offset, 'offset')], table.rows);
  const advice = "Fit with a column's name as the offset, or with offset() in the formula.";
  throw new GlmError('unavailable', `predict: the offset was an array, so new rows have none. ${advice}`);
}

/** Reads a table of rows to predict, for one model of a formula's batch or for all. Their responses are all missing. */
export function readNewTable(data: unknown, fitted: Fitted, source: Source, model?: number): Problem {
  const { problem, index, invalid } = fitted;
  const table = readTable(data);
  const { rows } = table;
  const models =
    model === undefined && index && source.by.length > 0 ? routeByColumns(table, source.by, index) : undefined;
  // A model whose data was invalid predicts NaN whatever its rows hold, and they must not stop the others.
  const { x, offset } = applyRecipe(source.recipe, table, (row) => !models || !invalid?.has(models[row]));
  const scans = source.scans && model !== undefined ? [source.scans[model]] : (source.scans ?? ['scan']);
  return {
    size: model === undefined ? problem.size : 1,
    rows,
    columns: problem.columns,
    x: sharedField(x),
    y: sharedField(new Float64Array(rows).fill(NaN)),
    offset: merge(readOffset(table, source), offset, addOffsets),
    scan:
      problem.scan &&
      stack(
        'scan',
        scans.map((name) => numbersOf(table, name, 'scan')),
        rows,
      ),
    groups: models && sortRows(models, problem.size),
  };
}
