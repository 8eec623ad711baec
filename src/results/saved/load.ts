import { checkKeys, describe } from '../../arguments';
import { checkLimits } from '../../batch/limits';
import { widthOfX, withoutRows } from '../../batch/problem';
import type { InvalidValue } from '../../batch/screen';
import type { Source } from '../../batch/source';
import { checkRecipe } from '../../design/check-recipe';
import { allocateFits, ENGINES, METHODS, STATUSES, triangle, type Fits } from '../../engine/fits';
import { GlmError } from '../../errors';
import { collectResult, type Result } from '../result';
import { loadEstimator } from './estimator';
import { loadFamily } from './family';
import { COUNT_COLUMNS, FLOAT_COLUMNS, FORMAT, VERSION, type SavedFit } from './format';
import { loadKeys } from './keys';
import { Reader } from './reader';

const text = (item: Reader): string => item.text();

function parse(owner: string, json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\uFEFF/, ''));
  } catch (cause) {
    throw new GlmError('invalid-file', `${owner}: the text is not complete JSON. Was the file truncated?`, { cause });
  }
}

function open(owner: string, saved: unknown, kind: SavedFit['kind']): Reader {
  const isBytes = ArrayBuffer.isView(saved);
  const value =
    isBytes || typeof saved === 'string' ? parse(owner, isBytes ? new TextDecoder().decode(saved) : saved) : saved;
  if ((value as SavedFit | null)?.format !== FORMAT) {
    throw new GlmError(
      'invalid-file',
      `${owner}: wanted what toJSON() returns, or its JSON text; got ${describe(value)}.`,
    );
  }
  const file = new Reader(value, 'file');
  const version = file.field('version').index();
  if (version < 1) file.field('version').fail('1 or more');
  if (version > VERSION) {
    const message = `the file has format version ${version}, and this tfjs-glm reads up to ${VERSION}. Upgrade to a newer tfjs-glm.`;
    throw new GlmError('invalid-file', `${owner}: ${message}`);
  }
  if (file.field('kind').oneOf(['model', 'batch']) === kind) return file;
  throw new GlmError(
    'invalid-file',
    `${owner}: the file holds a ${kind === 'model' ? 'batch. Use loadBatch' : 'model. Use loadModel'}.`,
  );
}

/** A list of entries that each name their model. */
function byModel<Value>(saved: Reader, size: number, read: (entry: Reader) => Value): Map<number, Value> {
  return new Map(saved.list((entry) => [entry.field('model').index(size), read(entry)]));
}

function loadFits(file: Reader, size: number, columns: number): Fits {
  // The lengths are checked against what the file really holds before anything is allocated.
  const root = file.field('root').numbers(size * triangle(columns));
  const fits = allocateFits(size, columns);
  fits.root.set(root);
  fits.coefficients.set(file.field('coefficients').numbers(size * columns));
  fits.status.set(file.field('status').list((item) => STATUSES.indexOf(item.oneOf(STATUSES)), size));
  fits.engine.set(file.field('engine').list((item) => ENGINES.indexOf(item.oneOf(ENGINES)), size));
  for (const name of FLOAT_COLUMNS) fits[name].set(file.field(name).numbers(size));
  for (const name of COUNT_COLUMNS) fits[name].set(file.field(name).list((item) => item.index(), size));
  fits.dependencies = byModel(file.field('dependencies'), size, (entry) =>
    entry.field('dependencies').list((item) => {
      const involved = item.field('columns').list((column) => column.index(columns));
      return { columns: involved, factors: [...item.field('factors').numbers(involved.length)] };
    }),
  );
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

function loadSource(saved: Reader, size: number, width: number): Source {
  const recipe = checkRecipe(saved.field('recipe').value);
  if (recipe.columns.length !== width) saved.field('recipe').fail(`a recipe of ${width} columns`);
  const perModel = <Item>(name: string, read: (item: Reader) => Item): Item[] | undefined =>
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
  const size = file.field('status').list(text, kind === 'model' ? 1 : undefined).length;
  const columns = terms.length;
  checkLimits({ size, rows: 0, columns });
  const counts = file.field('rows').list((item) => item.index(), size);
  const problem = withoutRows(counts, columns, file.field('hasOffset').flag(), file.field('hasScan').flag());
  const [formula, keys] = [file.field('formula'), file.field('keys')];
  const source = formula.exists ? loadSource(formula, size, widthOfX(problem)) : undefined;
  const invalid = byModel(file.field('invalid'), size, (entry): InvalidValue => ({
    row: entry.field('row').index(),
    field: entry.field('field').oneOf(['x', 'y', 'weights', 'offset', 'scan']),
    column: entry.field('column').exists ? entry.field('column').index(columns) : undefined,
    value: entry.field('value').number(),
  }));
  const rule = file.field('dispersion');
  const dispersionRule = !rule.exists
    ? undefined
    : typeof rule.value === 'number'
      ? rule.value
      : rule.oneOf(['pearson', 'deviance']);
  const family = loadFamily(file.field('family'), options.family);
  const fits = loadFits(file, size, columns);
  const { lambda, ...estimator } = loadEstimator(file, family, fits);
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
