import { checkKeys, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { decodeUtf8 } from '../util/runtime';
import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';
import { checkRecipe } from '../formula/design';
import { allocateFits, METHODS, type Fits } from '../problem/fits';
import type { Settings } from '../problem/job';
import { widthOfX, withoutRows } from '../problem/problem';
import type { InvalidValue } from '../problem/screening';
import type { FormulaSource } from '../input/input';
import { collectResult, type Result } from '../result/result';
import { isBinary, isStream, readBinary } from './binary';
import { loadColumns, sizeOf } from './columns';
import { loadFamily } from './family';
import { checkVersion, FORMAT, parseJSON, SavedValue, type SavedFit } from './format';
import { loadKeys } from './keys';

const text = (item: SavedValue): string => item.text();

/** The plain data in any of the saved forms. */
function parse(owner: string, saved: unknown): unknown {
  if (isBinary(saved)) return readBinary(owner, saved);
  if (!ArrayBuffer.isView(saved)) return typeof saved === 'string' ? parseJSON(owner, saved) : saved;
  const json = typeof TextDecoder === 'undefined' ? decodeUtf8(saved) : new TextDecoder().decode(saved);
  return parseJSON(owner, json ?? '');
}

function open(owner: string, saved: unknown, kind: SavedFit['kind']): SavedValue {
  const value = parse(owner, saved);
  if ((value as SavedFit | null)?.format !== FORMAT) {
    const advice = isStream(value) ? ' Read a stream with loadBatchStream.' : '';
    throw new GlmError(
      'invalid-file',
      `${owner}: wanted what toJSON() returns, or its JSON text; got ${describe(value)}.${advice}`,
    );
  }
  const file = new SavedValue(value, 'file');
  const version = file.field('version').index();
  if (version < 1) file.field('version').fail('1 or more');
  checkVersion(owner, version);
  if (file.field('kind').oneOf(['model', 'batch']) === kind) return file;
  throw new GlmError(
    'invalid-file',
    `${owner}: the file holds a ${kind === 'model' ? 'batch. Use loadBatch' : 'model. Use loadModel'}.`,
  );
}

/** A list of entries that each name their model. */
function byModel<Value>(saved: SavedValue, size: number, read: (entry: SavedValue) => Value): Map<number, Value> {
  return new Map(saved.list((entry) => [entry.field('model').index(size), read(entry)]));
}

function loadFits(file: SavedValue, size: number, columns: number, values: Partial<Fits>): Fits {
  const fits = { ...allocateFits(size, 0), ...values };
  const dependencies = (entry: SavedValue): Dependency[] =>
    entry.field('dependencies').list((item) => {
      const involved = item.field('columns').list((column) => column.index(columns));
      return { columns: involved, factors: [...item.field('factors').numbers(involved.length)] };
    });
  fits.dependencies = byModel(file.field('dependencies'), size, dependencies);
  if (file.field('limits').exists) {
    fits.limits = byModel(file.field('limits'), size, (entry) => ({
      root: [...entry.field('root').numbers(triangle(columns))],
      dependencies: dependencies(entry),
    }));
  }
  if (!file.field('history').exists) return fits;
  fits.history = byModel(file.field('history'), size, (entry) =>
    entry.field('iterations').list((item) => ({
      deviance: item.field('deviance').number(),
      stepSize: item.field('stepSize').number(),
      stepFraction: item.field('stepFraction').number(),
      method: item.field('method').oneOf(METHODS),
    })),
  );
  return fits;
}

function loadEstimator(file: SavedValue): Pick<Settings, 'firth' | 'alpha'> {
  const [firth, alpha] = [file.field('firth'), file.field('alpha')];
  if (firth.exists || file.field('isFirth').exists)
    return { firth: firth.value === true || firth.oneOf(['fallback'] as const) };
  if (!alpha.exists && !file.field('lambda').exists) return {};
  return { alpha: alpha.number() >= 0 && alpha.number() <= 1 ? alpha.number() : alpha.fail('from 0 to 1') };
}

function loadSource(saved: SavedValue, size: number, width: number): FormulaSource {
  const recipe = checkRecipe(saved.field('recipe').value);
  if (recipe.columns.length !== width) saved.field('recipe').fail(`a recipe of ${width} columns`);
  const perModel = <Item>(name: string, read: (item: SavedValue) => Item): Item[] | undefined =>
    saved.field(name).exists ? saved.field(name).list(read, size) : undefined;
  const offset = saved.field('offset');
  return {
    recipe,
    by: saved.field('by').list(text),
    responses: perModel('responses', text),
    successes: perModel('successes', (item) => (item.exists ? item.text() : null)),
    scans: perModel('scans', text),
    offset: offset.exists ? offset.value === true || offset.text() : undefined,
    missingReferences: byModel(saved.field('missingReferences'), size, (entry) =>
      entry
        .field('references')
        .list((item) => ({ factor: item.field('factor').text(), level: item.field('level').text() })),
    ),
  };
}

/** Reads a saved model or batch. `owner` names the call in messages. */
export function load(owner: string, saved: unknown, kind: SavedFit['kind'], options: { family?: unknown }): Result {
  checkKeys(owner, options, ['family']);
  const file = open(owner, saved, kind);
  const terms = Object.freeze(file.field('terms').list(text));
  const size = kind === 'model' ? 1 : sizeOf(file);
  const columns = terms.length;
  const family = loadFamily(file.field('family'), options.family);
  const estimator = loadEstimator(file);
  const { rows, ...values } = loadColumns(file, size, columns, { ...estimator, estimatesTheta: family.estimatesTheta });
  const problem = withoutRows(rows, columns, file.field('hasOffset').flag(), file.field('hasScan').flag());
  const [formula, keys] = [file.field('formula'), file.field('keys')];
  const source = formula.exists ? loadSource(formula, size, widthOfX(problem)) : undefined;
  const invalid = byModel(file.field('invalid'), size, (entry): InvalidValue => ({
    row: entry.field('row').index(),
    field: entry.field('field').oneOf(['x', 'y', 'weights', 'offset', 'scan']),
    column: entry.field('column').exists ? entry.field('column').index(columns) : undefined,
    value: entry.field('value').number(),
    ...(entry.field('reason').exists && { reason: entry.field('reason').text() }),
  }));
  const rule = file.field('dispersion');
  const dispersionRule = !rule.exists
    ? undefined
    : typeof rule.value === 'number'
      ? rule.value
      : rule.oneOf(['pearson', 'deviance']);
  const fits = loadFits(file, size, columns, values);
  const lambda = values.lambda && { data: values.lambda.slice(), perModel: true };
  return collectResult(
    {
      problem: { ...problem, lambda },
      terms,
      source,
      index: keys.exists || source?.by.length ? loadKeys(keys, size, source) : undefined,
    },
    { family, settings: { maxIterations: 100, ...estimator }, dispersionRule },
    { fits, warnings: file.field('warnings').list(text) },
    invalid,
  );
}
