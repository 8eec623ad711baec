import type { Key } from '../batch/groups';
import { ENGINES, type EngineName, type Status } from '../engine/fits';
import { pValueAt, statisticAt, statusOf, type Result } from './result';

/** One term of a model. */
export interface TidyRow {
  term: string;
  estimate: number;
  standardError: number;
  /** z, or t where the dispersion is estimated. */
  statistic: number;
  pValue: number;
}

/** One model. The fields mean what they do on a `Model`. */
export interface GlanceRow {
  status: Status;
  nobs: number;
  rank: number;
  deviance: number;
  dfResidual: number;
  nullDeviance: number;
  dfNull: number;
  dispersion: number;
  logLikelihood: number;
  aic: number;
  bic: number;
  iterations: number;
  engine: EngineName;
}

/** One term of one model of a batch. */
export interface BatchTidyRow extends TidyRow {
  key: Key;
  status: Status;
}

/** One model of a batch. */
export interface BatchGlanceRow extends GlanceRow {
  key: Key;
}

/** A row for each term of a model. */
export function tidyRows(result: Result, model: number): TidyRow[] {
  return result.terms.map((term, j) => {
    const at = model * result.terms.length + j;
    return {
      term,
      estimate: result.fits.coefficients[at],
      standardError: result.standardErrors[at],
      statistic: statisticAt(result, at),
      pValue: pValueAt(result, at),
    };
  });
}

/** A model's own numbers. */
export function glanceRow(result: Result, model: number): GlanceRow {
  const { fits } = result;
  return {
    status: statusOf(fits, model),
    nobs: fits.nobs[model],
    rank: fits.rank[model],
    deviance: fits.deviance[model],
    dfResidual: result.dfResidual[model],
    nullDeviance: fits.nullDeviance[model],
    dfNull: result.dfNull[model],
    dispersion: result.dispersion[model],
    logLikelihood: fits.logLikelihood[model],
    aic: result.aic[model],
    bic: result.bic[model],
    iterations: fits.iterations[model],
    engine: ENGINES[fits.engine[model]],
  };
}
