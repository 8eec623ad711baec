import type { Category } from '../table/column';
import type { TableInput } from '../table/table';
import type { ArrayInput } from '../input/arrays';
import { readTableData } from '../input/from-table';
import { markLostLevels } from '../result/lost-levels';
import type { Result } from '../result/result';
import { countTrialsApart, dropHarmlessMissingReferences, explainFaults } from '../result/table-corrections';
import { Batch } from './batch';
import { checkOptions, withLambda, type BatchOptions, type FitOptions } from './fit-options';
import { onlyModel, runFit } from './fit';
import type { Model } from './model';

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
export interface GlmBatchOptions extends GlmOptions, BatchOptions {
  /** One model for each distinct combination of these columns, in order of first appearance. */
  by?: string | readonly string[];
  /** One model for each of these columns, or each row of an array [B, n]. Leave the formula's left side empty. */
  responses?: string | readonly string[] | ArrayInput;
  /** One model for each of these columns, or each row of an array [B, n], which becomes a last term named `scan`. */
  scan?: string | readonly string[] | ArrayInput;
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
  const result = await runFit(input, checked, (fits, { prior }) => {
    const change = trials
      ? countTrialsApart(checked.family, withLambda(input, checked.lambda).problem, trials, fits)
      : 0;
    if (prior?.estimate) prior.estimate.logLikelihood += change;
  });
  explainFaults(result, faults);
  await markLostLevels(result, checked.signal);
  dropHarmlessMissingReferences(result);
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
