import { checkKeys, isGiven } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { TableInput } from '../table/table';
import { isArrayInput, type ArrayInput } from './arrays';
import { DATA_FIELDS, type FitData, type Input } from './data';
import { inspectKeys, showKey, sortRows, type Keys } from './groups';
import { checkGroupable, isPerModel, layOut, type Layout } from './layout';
import { readNewTable } from './new-table';
import { sharedField, type Groups, type Problem } from '../problem/problem';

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

function checkAgainstFit(data: Partial<FitData>, { width }: Layout, { problem, terms }: Input): void {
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
  const scope = model === undefined ? 'batch' : 'model';
  const data = isArrayInput(value) ? { x: value } : (value as ArrayFields);
  checkKeys('predict', data, DATA_FIELDS, 'data field');
  const { columns } = fitted.problem;
  const size = scope === 'model' ? 1 : fitted.problem.size;
  const empty = { x: [0, columns - Number(isGiven(data.scan))], allowsNoModels: size === 0 };
  const layout = layOut(data, ['scan', 'offset'], empty);
  const { rows, fields } = layout;
  checkAgainstFit(data, layout, fitted);
  if (layout.size !== 1 && layout.size !== size) {
    throw new GlmError('shape-mismatch', `predict: the data is for ${layout.size} models, not ${size}.`);
  }
  let groups: Groups | undefined;
  if (isGiven(data.groups)) {
    if (scope === 'model' || !fitted.index) {
      throw new GlmError('invalid-argument', 'predict: only a batch that was fitted with groups takes groups.');
    }
    checkGroupable(layout);
    groups = routeByKeys(data.groups, rows, fitted.index);
  }
  const named = Object.fromEntries(
    fields.map((field) => [field.label, { data: field.read(), perModel: isPerModel(field) }]),
  );
  const y = sharedField(new Float64Array(rows).fill(NaN));
  return { size, rows, columns, x: named.x, y, offset: named.offset, scan: named.scan, groups };
}
