import * as lib from '../../src/index';
import r from '../reference/objectives.json';
import { assertClose } from '../support/assert.js';
import { assertModel } from '../support/compare.js';
import { filled, uniforms } from '../support/simulate.js';

const { anova, concatBatches, drop1, fit, fitBatch, glm, glmBatch, likelihoodRatioTest, loadBatch, loadModel } = lib;
const { table } = r;
const close = (label, got, wanted) => assertClose(label, got, wanted, (value) => 1e-5 * Math.abs(value));
const estimated = { family: lib.negativeBinomial() };
const lasso = (lambda, family = 'binomial') => ({ family, penalty: { lambda } });
const fallback = { family: 'binomial', firth: 'fallback' };

test.each([
  [{ ...lasso(1), firth: true }, /firth cannot go with penalty/],
  [{ family: 'gamma', firth: true }, /logistic or log-link Poisson.*gamma/],
  [{ family: 'quasiPoisson', firth: 'fallback' }, /logistic or log-link Poisson/],
  [{ family: lib.binomial({ link: 'probit' }), firth: true }, /probit/],
  [{ ...estimated, firth: true }, /logistic or log-link Poisson/],
  [{ family: 'binomial', firth: 'yes' }, /true, false or "fallback"/],
  [{ ...estimated, penalty: { lambda: 1 } }, /estimated θ/],
  [lasso(-1), /lambda must be a finite number of 0 or more/],
  [lasso([1, NaN]), /lambda\[1\]/],
  [lasso([1, 1]), /repeats/],
  [lasso([]), /empty/],
  [{ penalty: { lambda: 1, alpha: 2 } }, /alpha must be a number from 0 to 1/],
  [{ penalty: { lamda: 1 } }, /Did you mean "lambda"/],
  [{ ...lasso([1, 2]), by: 'g' }, /one data set/],
])('refusal %#', async (options, message) => {
  await expect(glmBatch('binary ~ a', table, options)).rejects.toThrow(message);
});

describe('Firth', () => {
  test.each(Object.entries(r.smallFirth))('agrees with brglm2 on %s, alone or in a batch', async (_, c) => {
    const options = { family: 'binomial', firth: true };
    const data = { x: c.table.x.map((x) => [1, x]), y: c.table.y, weights: Array(4).fill(c.table.y.map(() => 1)) };
    for (const model of [await glm('y ~ x', c.table, options), (await fitBatch(data, options)).at(3)])
      assertModel(model, { ...c.expected, status: 'converged' }, 1e-5);
  });

  test('the warning of separation offers it only where it applies', async () => {
    const warningOf = async (link) => (await glm('split ~ a', table, { family: lib.binomial({ link }) })).warnings[0];
    expect(await warningOf('logit')).toMatch(/^Separation.*firth/);
    expect(await warningOf('probit')).not.toMatch(/firth/);
  });

  test('fallbacks are marked and warned of, and are not refitted', async () => {
    const batch = await glmBatch('~ a', table, { ...fallback, responses: ['binary', 'split'] });
    expect(batch.tidy().map((row) => row.firth)).toEqual([false, false, true, true]);
    expect(batch.glance().map((row) => row.firth)).toEqual([false, true]);
    expect(batch.warnings).toEqual([expect.stringMatching(/1 of 2 models has Firth's estimates.*"split"/)]);
    expect(batch.at(0).summary()).not.toMatch(/Firth/);
    expect(batch.at(1).summary()).toMatch(/Estimator: Firth[^]*Warning: Separation/);
    expect(await anova(batch.at(0))).toHaveLength(1);
    for (const refit of [anova, drop1, lib.profileIntervals, (model) => likelihoodRatioTest(model, model)]) {
      await expect(refit(batch.at(1))).rejects.toThrow(/a Firth fit is not at the maximum/);
    }
  });
});

describe('estimated θ', () => {
  test('a small θ costs no accuracy', async () => {
    assertModel(await glm('y ~ x', r.smallTheta.table, estimated), r.smallTheta.expected, 1e-5);
  });

  test('a peak at a finite θ gives way to a higher Poisson fit', async () => {
    const model = await glm('y ~ x', r.twoPeaks.table, estimated);
    expect(model.theta).toBe(Infinity);
    close('log-likelihood', model.logLikelihood, r.twoPeaks.logLikelihood);
  });

  test('counts that are all 0 say nothing of θ', async () => {
    const model = await glm('y ~ x', { x: [1, 2, 3, 4], y: [0, 0, 0, 0] }, estimated);
    expect([model.status, model.theta, model.deviance]).toEqual(['separation', NaN, 0]);
    expect(loadModel(JSON.stringify(model)).summary()).toContain('Theta: not determined by the data');
  });

  test('a group of zeros leaves θ and the other terms to the other rows', async () => {
    const model = await glm('zeros ~ a + b + g', table, estimated);
    const { coefficients, standardErrors, deviance, theta } = r.separatedTheta;
    expect(model.status).toBe('separation');
    const finite = { coefficients: model.coefficients.slice(0, 3), standardErrors: model.standardErrors.slice(0, 3) };
    assertModel({ ...finite, deviance: model.deviance }, { coefficients, standardErrors, deviance }, 1e-5);
    close('theta', model.theta, theta);
    expect(model.residuals().every(Number.isFinite)).toBe(true);
  });

  test('refits follow MASS', async () => {
    const model = await glm('count ~ a + b + g', table, estimated);
    for (const [name, refit] of Object.entries({ anova, drop1 })) {
      const statistics = (await refit(model)).map((row) => row.statistic);
      close(name, statistics, r.refits[name]);
    }
    const [{ lower, upper }] = await lib.profileIntervals(model, { terms: 'a' });
    close('profile', [lower, upper], r.refits.profile);
    const { statistic, pValue } = await likelihoodRatioTest(await glm('count ~ b', table, estimated), model);
    close('likelihood ratio', [statistic, pValue], r.refits.likelihoodRatio);
    assertClose('score', model.score(), [0, 0, 0, 0], () => 1e-4);
    expect(model.summary()).toContain(`Theta: ${r.theta.plain.theta.toPrecision(5)}`);
  });

  test('refits at an infinite θ are Poisson ones', async () => {
    const tableOf = async (options) =>
      (await anova(await glm('even ~ a + b', table, options))).map((row) => row.deviance);
    close('anova', await tableOf(estimated), await tableOf({ family: 'poisson' }));
  });
});

describe('penalties', () => {
  const logGamma = lasso(0.1, lib.gamma({ link: 'log' }));

  test('a fit on which scoring crawls meets the conditions of a maximum', async () => {
    const [x, y] = [
      [18, 17, 7, 15, 15, 13],
      [1, 3, 1, 10, 64, 359],
    ];
    const mean = (values) => values.reduce((a, b) => a + b) / values.length;
    const model = await glm('y ~ x', { x, y }, logGamma);
    const scores = model.predict().map((mu, i) => y[i] / mu - 1);
    const spread = Math.sqrt(mean(x.map((value) => (value - mean(x)) ** 2)));
    const slopes = [mean(scores), mean(scores.map((score, i) => score * x[i])) / spread];
    expect(model.status).toBe('converged');
    assertClose('slopes', slopes, [0, 0.1 * Math.sign(model.coefficients[1])], () => 1e-5);
  });

  test('a column that repeats another, up to rounding, changes no lasso fit', async () => {
    const uniform = uniforms(3);
    const y = filled([200, 8], () => Math.exp(5 * uniform()));
    const x = Array.from({ length: 8 }, () => [1, 5 + uniform(), uniform()]);
    const repeated = await fitBatch({ x: x.map((row) => [...row, +(2 * row[1]).toPrecision(14)]), y }, logGamma);
    expect(new Set(repeated.status)).toEqual(new Set(['converged']));
    close('deviance', repeated.deviance, [...(await fitBatch({ x, y }, logGamma)).deviance]);
  });

  test.each(r.wide.cases)('p above n: $family, alpha $alpha', async ({ family, alpha, y, expected }) => {
    const path = await fitBatch({ x: r.wide.x, y }, { family, penalty: { lambda: r.lambdas, alpha } });
    expected.forEach(({ coefficients }, k) => assertClose('β', path.at(k).coefficients, coefficients, () => 1e-5));
    expect(path.warnings).toEqual([]);
    expect(path.at(2).summary()).not.toMatch(/collinear|NaN/);
    const squares = path
      .at(2)
      .residuals()
      .map((value) => value ** 2);
    close(
      'deviance',
      squares.reduce((a, b) => a + b),
      path.deviance[2],
    );
  });

  test('a list of λ is a batch with those keys, where 0 is the ordinary fit', async () => {
    const path = await glmBatch('binary ~ a + b', table, lasso([0.1, 0]));
    expect([path.keys, [...path.lambda]]).toEqual([
      [0.1, 0],
      [0.1, 0],
    ]);
    const { coefficients, standardErrors, aic } = await glm('binary ~ a + b', table, { family: 'binomial' });
    assertModel(path.get(0), { coefficients, standardErrors, aic }, 1e-5);
    expect(path.get(0).confidenceIntervals()).toHaveLength(3);
    expect(path.tidy()[0]).toMatchObject({ key: 0.1, lambda: 0.1, pValue: NaN });
    expect(path.predict([{ a: 0, b: 0 }])).toHaveLength(2);
    expect(() => path.confidenceIntervals()).toThrow(/penalised/);
    await expect(glm('binary ~ a', table, lasso([1]))).rejects.toThrow(/Use glmBatch/);
    await expect(fit({ x: [[1]], y: [1] }, lasso([1]))).rejects.toThrow(/Use fitBatch/);
  });

  test('what has no meaning says so', async () => {
    const model = await glm('size ~ a + b', table, lasso(0.1, 'gaussian'));
    const methods = 'covariance confidenceIntervals predictInterval leverage cooksDistance leastSquares score';
    const calls = [
      ...methods.split(' ').map((name) => () => model[name]()),
      ...[anova, drop1, lib.profileIntervals].map((refit) => () => refit(model)),
      () => likelihoodRatioTest(model, model),
      () => model.waldTest('a'),
      () => model.tidy({ level: 0.9 }),
      () => model.summary({ covariance: 'HC3' }),
      () => model.residuals('standardizedPearson'),
    ];
    for (const call of calls) await expect(async () => call()).rejects.toThrow(/a penalised fit has no/);
    expect([model.aic, model.bic, model.dispersion]).toEqual([NaN, NaN, NaN]);
  });
});

describe.each([
  ['Firth', (responses) => glmBatch('~ a', table, { ...fallback, responses }), ['binary', 'split']],
  ['θ', (responses) => glmBatch('~ a', table, { ...estimated, responses }), ['even', 'count']],
  ['one λ', (responses) => glmBatch('~ a', table, { ...lasso(0.1), responses }), ['binary', 'split']],
  ['a list of λ', (lambda) => glmBatch('binary ~ a', table, lasso(lambda)), [0, 0.1]],
])('%s', (_, fitKeys, keys) => {
  const shown = (fitted) => [
    fitted.summary(),
    fitted.tidy(),
    fitted.glance(),
    fitted.theta,
    fitted.firth,
    fitted.lambda,
  ];

  test('is saved and loaded', async () => {
    const batch = await fitKeys(keys);
    expect(batch.toJSON().version).toBe(2);
    const loaded = loadBatch(JSON.stringify(batch));
    expect(shown(loaded)).toEqual(shown(batch));
    expect(shown(loaded.get(keys[1]))).toEqual(shown(batch.at(1)));
    expect(shown(loadModel(JSON.stringify(batch.at(1))))).toEqual(shown(batch.at(1)));
  });

  test('is concatenated', async () => {
    const parts = await Promise.all(keys.map((key) => fitKeys([key])));
    const joined = concatBatches(parts);
    keys.forEach((key, i) => expect(shown(joined.get(key))).toEqual(shown(parts[i].at(0))));
  });
});

test('batches of different estimators are not concatenated', async () => {
  const fitWith = (options) => glmBatch('binary ~ a', table, { family: 'binomial', ...options });
  const parts = [await fitWith({}), await fitWith({ firth: true })];
  expect(() => concatBatches(parts)).toThrow(/differ in their firth/);
});

test('ridge with no intercept is right on columns far from 0, or says that it is not', async () => {
  const rows = [...Array(40).keys()];
  const y = rows.map((i) => 3 + ((i * 7) % 11) / 2 - ((i * 5) % 13) / 8 + (i % 3) / 4);
  const fitAt = (centre, lambda) => {
    const x = rows.map((i) => [centre + ((i * 7) % 11) / 4, centre + ((i * 5) % 13) / 4]);
    return fit({ x, y }, { penalty: { lambda, alpha: 0 } });
  };
  // From the normal equations, solved in exact integers.
  const near = await fitAt(1e4, 0.5);
  expect(near.status).toBe('converged');
  [0.6781422, -0.6776249].forEach((value, j) => expect(near.coefficients[j]).toBeCloseTo(value, 6));
  for (const far of [await fitAt(1.7e9, 0.5), await fitAt(1e6, 64)]) {
    expect(far.status).toBe('max-iterations');
    expect(far.warnings[0]).toMatch(/centre them or add an intercept/);
  }
});
