import { isDate } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showCount } from '../util/text';
import { triangle } from '../math/matrix';
import type { Dependency } from '../math/qr';
import type { InvalidValue } from '../problem/screening';
import type { Key } from '../input/groups';
import type { Result } from '../result/result';
import { savedColumns, toList, valuesOf, type SavedObjectives } from './columns';
import { FORMAT, saveNumber, type SavedFit } from './format';
import { saveFamily } from './saved-family';
import { savePrior } from './saved-prior';

/** The longest string of V8, which is the shortest of any runtime's. */
const MOST_CHARACTERS = 2 ** 29 - 24;

/** `Array.from` makes no longer array in V8. Roots of mostly zeros, as with many collinear columns, reach it first. */
const MOST_ITEMS = 125_800_000;

/** A block of models has about this many numbers, and at most this many models. */
const [BLOCK_NUMBERS, BLOCK_MODELS] = [2 ** 17, 2 ** 12];

/** The models from `first` up to `end`. */
export type Range = readonly [first: number, end: number];

/** The lists that grow with the number of models. Those of the formula lie under `formula`. */
type Lists = { formula?: object; [field: string]: unknown };

/** What a result was estimated with, as far as the saved form depends on it. */
export function estimatorOf({ family, settings, problem }: Result): SavedObjectives {
  const alpha = problem.lambda && (settings.alpha ?? 1);
  return { estimatesTheta: family.estimatesTheta, firth: settings.firth || undefined, alpha, prior: settings.prior };
}

/** A batch's models in blocks that each take about a megabyte. */
export function blocksOf({ problem: { size, columns } }: Result): Range[] {
  const step = Math.min(Math.ceil(BLOCK_NUMBERS / (triangle(columns) + columns)), BLOCK_MODELS);
  return Array.from({ length: Math.ceil(size / step) }, (_, i) => [i * step, Math.min((i + 1) * step, size)]);
}

/** A key as JSON. What JSON has no type for is wrapped in an object that names the type. */
function saveKey(key: Key): unknown {
  if (Array.isArray(key)) return key.map(saveKey);
  if (isDate(key)) return { date: key.getTime() };
  if (typeof key === 'bigint') return { bigint: String(key) };
  return typeof key === 'number' && saveNumber(key) !== key ? { number: saveNumber(key) } : key;
}

function saveDependencies(list: Dependency[]): object[] {
  return list.map(({ columns, factors }) => ({ columns: [...columns], factors: factors.map(saveNumber) }));
}

/** All that is saved of some models, other than their columns of numbers. The one of a saved model is numbered 0. */
export function saveLists(result: Result, [first, end]: Range, kind: SavedFit['kind']): Lists {
  const { fits, source, index } = result;
  const sparse = <Value>(byModel: Map<number, Value>, fields: (value: Value) => object): object[] => {
    const entries = [];
    for (let model = first; model < end && entries.length < byModel.size; model++) {
      const value = byModel.get(model);
      if (value) entries.push({ model: kind === 'model' ? 0 : model, ...fields(value) });
    }
    return entries;
  };
  return {
    formula: source && {
      responses: source.responses?.slice(first, end),
      successes: source.successes?.slice(first, end),
      scans: source.scans?.slice(first, end),
      missingReferences: sparse(source.missingReferences, (list) => ({
        references: list.map((item) => ({ ...item })),
      })),
    },
    keys: kind === 'batch' ? index?.keys.slice(first, end).map(saveKey) : undefined,
    dependencies: sparse(fits.dependencies, (list) => ({ dependencies: saveDependencies(list) })),
    limits: sparse(fits.limits, ({ root, dependencies }) => ({
      root: root.map(saveNumber),
      dependencies: saveDependencies(dependencies),
    })),
    history: sparse(fits.history, (list) => ({
      iterations: list.map((step) => ({
        ...step,
        deviance: saveNumber(step.deviance),
        stepSize: saveNumber(step.stepSize),
      })),
    })),
    invalid: sparse(result.invalid, (found) => ({ ...found, value: saveNumber(found.value) })),
  };
}

function saveColumns(result: Result, range: Range): Record<string, unknown[]> {
  const columns = savedColumns(estimatorOf(result));
  return Object.fromEntries(columns.map((column) => [column.name, toList(column, valuesOf(result, column, ...range))]));
}

/** What all models share, and the lists of those in `range`. */
export function saveWithoutColumns(result: Result, range: Range, kind: SavedFit['kind']): SavedFit {
  const { problem, terms, source } = result;
  const { estimatesTheta, firth, alpha, prior } = estimatorOf(result);
  const { formula, limits, ...lists } = saveLists(result, range, kind);
  const hasLimits = (limits as object[]).length > 0;
  const hasMessages = source?.recipe.warnings || (lists.invalid as InvalidValue[]).some(({ reason }) => reason);
  const needs = [
    prior || result.family.theta,
    hasLimits || hasMessages,
    estimatesTheta || firth || alpha !== undefined,
    true,
  ];
  return {
    format: FORMAT,
    // The earliest version that has every field, so that earlier releases read all that they can read rightly.
    version: 4 - needs.findIndex(Boolean),
    kind,
    family: saveFamily(result.family),
    dispersion: result.dispersionRule,
    terms: [...terms],
    hasOffset: problem.offset !== undefined,
    hasScan: problem.scan !== undefined,
    ...(firth && { firth }),
    ...(alpha !== undefined && { alpha }),
    ...(prior && { prior: savePrior(prior) }),
    formula: source && {
      recipe: JSON.parse(JSON.stringify(source.recipe)),
      by: kind === 'batch' ? [...source.by] : [],
      offset: source.offset,
      ...formula,
    },
    ...lists,
    ...(hasLimits && { limits }),
    warnings: kind === 'batch' || problem.size === 1 ? [...result.engineWarnings] : [],
  };
}

/** Whether a batch's JSON is too long to be made. A sample of the models decides, unless it is a close call. */
function isTooLong(result: Result): boolean {
  const { size } = result.problem;
  const blocks = blocksOf(result);
  if (result.fits.root.length > MOST_ITEMS) return true;
  if (blocks.length < 2) return false;
  const lengthOf = (range: Range): number =>
    JSON.stringify([saveLists(result, range, 'batch'), saveColumns(result, range)]).length;
  const names = lengthOf([0, 0]);

  // Multiples of the golden ratio spread evenly, and line up with no pattern in the models.
  const sample = Array.from({ length: Math.min(Math.max(blocks[0][1] >> 3, 16), Math.ceil(size / 4)) }, (_, i) => {
    const model = Math.floor((((i + 0.5) * 0.6180339887) % 1) * size);
    return size * (lengthOf([model, model + 1]) - names);
  });
  const estimate = sample.reduce((sum, length) => sum + length) / sample.length;
  if (estimate < MOST_CHARACTERS / 2) return false;
  if (estimate > 2 * MOST_CHARACTERS || Math.min(...sample) > MOST_CHARACTERS) return true;

  // Each block's length includes the field names, which outweigh the commas between blocks.
  let length = JSON.stringify(saveWithoutColumns(result, [0, 0], 'batch')).length;
  return blocks.some((block) => (length += lengthOf(block)) > MOST_CHARACTERS);
}

/** A batch, or `only` one model of it, as plain data that shares nothing with it. */
export function save(result: Result, only?: number): SavedFit {
  const { size, columns } = result.problem;
  if (only === undefined && isTooLong(result)) {
    throw new GlmError(
      'limit-exceeded',
      `toJSON: ${showCount(size)} models of ${showCount(columns)} columns are more than one JSON string can hold. ` +
        'Write the binary form with toBinary(), and read it with loadBatchStream.',
    );
  }
  const range: Range = only === undefined ? [0, size] : [only, only + 1];
  return {
    ...saveWithoutColumns(result, range, only === undefined ? 'batch' : 'model'),
    ...saveColumns(result, range),
  };
}
