import * as library from '../../src/index';
import r from '../reference/pooling.json';
import { assertClose } from '../support/assert.js';
import { assertModel, comparedFields } from '../support/compare.js';
import { describeEachKernel } from '../support/kernels.js';
import { assertPooled, fitPooled } from '../support/pooling.js';

const { fit, fitBatch, glm, negativeBinomial } = library;
const { Gaussian, logistic, Poisson } = r.pooled;
const relative = (share) => (value) => share * Math.abs(value);
const changed = (name, change) => ({ ...r.grouped, [name]: r.grouped[name].map(change) });
const small = { x: r.small.a.map((a, i) => [1, a, r.small.b[i]]), y: r.small.binary };

describeEachKernel((kernel) => {
  test.each(Object.entries(r.pooled))('pooling agrees with lme4: %s', async (_, c) => {
    assertPooled(await fitPooled(c, { kernel }), c, 1e-3);
  });
});

describe('a pooled batch', () => {
  test.each([Gaussian, logistic])(
    "has the posterior's errors, and is the fit under its own prior: $formula",
    async (c) => {
      const batch = await fitPooled(c);
      assertClose('errors', batch.standardErrors, c.conditionalErrors.flat(), relative(1e-3));
      const given = await fitPooled(c, { pool: false, prior: batch.prior, dispersion: batch.dispersion[0] });
      for (const [key, model] of batch.entries()) assertModel(given.get(key), comparedFields(model), 1e-5);
      expect(batch.warnings).toEqual([]);
      expect([...batch.rank]).toEqual(Array(40).fill(2));
    },
  );

  test("gives a common term the error of its mean, and has the mixed model's leverage", async () => {
    const c = r.pooled['Gaussian intercepts'];
    const batch = await fitPooled(c);
    expect(batch.prior.covariance.flat().slice(1)).toEqual([0, 0, 0]);
    for (const model of batch) assertClose('error', model.standardErrors[1], c.standardErrors[1], relative(1e-4));
    assertClose('leverage', batch.leverage(), c.leverage, () => 1e-5);
  });

  test('has a covariance of exactly 0 where the models do not differ', async () => {
    expect((await fitPooled(r.pooled['Gaussian with no variance'])).prior.covariance.flat()).toEqual([0, 0, 0, 0]);
  });

  test('does not depend on the origin or the units of a column or of the response', async () => {
    const table = { ...changed('x', (x) => 1.7e12 + 1e7 * x), real: r.grouped.real.map((y) => 1e-9 * y) };
    const [plain, moved] = [await fitPooled(Gaussian), await fitPooled(Gaussian, {}, table)];
    assertClose(
      'predictions',
      moved.predict(),
      plain.predict().map((mean) => 1e-9 * mean),
      relative(1e-5),
    );
    assertClose('slope', moved.prior.mean[1], 1e-16 * Gaussian.mean[1], relative(1e-3));
  });

  test('converges on a response far from 0', async () => {
    const { status, prior } = await fitPooled(
      Gaussian,
      {},
      changed('real', (y) => y + 1e9),
    );
    expect(status[0]).toBe('converged');
    assertClose(
      'mean',
      prior.mean,
      [Gaussian.mean[0] + 1e9, Gaussian.mean[1]],
      (_, j) => 1e-3 * Gaussian.standardErrors[j],
    );
  });

  test.each(r.twoMaxima)('finds the higher of two maxima: $family.name', async (c) => {
    assertPooled(await fitPooled(c, {}, c.table), c, 1e-3);
  });

  test('is never surer than its mean, where the models vary along a line', async () => {
    const c = r.twoMaxima[1];
    const batch = await fitPooled(c, {}, c.table);
    // At this x the lines of all the models cross, so each one's value there is the mean's.
    const crossing = -c.covariance[0][1] / c.covariance[1][1];
    const centred = await fitPooled(c, {}, { ...c.table, x: c.table.x.map((x) => x - crossing) });
    const { standardErrors } = batch.waldTest([1, crossing]);
    assertClose('errors', standardErrors, Array(4).fill(centred.prior.standardErrors[0]), relative(1e-3));
    expect(batch.waldTest(['(Intercept)', 'x']).pValues.filter(Number.isFinite)).toHaveLength(4);
  });

  test('takes responses that are no valid mean', async () => {
    const family = library.gaussian({ link: 'log' });
    const table = changed('alike', (y, i) => y - r.grouped.x[i] + Math.exp(0.5 * r.grouped.x[i]));
    expect(Math.min(...table.alike)).toBeLessThan(0);
    const { prior } = await library.glmBatch('alike ~ x', table, { family, by: 'g', pool: true });
    // The groups do not differ, which leaves one model of all the rows.
    const all = await glm('alike ~ x', table, { family });
    assertClose('mean', prior.mean, all.coefficients, (_, j) => 1e-3 * all.standardErrors[j]);
  });

  test.each(['poisson', library.tweedie({ power: 1.5 })])(
    'names the one term that is separated in all rows %#',
    async (family) => {
      const table = changed('count', (y, i) => (r.grouped.z[i] ? 0 : y));
      const pooling = library.glmBatch('count ~ z', table, { family, by: 'g', pool: true });
      await expect(pooling).rejects.toThrow('no finite mean exists for "z".');
    },
  );

  test.each([
    ['a constant', () => 3],
    ['a line for each model', (_, i) => Math.sin(r.grouped.g[i]) + r.grouped.g[i] * r.grouped.x[i]],
  ])('refuses %s, which has no dispersion', async (_, change) => {
    await expect(fitPooled(Gaussian, {}, changed('real', change))).rejects.toThrow('every model fits its rows exactly');
  });

  test('finds variances that dwarf the noise', async () => {
    const table = changed('parallel', (y, i) => y + 1e5 * Math.sin(r.grouped.g[i] ** 2));
    const { prior, coefficients, status } = await fitPooled(r.pooled['Gaussian intercepts'], {}, table);
    const levels = coefficients.filter((_, at) => at % 2 === 0);
    const variance = levels.reduce((sum, level) => sum + (level - prior.mean[0]) ** 2, 0) / levels.length;
    expect(status[0]).toBe('converged');
    assertClose('variance', prior.covariance[0][0], variance, relative(1e-4));
  });

  test("takes φ from Pearson's sum where the family is not least squares", async () => {
    const batch = await fitPooled(Poisson, { family: 'quasiPoisson' });
    const { mean, covariance } = batch.prior;
    const [[a, b], [, d]] = covariance;
    let squares = batch.residuals('pearson').reduce((sum, residual) => sum + residual ** 2, 0);
    for (const { coefficients, dispersion } of batch) {
      const [u, v] = coefficients.map((value, j) => value - mean[j]);
      squares += (dispersion * (d * u * u - 2 * b * u * v + a * v * v)) / (a * d - b * b);
    }
    assertClose('dispersion', batch.dispersion[0], squares / r.grouped.g.length, relative(1e-4));
    expect(batch.prior.logLikelihood).toBeNaN();
  });

  test('leaves an invalid model out of the prior', async () => {
    const extra = { g: [98, 98, 99], x: [1, 2, 3], binary: [1, 7, null] };
    const table = Object.fromEntries(Object.keys(extra).map((name) => [name, [...r.grouped[name], ...extra[name]]]));
    const batch = await fitPooled(logistic, {}, table);
    expect([batch.status.slice(40), batch.prior.models]).toEqual([['invalid-data', 'no-data'], 40]);
    assertClose('mean', batch.prior.mean, logistic.mean, () => 1e-4);
    assertClose(
      'predictions',
      batch.predict({ g: [98, 99], x: [0, 0] }, { type: 'link' }),
      [NaN, logistic.mean[0]],
      () => 1e-4,
    );
  });

  test('predicts a new group from the mean, with the spread between groups', async () => {
    const batch = await fitPooled(Gaussian);
    const { fit, standardErrors } = batch.predictInterval({ g: [1000, 5, 'new'].map(String), x: [0, 1, 2] });
    const [[a, b], { mean }] = [Gaussian.coefficients[4], Gaussian];
    assertClose('fit', fit, [mean[0], a + b, mean[0] + 2 * mean[1]], () => 1e-3);
    const variance = Gaussian.covariance[0][0] + Gaussian.standardErrors[0] ** 2;
    assertClose('error', standardErrors[0], Math.sqrt(variance), relative(1e-3));

    const x = r.grouped.x.map((value) => [1, value]);
    const arrays = await fitBatch({ x, y: r.grouped.real, groups: r.grouped.g }, { pool: true });
    assertClose('arrays', arrays.predict({ x: [[1, 0]], groups: [-1] }), [mean[0]], () => 1e-3);
    expect(arrays.predict([[1, 0]])).toHaveLength(40);
  });

  test('is the same to the bit for any threads and memory', async () => {
    const [first, second] = [await fitPooled(Poisson), await fitPooled(Poisson, { threads: 1, memoryLimit: 1000 })];
    expect([second.prior, second.coefficients]).toEqual([first.prior, first.coefficients]);
  });

  test('is saved whole, and summarised', async () => {
    const batch = await fitPooled(Gaussian);
    const rows = { g: [3, 77], x: [1, 1] };
    for (const loaded of [JSON.stringify(batch), batch.toBinary()].map((saved) => library.loadBatch(saved))) {
      expect([loaded.prior, loaded.tidy(), loaded.glance()]).toEqual([batch.prior, batch.tidy(), batch.glance()]);
      expect([loaded.summary(), loaded.predictInterval(rows)]).toEqual([batch.summary(), batch.predictInterval(rows)]);
    }
    expect(library.loadModel(JSON.stringify(batch.at(3))).summary()).toBe(batch.at(3).summary());
    expect(batch.toJSON().version).toBe(4);
    expect(batch.summary()).toContain('Prior:  Gaussian, estimated from 40 models');
    expect(batch.summary()).toContain(`marginal log-likelihood: ${Gaussian.logLikelihood.toFixed(1).slice(0, -1)}`);
    expect(batch.toHTML()).toContain('estimated from 40 models');
  });

  test('stops when it is aborted', async () => {
    const signal = AbortSignal.timeout(1);
    const groups = Array.from({ length: 60_000 }, (_, i) => i >> 2);
    const data = { x: groups.map((_, i) => [1, i % 3]), y: groups.map((g, i) => (g + i * i) % 5), groups };
    await expect(fitBatch(data, { family: 'poisson', pool: true, signal })).rejects.toHaveProperty(
      'name',
      'TimeoutError',
    );
  });
});

describe('a given prior', () => {
  test.each([
    ['an intercept that comes last', ([one, a, b]) => [a, b, one]],
    ['timestamps', ([one, a, b]) => [one, a, 1.7e12 + 1e6 * b]],
  ])('that is vague gives the plain fit, with %s', async (_, change) => {
    const data = { ...small, x: small.x.map(change) };
    const { coefficients, standardErrors, deviance, nullDeviance } = await fit(data, { family: 'binomial' });
    const model = await fit(data, { family: 'binomial', prior: { covariance: 1e20 } });
    assertModel(model, { coefficients, standardErrors, deviance, nullDeviance, status: 'converged' }, 1e-5);
  });

  test('holds a term of no variance at its mean, and gives it no test', async () => {
    const model = await fit(small, { family: 'binomial', prior: { mean: [0, 0.5, 0], covariance: [1e12, 0, 1e12] } });
    const offset = small.x.map(([, a]) => 0.5 * a);
    const held = await fit({ x: small.x.map(([one, , b]) => [one, b]), y: small.y, offset }, { family: 'binomial' });
    assertClose('coefficients', model.coefficients, [held.coefficients[0], 0.5, held.coefficients[1]], () => 1e-6);
    expect([model.standardErrors[1], model.pValues[1], model.waldTest('x1').pValue]).toEqual([0, NaN, NaN]);
  });

  test('goes with a θ that the model estimates', async () => {
    const options = { family: negativeBinomial() };
    const plain = await glm('count ~ a', r.small, options);
    const vague = await glm('count ~ a', r.small, { ...options, prior: { covariance: 1e10 } });
    assertClose('θ and β', [vague.theta, ...vague.coefficients], [plain.theta, ...plain.coefficients], relative(1e-4));
  });

  test('has no errors where it leaves nothing to estimate φ from', async () => {
    const model = await fit(
      {
        x: [
          [1, 0],
          [1, 1],
        ],
        y: [1, 2],
      },
      { prior: { covariance: 1e6 } },
    );
    expect([model.dispersion, ...model.standardErrors]).toEqual([NaN, NaN, NaN]);
    expect(model.warnings[0]).toMatch(/No residual degrees of freedom/);
  });

  test('is kept by refits', async () => {
    const options = { family: 'binomial', prior: r.priors.logistic.prior };
    const folds = small.y.map((_, i) => i % 2);
    const { predictions } = await library.crossValidate(await fit(small, options), { folds });
    const half = await fit({ ...small, weights: folds }, options);
    assertClose('held out', predictions[0], half.predict()[0], () => 1e-6);
    const { counts } = await library.bootstrap(await fit({ ...small, y: r.small.split }, options), {
      replicates: 20,
      seed: 1,
    });
    expect(counts.converged).toBe(20);
  });
});

describe('a θ that is given or common', () => {
  const data = { x: r.x, y: r.simulated.counts.slice(0, 30) };

  test('is saved, joined and held by refits', async () => {
    const theta = data.y.map((_, i) => (i === 0 ? Infinity : i));
    for (const family of [negativeBinomial({ theta }), negativeBinomial({ theta: 'common' })]) {
      const batch = await fitBatch(data, { family });
      const loaded = library.loadBatch(batch.toBinary());
      expect([loaded.glance(), loaded.family.theta]).toEqual([batch.glance(), family.theta]);
      expect(library.concatBatches([batch, loaded]).theta).toEqual(Float64Array.of(...batch.theta, ...batch.theta));
      const alone = await fit({ x: r.x, y: data.y[4] }, { family: negativeBinomial({ theta: batch.theta[4] }) });
      const options = { folds: [0, 1, 2, 0, 1, 2] };
      const [scores, own] = [await library.crossValidate(batch, options), await library.crossValidate(alone, options)];
      assertClose('held out', scores.deviance[4], own.deviance, relative(1e-5));
      const smaller = await fitBatch(
        { ...data, x: r.x.map(() => [1]) },
        { family: negativeBinomial({ theta: batch.theta }) },
      );
      const { deviance } = await library.likelihoodRatioTest(smaller, batch);
      assertClose('drop', deviance[4], alone.nullDeviance - alone.deviance, relative(1e-6));
    }
  });

  test('is infinite where the counts vary less than Poisson ones', async () => {
    const y = data.y.map((_, i) => [20 + i, 21 + i, 20 + i, 40, 41, 39]);
    const batch = await fitBatch({ x: r.x, y }, { family: negativeBinomial({ theta: 'common' }) });
    expect(batch.theta[0]).toBe(Infinity);
    assertClose(
      'errors',
      batch.standardErrors,
      (await fitBatch({ x: r.x, y }, { family: 'poisson' })).standardErrors,
      relative(1e-5),
    );
  });

  test('must be the same on both sides of a likelihood ratio', async () => {
    const family = negativeBinomial({ theta: 'common' });
    const pair = [await fitBatch({ ...data, x: r.x.map(() => [1]) }, { family }), await fitBatch(data, { family })];
    await expect(library.likelihoodRatioTest(...pair)).rejects.toThrow(/must have the same θ/);
  });
});

describe('a batch of separate fits names the cure for', () => {
  const genes = { x: r.x, y: r.simulated.counts.slice(0, 50) };
  test.each([
    [
      'θ on few rows',
      () => fitBatch(genes, { family: 'negativeBinomial' }),
      /estimate theta on fewer.*'common'.*moderatedTest/,
    ],
    [
      'φ on few rows',
      () => fitBatch(genes, { family: 'quasiPoisson' }),
      /estimate the dispersion on fewer.*moderatedTest/,
    ],
    ['many separated models', () => fitPooled(logistic, { pool: false }), /pool: true/],
  ])('%s', async (_, run, pattern) => expect((await run()).warnings.join('\n')).toMatch(pattern));

  test('nothing once θ is common', async () => {
    expect((await fitBatch(genes, { family: negativeBinomial({ theta: 'common' }) })).warnings).toEqual([]);
  });
});

describe('refuses, with the reason,', () => {
  const withPrior = (prior, options) => fit(small, { family: 'binomial', prior, ...options });
  const indefinite = [
    [1, 0.9, -0.9],
    [0.9, 1, 0.9],
    [-0.9, 0.9, 1],
  ];
  test.each([
    ['a negative variance', () => withPrior({ covariance: [1, -1, 1] }), /variance of "x1" is -1/],
    [
      'an indefinite covariance',
      () => withPrior({ covariance: indefinite }),
      /positive semi-definite.*negative variance/,
    ],
    ['an asymmetric one', () => withPrior({ covariance: indefinite.with(0, [1, 0, 0]) }), /"x0" and "x1" differ/],
    ['an infinite variance', () => withPrior({ covariance: Infinity }), /prior.covariance must be a finite number/],
    ['a mean of another length', () => withPrior({ mean: [0], covariance: 1 }), /prior.mean must have shape \[3\]/],
    ['a misspelt field', () => withPrior({ covarience: 1 }), /Did you mean "covariance"/],
    ['a prior with Firth', () => withPrior({ covariance: 1 }, { firth: true }), /prior cannot go with firth/],
    ['pooling with Firth', () => fitPooled(logistic, { firth: 'fallback' }), /pool cannot go with firth/],
    ['pooling with a penalty', () => fitPooled(logistic, { penalty: { lambda: 1 } }), /pool cannot go with penalty/],
    ['pooling with a prior', () => fitPooled(logistic, { prior: { covariance: 1 } }), /pooling estimates the prior/],
    ["pooling with each model's θ", () => fitPooled(Poisson, { family: 'negativeBinomial' }), /theta: 'common'/],
    ['pooling one model', () => fit(small, { pool: true }), /needs three or more. Use fitBatch/],
    [
      'pooling two',
      () =>
        fitPooled(
          Gaussian,
          {},
          changed('g', (g) => g % 2),
        ),
      /three models or more.*got 2/,
    ],
    ['pooling a stream', async () => library.fitStream([], { pool: true }), /one chunk at a time/],
    ['an unknown term', () => fitPooled(Gaussian, { pool: ['(intercept)'] }), /Did you mean "\(Intercept\)"/],
    ['an empty list', () => fitPooled(Gaussian, { pool: [] }), /a list of the terms that vary/],
    [
      'a column that is collinear in all',
      () => fitPooled({ ...Gaussian, formula: 'real ~ x + I(2 * x)' }),
      /"I\(2 \* x\)" is collinear/,
    ],
    [
      'a batch that is separated as a whole',
      () =>
        fitPooled(
          logistic,
          {},
          changed('binary', () => 0),
        ),
      /no finite mean/,
    ],
    [
      'one row a model',
      () =>
        fitPooled(
          Gaussian,
          {},
          changed('g', (_, i) => i),
        ),
      /each model has one row/,
    ],
    [
      'too few θ',
      () => fitPooled(Poisson, { pool: false, family: negativeBinomial({ theta: [1] }) }),
      /1 value for 40 models/,
    ],
    ['a θ of 0', async () => negativeBinomial({ theta: [1, 0] }), /theta\[1\] must be above 0/],
    ['a sandwich', async () => (await fitPooled(logistic)).tidy({ covariance: 'HC3' }), /no 'HC3' covariance/],
    ['a likelihood test', async () => library.anova((await fitPooled(logistic)).at(5)), /no likelihood tests/],
    ['resampling a pooled fit', async () => library.crossValidate(await fitPooled(logistic)), /prior: batch.prior/],
  ])('%s', async (_, run, pattern) => {
    await expect(run()).rejects.toMatchObject({ name: 'GlmError', message: expect.stringMatching(pattern) });
  });
});
