import { glm } from '../../../src/index';
import r from '../../reference/inference.json';
import { assertClose } from '../../support/assert.js';
import { familyOf } from '../../support/fixtures.js';

const sum = (values) => values.reduce((total, value) => total + (value || 0), 0);

/** Diagnostics, covariances, intervals and tests against R. Every case has the same shape. */
export function inference(test, { engine, accuracy }) {
  const near = (label, actual, expected, tolerance = accuracy) => {
    const size = Math.max(...[expected].flat().map(Math.abs));
    assertClose(label, actual, expected, () => tolerance * size);
  };

  for (const [name, wanted] of Object.entries(r.cases)) {
    test(`${name} agrees with R`, async () => {
      const model = await glm(wanted.formula, r.table, { family: familyOf(wanted), weights: 'w', engine });
      for (const [type, values] of Object.entries(wanted.residuals)) near(type, model.residuals(type), values);
      for (const method of ['leverage', 'cooksDistance']) near(method, model[method](), wanted[method]);
      for (const field of ['scaledDeviance', 'devianceExplained']) near(field, model[field], wanted[field]);
      near('sum of leverages', sum(model.leverage()), model.rank, 1e-7);
      near('sum of squared residuals', sum(model.residuals().map((value) => value ** 2)), model.deviance);

      for (const [type, values] of Object.entries(wanted.covariances)) {
        const cluster = type === 'cluster' ? r.table.cluster : undefined;
        near(type, model.covariance({ type, cluster }).flat(), values);
      }
      const { coefficients } = wanted.away;
      near('score', model.score(coefficients), wanted.away.score);
      for (const type of ['expected', 'observed']) {
        near(`${type} information`, model.information({ type, coefficients }).flat(), wanted.away[type]);
      }

      for (const [type, values] of Object.entries(wanted.predictions)) {
        const { fit, standardErrors } = model.predictInterval(r.newRows, { type });
        near(`fit of the ${type}`, fit, values.fit);
        near(`errors of the ${type}`, standardErrors, values['se.fit']);
      }
      const band = model.predictInterval(r.newRows, { level: 0.9 });
      for (const end of ['lower', 'upper']) near(end, band[end], wanted[end]);

      near(
        'intervals',
        model.confidenceIntervals().flatMap(({ lower, upper }) => [lower, upper]),
        wanted.intervals,
      );
      const rows = model.tidy({ covariance: 'HC3', level: 0.8, exponentiate: true });
      assertClose(
        'robust p-values',
        rows.map((row) => row.pValue),
        wanted.robust.pValues,
        () => accuracy,
      );
      near(
        'robust ratios',
        rows.map((row) => row.upper),
        wanted.robust.upper,
      );
      const { statistic, pValue } = model.waldTest([{ a: 1, g: -1 }, [1, 0, 2]], {
        values: [0.5, 1],
        covariance: 'HC1',
      });
      near('Wald statistic', statistic, wanted.wald[0]);
      near('log of its p-value', Math.log(pValue), Math.log(wanted.wald[1]));
    });
  }
}
