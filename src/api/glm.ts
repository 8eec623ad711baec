import type { ArrayInput } from '../input/arrays';
import { readTableData } from '../input/table-data';
import { countTrialsApart } from '../engine/trials';
import { GlmError } from '../util/errors';
import { Batch } from './batch';
import { markLostLevels } from '../result/lost-levels';
import { withLambda } from './estimator';
import type { Model } from './model';
import type { Result } from '../result/result';
import type { Category } from '../table/column';
import { explainRow, type RowFault } from '../table/faults';
import type { TableInput } from '../table/table';
import { checkOptions, type FitOptions } from './options';
import { onlyModel, run } from './run';

/** The options of `glm`. */
export interface GlmOptions extends FitOptions {
  /** Prior weights: a column's name, or an array [n]. `glmBatch` also takes [B, n]. */
  weights?: string | ArrayInput;
  /** Added to the linear predictor: a column's name, or an array [n]. `glmBatch` also takes [B, n]. */
  offset?: string | ArrayInput;
  /** The order of a column's levels. The first is the reference; of a binomial response, the last is success. */
  levels?: Readonly<Record<string, readonly Category[]>> | ReadonlyMap<string, readonly Category[]>;
}

/** The options of `glmBatch`. It takes one of `by`, `responses` and `scan`. */
export interface GlmBatchOptions extends GlmOptions {
  /** One model for each distinct combination of these columns, in order of first appearance. */
  by?: string | readonly string[];
  /** One model for each of these columns, or each row of an array [B, n]. Leave the formula's left side empty. */
  responses?: string | readonly string[] | ArrayInput;
  /** One model for each of these columns, or each row of an array [B, n], which becomes a last term named `scan`. */
  scan?: string | readonly string[] | ArrayInput;
}

/** Gives each model that a row's fault made invalid the reason. Throws if models that share their rows all have one. */
function explainFaults({ invalid, problem }: Result, faults: readonly RowFault[]): void {
  for (const found of faults.length > 0 ? invalid.values() : []) {
    const error = explainRow(faults, found.row);
    if (error) found.reason = error.message;
  }
  const reasons = [...invalid.values()].flatMap(({ reason }) => reason ?? []);
  if (!problem.groups && reasons.length > 0 && reasons.length === problem.size)
    throw new GlmError('invalid-data', reasons[0]);
}

async function fitTable(
  owner: 'glm' | 'glmBatch',
  formula: string,
  table: TableInput,
  options: GlmBatchOptions,
): Promise<Result> {
  const own = ['weights', 'offset', 'levels', ...(owner === 'glmBatch' ? ['by', 'responses', 'scan'] : [])];
  const checked = checkOptions(owner, options, own);
  const lambdas = Array.isArray(checked.lambda) ? checked.lambda.length : 1;
  const { input, trials, faults } = await readTableData(
    owner,
    formula,
    table,
    options,
    checked.family.support,
    lambdas,
  );
  const result = await run(input, checked, (fits) => {
    if (trials) countTrialsApart(checked.family, withLambda(input, checked.lambda).problem, trials, fits);
  });
  explainFaults(result, faults);
  await markLostLevels(result, checked.signal);
  // A first level that no term contrasts with, as in y ~ x:f, can be missing without changing any meaning.
  const missing = result.source?.missingReferences;
  const isMixed = (model: number): boolean =>
    !!result.fits.dependencies.get(model)?.some(({ columns }) => columns.length > 1);
  missing?.forEach((_, model) => isMixed(model) || missing.delete(model));
  return result;
}

/**
 * Fits one model from an R formula and a table. Throws a `GlmError` if the data is invalid or has no usable row.
 *
 * @example
 * const model = await glm('breaks ~ wool * tension', rows, { family: poisson() });
 * console.log(model.summary());
 */
export async function glm(formula: string, table: TableInput, options: GlmOptions = {}): Promise<Model> {
  return onlyModel(await fitTable('glm', formula, table, options));
}

/**
 * Fits many models from an R formula and a table. They all have the same terms.
 *
 * @example
 * const routes = await glmBatch('late ~ hour + weekend', flights, { family: binomial(), by: ['origin', 'destination'] });
 * console.table(routes.tidy());
 */
export async function glmBatch(formula: string, table: TableInput, options: GlmBatchOptions = {}): Promise<Batch> {
  return new Batch(await fitTable('glmBatch', formula, table, options));
}
