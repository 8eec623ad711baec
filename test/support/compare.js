import { assertClose, assertEqual } from './assert.js';

/** The promised accuracy of a coefficient, in standard errors. The other tolerances follow from it. */
export const ACCURACY = { simd: 1e-5, tensor: 1e-3 };

/** Checks each field that `expected` has. It may come from a fixture, a closed form or another fit. */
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
  for (const field of ['status', 'nobs', 'rank', 'dfResidual', 'dfNull']) {
    if (field in expected) assertEqual(field, model[field], expected[field]);
  }
  for (const [field, tolerance] of Object.entries(allowed)) {
    if (field in expected) assertClose(field, model[field], expected[field], tolerance);
  }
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
