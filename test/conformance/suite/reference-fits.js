import { assert, assertClose, assertEqual, assertWarns } from '../../support/assert.js';
import { assertBatch, assertFinishedBy, assertModel } from '../../support/compare.js';
import { cases, dataOf, familyOf } from '../../support/fixtures.js';

const word = (term) => new RegExp(`\\b${term}\\b`);

function assertRunsOff(model, terms) {
  model.terms.forEach((term, j) => {
    if (!terms.includes(term)) return;
    assertWarns(model, word(term));
    assertEqual(`error and p-value of ${term}`, [model.standardErrors[j], model.pValues[j]], [NaN, NaN]);
    assert(!Number.isNaN(model.coefficients[j]), `the coefficient of ${term} is NaN, as if it were collinear`);
  });
}

/** The fixtures hold no value for a coefficient that runs off, so any is accepted. */
function withoutRunaways(model, { runsOff = [], coefficients, ...expected }) {
  if (!coefficients) return expected;
  const isRunaway = (j) => runsOff.includes(model.terms[j]);
  return { ...expected, coefficients: coefficients.map((value, j) => (isRunaway(j) ? model.coefficients[j] : value)) };
}

function assertDiagnosis(model, expected, x) {
  if (expected.status === 'separation') {
    assertRunsOff(model, expected.runsOff);
    assert(model.predict(x).every(Number.isFinite), 'a prediction is not finite');
  } else if (expected.status === 'boundary') {
    assertClose('standardErrors', model.standardErrors, [NaN, NaN, NaN]);
  } else {
    model.terms.forEach((term, j) => expected.coefficients[j] === null && assertWarns(model, word(term)));
  }
}

/** Every case of the fixtures against R: families, links, weights, hard designs, separation and boundaries. */
export function referenceFits(test, target) {
  for (const [name, fixture] of Object.entries(cases)) {
    const { expected } = fixture;

    test(`${name}, alone`, async () => {
      const data = dataOf(fixture);
      const model = await target.fit(data, { family: familyOf(fixture) });
      assertModel(model, withoutRunaways(model, expected), target.accuracy);
      assertDiagnosis(model, expected, data.x);
      if (!fixture.hard) assertEqual('engine', model.engine, target.engine);
    });

    test(`${name}, stacked beside its rows in reverse`, async () => {
      const { terms, ...fields } = dataOf(fixture);
      const stacked = Object.entries(fields).map(([field, rows]) => [field, [rows, rows.toReversed()]]);
      const batch = await target.fitBatch({ ...Object.fromEntries(stacked), terms }, { family: familyOf(fixture) });
      assertBatch(
        batch,
        [0, 1].map((i) => withoutRunaways(batch.at(i), expected)),
        target.accuracy,
      );
      if (!fixture.hard) assertFinishedBy(batch, target.engine);
    });
  }
}
