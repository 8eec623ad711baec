import { checkKeys, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { decodeUtf8 } from '../util/runtime';
import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';
import { indexKeys } from '../table/keys';
import { checkRecipe } from '../formula/design';
import { allocateFits, METHODS, type Fits } from '../problem/fits';
import type { DispersionRule, Settings } from '../problem/job';
import { widthOfX, withoutRows } from '../problem/problem';
import type { InvalidValue } from '../problem/screening';
import { TableKeys, type Keys, type KeyValue } from '../input/groups';
import type { FormulaSource } from '../input/input';
import { collectResult, type Result } from '../result/result';
import { isBinary, isStream, readBinary } from './binary';
import { loadColumns, sizeOf } from './columns';
import { checkVersion, FORMAT, parseJSON, SavedValue, type SavedFit } from './format';
import { loadFamily, withSavedTheta } from './saved-family';
import { loadPrior } from './saved-prior';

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
    const wanted = 'what toJSON() returns, or its JSON text';
    throw new GlmError('invalid-file', `${owner}: wanted ${wanted}; got ${describe(value)}.${advice}`);
  }
  const file = new SavedValue(value, 'file');
  const version = file.field('version').index();
  if (version < 1) file.field('version').fail('1 or more');
  checkVersion(owner, version);
  if (file.field('kind').oneOf(['model', 'batch']) === kind) return file;
  const held = kind === 'model' ? 'batch. Use loadBatch' : 'model. Use loadModel';
  throw new GlmError('invalid-file', `${owner}: the file holds a ${held}.`);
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

function loadKeyValue(saved: SavedValue): KeyValue {
  const { value } = saved;
  if (value === null || ['string', 'number', 'boolean'].includes(typeof value)) return value as KeyValue;
  if (saved.field('date').exists) return new Date(saved.field('date').number());
  if (saved.field('number').exists) return saved.field('number').number();
  const digits = saved.field('bigint');
  return /^-?\d+$/.test(digits.text()) ? BigInt(digits.text()) : digits.fail('a whole number');
}

/** The keys of a saved batch. */
function loadKeys(saved: SavedValue, size: number, source?: FormulaSource): Keys {
  if (source) {
    const parts = source.by.length;
    const keys = saved.list(
      (key) => (parts > 1 ? Object.freeze(key.list(loadKeyValue, parts)) : loadKeyValue(key)),
      size,
    );
    return new TableKeys(source.by, keys);
  }
  const index = indexKeys(saved.list(loadKeyValue, size));
  return index.keys.length === size ? index : saved.fail('distinct keys');
}

function loadSource(saved: SavedValue, size: number, width: number): FormulaSource {
  const recipe = checkRecipe(saved.field('recipe').value);
  if (recipe.columns.length !== width) saved.field('recipe').fail(`a recipe of ${width} columns`);
  const perModel = <Item>(name: string, read: (item: SavedValue) => Item): Item[] | undefined =>
    saved.field(name).optional((list) => list.list(read, size));
  return {
    recipe,
    by: saved.field('by').list(text),
    responses: perModel('responses', text),
    successes: perModel('successes', (item) => item.optional(text) ?? null),
    scans: perModel('scans', text),
    offset: saved.field('offset').optional((offset) => offset.value === true || offset.text()),
    missingReferences: byModel(saved.field('missingReferences'), size, (entry) =>
      entry
        .field('references')
        .list((item) => ({ factor: item.field('factor').text(), level: item.field('level').text() })),
    ),
  };
}

function loadDispersionRule(saved: SavedValue): DispersionRule {
  return typeof saved.value === 'number' ? saved.value : saved.oneOf(['pearson', 'deviance'] as const);
}

/** Reads a saved model or batch. `owner` names the call in messages. */
export function load(owner: string, saved: unknown, kind: SavedFit['kind'], options: { family?: unknown }): Result {
  checkKeys(owner, options, ['family']);
  const file = open(owner, saved, kind);
  const terms = Object.freeze(file.field('terms').list(text));
  const size = kind === 'model' ? 1 : sizeOf(file);
  const columns = terms.length;
  const family = loadFamily(file.field('family'), options.family);
  const dispersionRule = file.field('dispersion').optional(loadDispersionRule);
  const prior = file.field('prior').optional((saved) => loadPrior(saved, columns, dispersionRule ?? 1));
  const estimator = prior ? { prior } : loadEstimator(file);
  const { rows, ...values } = loadColumns(file, size, columns, { ...estimator, estimatesTheta: family.estimatesTheta });
  const problem = withoutRows(rows, columns, file.field('hasOffset').flag(), file.field('hasScan').flag());
  const source = file.field('formula').optional((formula) => loadSource(formula, size, widthOfX(problem)));
  const invalid = byModel(file.field('invalid'), size, (entry): InvalidValue => ({
    row: entry.field('row').index(),
    field: entry.field('field').oneOf(['x', 'y', 'weights', 'offset', 'scan']),
    column: entry.field('column').optional((column) => column.index(columns)),
    value: entry.field('value').number(),
    ...(entry.field('reason').exists && { reason: entry.field('reason').text() }),
  }));
  const fits = loadFits(file, size, columns, values);
  const lambda = values.lambda && { data: values.lambda.slice(), perModel: true };
  const keys = file.field('keys');
  const index = keys.exists || source?.by.length ? loadKeys(keys, size, source) : undefined;
  return collectResult(
    { problem: { ...problem, lambda }, terms, source, index },
    {
      family: withSavedTheta(family, file.field('family'), fits.theta),
      settings: { maxIterations: 100, ...estimator },
      dispersionRule,
    },
    { fits, warnings: file.field('warnings').list(text) },
    invalid,
  );
}
