import { rowCount } from '../../batch/problem';
import { ENGINES, STATUSES, triangle } from '../../engine/fits';
import type { Result } from '../result';
import { saveEstimator } from './estimator';
import { saveFamily } from './family';
import { COUNT_COLUMNS, FLOAT_COLUMNS, FORMAT, saveNumber, VERSION, type SavedFit } from './format';
import { saveKey } from './keys';

/** A batch, or `only` one model of it, as plain data that shares nothing with it. */
export function save(result: Result, only?: number): SavedFit {
  const { problem, fits, terms, source, index } = result;
  const [first, end] = only === undefined ? [0, problem.size] : [only, only + 1];
  const floats = (column: Float64Array, width = 1): unknown[] =>
    Array.from(column.subarray(first * width, end * width), saveNumber);
  const sparse = <Value>(byModel: Map<number, Value>, fields: (value: Value) => object): object[] =>
    [...byModel].flatMap(([model, value]) =>
      model >= first && model < end ? { model: model - first, ...fields(value) } : [],
    );
  const estimator = saveEstimator(result, first, end);

  return {
    format: FORMAT,
    // A reader of version 1 would take such a fit for a plain one.
    version: Object.keys(estimator).length > 0 ? VERSION : 1,
    kind: only === undefined ? 'batch' : 'model',
    family: saveFamily(result.family),
    dispersion: result.dispersionRule,
    terms: [...terms],
    hasOffset: problem.offset !== undefined,
    hasScan: problem.scan !== undefined,
    formula: source && {
      recipe: JSON.parse(JSON.stringify(source.recipe)),
      by: only === undefined ? [...source.by] : [],
      responses: source.responses?.slice(first, end),
      successes: source.successes?.slice(first, end),
      scans: source.scans?.slice(first, end),
      offset: source.offset,
      missingReferences: sparse(source.missingReferences, (list) => ({
        references: list.map((item) => ({ ...item })),
      })),
    },
    keys: only === undefined ? index?.keys.map(saveKey) : undefined,
    status: Array.from(fits.status.subarray(first, end), (code) => STATUSES[code]),
    engine: Array.from(fits.engine.subarray(first, end), (code) => ENGINES[code]),
    rows: Array.from({ length: end - first }, (_, i) => rowCount(problem, first + i)),
    coefficients: floats(fits.coefficients, terms.length),
    root: floats(fits.root, triangle(terms.length)),
    ...Object.fromEntries(FLOAT_COLUMNS.map((name) => [name, floats(fits[name])])),
    ...Object.fromEntries(COUNT_COLUMNS.map((name) => [name, Array.from(fits[name].subarray(first, end))])),
    ...estimator,
    dependencies: sparse(fits.dependencies, (list) => ({
      dependencies: list.map(({ columns, factors }) => ({ columns: [...columns], factors: factors.map(saveNumber) })),
    })),
    history: sparse(fits.history, (list) => ({
      iterations: list.map((step) => ({
        ...step,
        deviance: saveNumber(step.deviance),
        stepSize: saveNumber(step.stepSize),
      })),
    })),
    invalid: sparse(result.invalid, (found) => ({ ...found, value: saveNumber(found.value) })),
    warnings: only === undefined || problem.size === 1 ? [...result.engineWarnings] : [],
  };
}
