import { assert, assertClose, assertEqual } from './assert.js';

/** The promised accuracy of a coefficient, in standard errors. The other tolerances follow from it. */
export const ACCURACY = { simd: 1e-5, tensor: 1e-3 };

const EXACT_FIELDS = ['status', 'nobs', 'rank', 'dfResidual', 'dfNull'];

/** Checks every field of `expected`, and refuses one that it has no rule for, so that a misspelling cannot pass. */
export function assertModel(model, expected, accuracy) {
  const relative = (factor) => (value) => factor * accuracy * Math.abs(value);
  const onDevianceScale = (value) => accuracy * (Math.abs(value) + 1e-3 * (expected.dispersion ?? 1));
  const allowed = {
    coefficients: (value, j) => accuracy * (expected.standardErrors?.[j] || 10 * Math.abs(value)),
    standardErrors: relative(3),
    dispersion: relative(3),
    // A relative error in z becomes about z² times as large in p.
    pValues: (p) => relative(10)(p) * (1 - Math.log(p || 1)) + 1e-300,
    deviance: onDevianceScale,
    nullDeviance: onDevianceScale,
    logLikelihood: onDevianceScale,
    aic: onDevianceScale,
    bic: onDevianceScale,
  };
  assert(Object.keys(expected).length > 0, 'no field is expected');
  for (const field of Object.keys(expected)) {
    assert(EXACT_FIELDS.includes(field) || Object.hasOwn(allowed, field), `no rule compares the field "${field}"`);
  }
  for (const field of EXACT_FIELDS) {
    if (field in expected) assertEqual(field, model[field], expected[field]);
  }
  for (const [field, tolerance] of Object.entries(allowed)) {
    if (field in expected) assertClose(field, model[field], expected[field], tolerance);
  }
}

/** The fields of a fit that `assertModel` compares, so that one fit can be what another is expected to be. */
export function comparedFields(model) {
  const fields = [...EXACT_FIELDS, 'coefficients', 'standardErrors', 'dispersion', 'pValues'];
  fields.push('deviance', 'nullDeviance', 'logLikelihood', 'aic', 'bic');
  return Object.fromEntries(fields.map((field) => [field, model[field]]));
}

/** Checks a batch against one expected model each. */
export function assertBatch(batch, expected, accuracy) {
  assertEqual('size', batch.size, expected.length);
  expected.forEach((model, i) => {
    try {
      assertModel(batch.at(i), model, accuracy);
    } catch (error) {
      throw new Error(`model ${i}: ${error.message}`, { cause: error });
    }
  });
}

/** Checks that `engine` itself finished every model, so that the hand-over to float64 cannot hide a fault. */
export function assertFinishedBy(batch, engine) {
  assertEqual('engine', batch.engine, new Array(batch.size).fill(engine));
}
