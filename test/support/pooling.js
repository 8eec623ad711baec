import { glmBatch } from '../../src/index';
import r from '../reference/pooling.json';
import { assertClose, assertEqual } from './assert.js';
import { familyOf } from './fixtures.js';

/** The pooled fit of a fixture case. */
export function fitPooled(c, options, table = r.grouped) {
  const weights = c.weights ?? undefined;
  return glmBatch(c.formula, table, { family: familyOf(c), by: 'g', pool: c.pool, weights, ...options });
}

/** Compares a pooled batch with lme4's fit. Estimates lie within `accuracy` standard errors. */
export function assertPooled(batch, c, accuracy) {
  const { prior } = batch;
  const p = c.mean.length;
  assertEqual('statuses', [...new Set(batch.status)], ['converged']);
  assertClose('mean', prior.mean, c.mean, (_, j) => accuracy * c.standardErrors[j]);
  assertClose('its errors', prior.standardErrors, c.standardErrors, (value) => accuracy * value);
  const scale = (j) => Math.sqrt(c.covariance[j][j]) + c.standardErrors[j];
  const ofEntry = (_, at) => accuracy * scale(at % p) * scale(Math.floor(at / p));
  assertClose('covariance', prior.covariance.flat(), c.covariance.flat(), ofEntry);
  assertClose('dispersion', batch.dispersion[0], c.dispersion, (value) => accuracy * value);
  assertClose('log-likelihood', prior.logLikelihood, c.logLikelihood, () => 1e-5);
  assertClose(
    'coefficients',
    batch.coefficients,
    c.coefficients.flat(),
    (_, at) => accuracy * batch.standardErrors[at],
  );
}
