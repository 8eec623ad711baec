import { checkKeys, isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { Table } from '../table/column';
import { readTable, type TableInput } from '../table/table';
import { applyRecipe } from '../formula/design';
import { addOffsets } from '../formula/model-frame';
import { sharedField, type Field, type Problem, type Groups } from '../problem/problem';
import { isArrayInput, type ArrayInput } from './arrays';
import { DATA_FIELDS, type FitData } from './from-arrays';
import { combineFields, numericColumn, stackColumns } from './from-table';
import { showKey, sortRows, groupTable, inspectKeys, type Keys } from './groups';
import type { Input, FormulaSource } from './input';
import { checkGroupable, isPerModel, checkShapes, type Shapes } from './shapes';

/** Rows to predict. After a formula, a table. Otherwise a bare x, or fields as in fitting, less `y` and `weights`. */
export type NewData = TableInput | ArrayInput | ArrayFields;

type ArrayFields = Pick<FitData, 'x'> & Partial<FitData>;

function routeByKeys(value: unknown, rows: number, index: Keys): Groups {
  const keys = inspectKeys(value, rows).read();
  const models = new Int32Array(rows);
  for (let row = 0; row < rows; row++) {
    const model = index.find(keys[row]);
    if (model === undefined) {
      const problem = `predict: groups[${row}] is ${showKey(keys[row])}, which has no model.`;
      throw new GlmError('invalid-argument', problem + index.whyAbsent(keys[row]));
    }
    models[row] = model;
  }
  return sortRows(models, index.keys.length);
}

function checkAgainstFit(data: Partial<FitData>, { width }: Shapes, { problem, terms }: Input): void {
  if (problem.offset && !isGiven(data.offset)) {
    throw new GlmError('invalid-argument', 'predict: the fit had an offset, so new rows need one. Pass { x, offset }.');
  }
  const hasScan = isGiven(data.scan);
  if (hasScan && !problem.scan) throw new GlmError('invalid-argument', 'predict: got scan, but the fit had none.');
  const wanted = problem.columns - Number(hasScan);
  if (width !== wanted) {
    const hint = problem.scan && !hasScan ? ' The last is the scan column, which may be given as scan instead.' : '';
    throw new GlmError('shape-mismatch', `predict: x must have ${wanted} columns, got ${width}.${hint}`);
  }
  const given = data.terms ?? terms;
  if (given.length !== terms.length || terms.some((term, j) => term !== given[j])) {
    throw new GlmError('invalid-argument', 'predict: terms must be those of the fit, in the same order.');
  }
}

/** Reads the rows to predict, for all the models of `fitted` or for one. Their responses are all missing. */
export function readNewData(value: NewData, fitted: Input, model?: number): Problem {
  if (fitted.source) return readNewTable(value, fitted, fitted.source, model);
  const data = isArrayInput(value) ? { x: value } : (value as ArrayFields);
  checkKeys('predict', data, DATA_FIELDS, 'data field');
  const { columns } = fitted.problem;
  const size = model === undefined ? fitted.problem.size : 1;
  const empty = { x: [0, columns - Number(isGiven(data.scan))], allowsNoModels: size === 0 };
  const shapes = checkShapes(data, ['scan', 'offset'], empty);
  const { rows, fields } = shapes;
  checkAgainstFit(data, shapes, fitted);
  if (shapes.size !== 1 && shapes.size !== size) {
    throw new GlmError('shape-mismatch', `predict: the data is for ${shapes.size} models, not ${size}.`);
  }
  let groups: Groups | undefined;
  if (isGiven(data.groups)) {
    if (model !== undefined || !fitted.index) {
      throw new GlmError('invalid-argument', 'predict: only a batch that was fitted with groups takes groups.');
    }
    checkGroupable(shapes);
    groups = routeByKeys(data.groups, rows, fitted.index);
  }
  const named = Object.fromEntries(
    fields.map((field) => [field.label, { data: field.read(), perModel: isPerModel(field) }]),
  );
  const y = sharedField(new Float64Array(rows).fill(NaN));
  return { size, rows, columns, x: named.x, y, offset: named.offset, scan: named.scan, groups };
}

/** The input of a fit, and the models whose data was invalid. */
type FittedInput = Input & { invalid?: ReadonlyMap<number, unknown> };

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

function readOffset(table: Table, { offset }: FormulaSource): Field | undefined {
  if (offset === undefined) return undefined;
  if (offset !== true) return sharedField(numericColumn(table, offset, 'offset'));
  const advice = "Fit with a column's name as the offset, or with offset() in the formula.";
  throw new GlmError('unavailable', `predict: the offset was an array, so new rows have none. ${advice}`);
}

/** Reads a table of rows to predict, for one model of a formula's batch or for all. Their responses are all missing. */
function readNewTable(data: unknown, fitted: FittedInput, source: FormulaSource, model?: number): Problem {
  const { problem, index, invalid } = fitted;
  const table = readTable(data);
  const { rows } = table;
  const models =
    model === undefined && index && source.by.length > 0 ? routeByColumns(table, source.by, index) : undefined;
  // A model whose data was invalid predicts NaN whatever its rows hold, and they must not stop the others.
  const { x, offset } = applyRecipe(source.recipe, table, (row) => !models || !invalid?.has(models[row]));
  const scans = source.scans && model !== undefined ? [source.scans[model]] : (source.scans ?? ['scan']);
  const readScan = (name: string): Numbers => numericColumn(table, name, 'scan');
  return {
    size: model === undefined ? problem.size : 1,
    rows,
    columns: problem.columns,
    x: sharedField(x),
    y: sharedField(new Float64Array(rows).fill(NaN)),
    offset: combineFields(readOffset(table, source), offset, addOffsets),
    scan: problem.scan && stackColumns('scan', scans.map(readScan), rows),
    groups: models && sortRows(models, problem.size),
  };
}
