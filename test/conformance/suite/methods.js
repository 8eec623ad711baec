import { assert, assertClose, assertEqual, assertRejects } from '../../support/assert.js';
import { assertBatch, assertModel } from '../../support/compare.js';
import { cases, dataOf, familyOf } from '../../support/fixtures.js';

const USUAL_LINKS = Object.keys(cases).filter((name) => / with the .* link$/.test(name));

/** Newton's method, starts, the history and the choice of dispersion. */
export function methods(test, target) {
  const fitCase = (name, options) => target.fit(dataOf(cases[name]), { family: familyOf(cases[name]), ...options });

  test("Newton's method reaches R's maximum under every link", async () => {
    for (const name of USUAL_LINKS) {
      const model = await fitCase(name, { method: 'newton' });
      assertModel(model, cases[name].expected, target.accuracy);
      if (!cases[name].hard) assertEqual(`engine of ${name}`, model.engine, target.engine);
    }
  });

  // For an intercept alone, a gamma model with a log link has score Σ(y/μ − 1), and information Σy/μ or n.
  test('one step of each method is the textbook one', async () => {
    const data = { x: [[1], [1], [1]], y: [2, 3, 4] };
    const options = { family: familyOf({ family: { name: 'gamma', link: 'log' } }), start: [1.05], maxIterations: 1 };
    const ratio = 3 / Math.exp(1.05);
    for (const [method, step] of [
      ['fisher', ratio - 1],
      ['newton', 1 - 1 / ratio],
    ]) {
      const model = await target.fit(data, { ...options, method });
      assertEqual('status', model.status, 'max-iterations');
      assertClose(method, model.coefficients, [1.05 + step], () => 1e-6);
    }
  });

  test('Newton falls back to scoring where the observed information is not positive definite', async () => {
    // With the identity link the observed information is Σ(2y − μ)/μ³, which is negative beyond twice the mean.
    const family = familyOf({ family: { name: 'gamma', link: 'identity' } });
    const data = { x: [[1], [2], [1], [2]], y: [1, 3, 2, 5] };
    const model = await target.fit(data, { family, method: 'newton', start: [9], history: true });
    assertEqual('first step', model.history[0].method, 'fisher');
    assertModel(model, { status: 'converged', coefficients: [(1 + 1.5 + 2 + 2.5) / 4] }, target.accuracy);
  });

  test('a start at the maximum needs one step at most, and poor ones still converge', async () => {
    for (const name of ['poisson with the log link', 'binomial with the probit link', 'gamma with the inverse link']) {
      const { expected } = cases[name];
      const data = dataOf(cases[name]);
      const starts = [expected.coefficients, ...[40, -40, 1e6, NaN].map((value) => data.terms.map(() => value))];
      const batch = await target.fitBatch(
        { ...data, y: starts.map(() => data.y) },
        { family: familyOf(cases[name]), start: starts },
      );
      assertBatch(
        batch,
        starts.map(() => expected),
        target.accuracy,
      );
      assert(batch.iterations[0] <= 1, `${batch.iterations[0]} iterations from the maximum`);
    }
  });

  test('a start of the wrong shape, or not finite, is refused', async () => {
    await assertRejects(fitCase('intercept alone', { start: [1, 2] }), 'shape-mismatch');
    await assertRejects(fitCase('intercept alone', { start: [Infinity] }), 'invalid-argument');
  });

  test('the history has a falling deviance for each iteration', async () => {
    for (const name of ['binomial with the logit link', 'binomial with the cloglog link', 'raw cubic']) {
      const { history, iterations } = await fitCase(name, { history: true });
      const { deviance } = cases[name].expected;
      assertEqual('length', history.length, iterations);
      assertClose('last deviance', history.at(-1).deviance, deviance, () => target.accuracy * deviance);
      history.slice(1).forEach((step, i) => {
        assert(step.deviance <= history[i].deviance * (1 + target.accuracy), `the deviance rose at step ${i + 1}`);
        assert(step.stepSize > 0 && step.stepFraction <= 1, `step ${i + 1} has no size`);
      });
    }
    assert((await fitCase('binary response')).history === undefined, 'there is a history without the option');
  });

  test('the dispersion can come from the deviance, or be fixed', async () => {
    const name = 'gamma with the log link';
    const { standardErrors, dispersion, deviance, dfResidual } = cases[name].expected;
    for (const [rule, phi] of [
      ['deviance', deviance / dfResidual],
      [0.5, 0.5],
    ]) {
      const model = await fitCase(name, { dispersion: rule });
      const scaled = standardErrors.map((error) => error * Math.sqrt(phi / dispersion));
      assertModel(model, { dispersion: phi, standardErrors: scaled }, target.accuracy);
      assert(model.summary().includes(rule === 'deviance' ? 't value' : 'z value'), 'the wrong test is named');
    }
    const quasi = cases['quasiPoisson with the log link'];
    const model = await target.fit(dataOf(quasi), { family: 'poisson', dispersion: 'pearson' });
    assertModel(
      model,
      { standardErrors: quasi.expected.standardErrors, pValues: quasi.expected.pValues },
      target.accuracy,
    );
  });
}
