import * as lib from '../../src/index';
import r from '../reference/refit.json';
import { assertClose } from '../support/assert.js';

const { anova, drop1, fit, fitBatch, glm, glmBatch, likelihoodRatioTest, loadModel, profileIntervals } = lib;
const { breaks, cars, split, zeros } = r.tables;
const column = (rows, name) => rows.map((row) => row[name]);
const close = (label, got, wanted, share = 1e-6) =>
  assertClose(label, got, wanted, (w) => share * Math.abs(w) + 1e-300);
const complete = Object.fromEntries(
  Object.entries(breaks).map(([name, values]) => [name, values.filter((_, row) => breaks.x[row] !== null)]),
);
const CHI_SQUARED_95 = 3.841458820694124;

beforeAll(async () => {
  await (await import('@tensorflow/tfjs')).setBackend('cpu');
});

describe.each(r.cases)('$formula, $family($link)', (c) => {
  const table = c.table === 'breaks' && !c.weights ? complete : r.tables[c.table];
  const options = { family: lib[c.family]({ link: c.link }), weights: c.weights ?? undefined };

  test.each(['anova', 'drop1'])('%s is as in R', async (name) => {
    const model = await glm(c.formula, table, options);
    const rows = await lib[name](model);
    const { term, chisq, ...numbers } = c[name];
    expect(column(rows, 'term')).toEqual(term);
    for (const [field, wanted] of Object.entries(numbers)) close(field, column(rows, field), wanted, 1e-5);
    close('chisq', column(await lib[name](model, { test: 'chisq' }), 'pValue'), chisq, 1e-4);
  });

  test('the likelihood-ratio test is as in R, in either order', async () => {
    const [smaller, larger] = [await glm(c.smaller, table, options), await glm(c.formula, table, options)];
    const outcome = await likelihoodRatioTest(smaller, larger);
    for (const [field, wanted] of Object.entries(c.pair)) close(field, outcome[field], wanted, 1e-5);
    expect(await likelihoodRatioTest(larger, smaller)).toEqual(outcome);
  });

  test("profile intervals are the roots of R's refits, and near MASS's", async () => {
    const rows = await profileIntervals(await glm(c.formula, table, options));
    const { lower, upper, massLower, massUpper } = c.profile;
    const within = (share) => (_, j) => share * (upper[j] - lower[j]);
    assertClose('lower', column(rows, 'lower'), lower, within(1e-6));
    assertClose('upper', column(rows, 'upper'), upper, within(1e-6));
    assertClose('MASS lower', column(rows, 'lower'), massLower, within(2e-3));
    assertClose('MASS upper', column(rows, 'upper'), massUpper, within(2e-3));
  });
});

test('deviances have float64 digits after a float32 fit', async () => {
  const c = r.cases[0];
  const options = { family: 'poisson', weights: 'w', engine: 'tensor' };
  const [smaller, larger] = [await glm(c.smaller, breaks, options), await glm(c.formula, breaks, options)];
  expect(larger.engine).toBe('tensor');
  close('anova', column(await anova(larger), 'deviance'), c.anova.deviance, 1e-9);
  close('pair', (await likelihoodRatioTest(smaller, larger)).deviance, c.pair.deviance, 1e-9);
});

test('array fits are tested by column after the constant one, and the scan term comes last', async () => {
  const { deviance } = r.cases[4].anova;
  const arrays = await anova(await fit({ x: cars.wt.map((wt, i) => [wt, 1, cars.hp[i]]), y: cars.mpg }));
  const scanned = await anova((await glmBatch('mpg ~ wt', cars, { scan: ['qsec', 'hp'] })).get('hp'));
  expect([column(arrays, 'term'), column(scanned, 'term')]).toEqual([
    ['x0', 'x2'],
    ['wt', 'scan'],
  ]);
  for (const rows of [arrays, scanned]) close('deviance', column(rows, 'deviance'), [deviance[0], deviance[2]]);
});

describe('profile intervals', () => {
  test('have one infinite end under separation', async () => {
    const [, empty, other] = await profileIntervals(await glm('y ~ g', zeros, { family: 'poisson' }));
    const [intercept, slope] = await profileIntervals(await glm('y ~ x', split, { family: 'binomial' }));
    expect([empty.lower, intercept.lower, slope.upper]).toEqual([-Infinity, -Infinity, Infinity]);
    const { zerosUpper, zerosOther, splitIntercept, splitSlope } = r.separated;
    const finite = [empty.upper, other.lower, other.upper, intercept.upper, slope.lower];
    close('ends', finite, [zerosUpper, ...zerosOther, splitIntercept, splitSlope]);
  });

  test('have two infinite ends for a term that separation leaves free', async () => {
    const centred = { x: split.x.map((x) => x - 5), y: split.y };
    const [intercept] = await profileIntervals(await glm('y ~ x', centred, { family: 'binomial' }));
    expect([intercept.lower, intercept.upper]).toEqual([-Infinity, Infinity]);
  });

  test('stop at the edge of the valid means', async () => {
    // Four counts of 0 have the deviance 8μ, and five successes in five trials have −10·log μ.
    const counts = await glm('y ~ 0 + g', zeros, { family: lib.poisson({ link: 'identity' }) });
    const [empty] = await profileIntervals(counts, { terms: 'gb' });
    assertClose('counts', [empty.lower, empty.upper], [0, CHI_SQUARED_95 / 8], () => 1e-7);
    const sure = await glm('y ~ 1', { y: [1, 1, 1, 1, 1] }, { family: lib.binomial({ link: 'log' }) });
    const [risk] = await profileIntervals(sure, { exponentiate: true });
    close('risk', [risk.lower, risk.upper], [Math.exp(-CHI_SQUARED_95 / 10), 1]);
  });

  test('are unbounded where the deviance levels off below its target', async () => {
    // The deviance Σ(y − exp β)² never exceeds Σy² as β falls, which is within 3.84φ of its least.
    const model = await glm('y ~ 1', { y: [0.1, 0.2, 3] }, { family: lib.gaussian({ link: 'log' }) });
    const [{ lower, upper }] = await profileIntervals(model);
    expect(lower).toBe(-Infinity);
    close('upper', upper, Math.log(1.1 + Math.sqrt((CHI_SQUARED_95 * 2.71) / 3)));
  });
});

describe('likelihood-ratio tests', () => {
  test('compare batches model by model, with NaN where there is no fit', async () => {
    const c = r.cases[3];
    const responses = [complete.breaks, complete.breaks.map((y) => -y), complete.breaks];
    const options = { family: lib.poisson({ link: 'identity' }), responses };
    const larger = await glmBatch('~ wool + tension', complete, options);
    const outcome = await likelihoodRatioTest(larger, await glmBatch('~ tension', complete, options));
    expect(outcome.keys).toEqual([0, 1, 2]);
    close('pValue', outcome.pValue, [c.pair.pValue, NaN, c.pair.pValue]);
    const unfinished = await glmBatch('~ wool + tension', complete, { ...options, maxIterations: 1 });
    const none = await likelihoodRatioTest(await glmBatch('~ 1', complete, options), unfinished);
    expect([...none.pValue]).toEqual([NaN, NaN, NaN]);
  });

  test('refuse fits that cannot be compared', async () => {
    const options = { family: 'poisson' };
    const larger = await glm('breaks ~ wool + x', breaks, options);
    const refuses = async (pattern, formula, table, more) =>
      expect(likelihoodRatioTest(await glm(formula, table, { ...options, ...more }), larger)).rejects.toThrow(pattern);
    await refuses(/54 rows and the other 52/, 'breaks ~ wool', breaks);
    await refuses(/different rows/, 'breaks ~ x', { ...breaks, x: breaks.x.toReversed() });
    await refuses(/responses differ/, 'w ~ x', breaks);
    await refuses(/weights differ/, 'breaks ~ x', breaks, { weights: 'w' });
    await refuses(/family and link/, 'breaks ~ x', breaks, { family: lib.poisson({ link: 'sqrt' }) });
    await refuses(/not nested/, 'breaks ~ length', complete);
    await refuses(/not nested/, 'breaks ~ x + offset(log(length))', breaks);
    expect((await likelihoodRatioTest(await glm('breaks ~ wool', complete, options), larger)).df).toBe(1);
    const [byWool, byTension] = await Promise.all(
      [breaks, { ...breaks, wool: breaks.wool.toReversed() }].map((table) =>
        glmBatch('breaks ~ 1', table, { by: 'wool' }),
      ),
    );
    await expect(likelihoodRatioTest(byWool, byTension)).rejects.toThrow(/same keys/);
    await expect(likelihoodRatioTest(byWool, larger)).rejects.toThrow(/one of each/);
  });

  test('notice a buffer that was filled again between the fits', async () => {
    const y = Float64Array.from(cars.mpg);
    const smaller = await fitBatch({ x: cars.wt.map(() => [1]), y });
    y.set(cars.qsec);
    const larger = await fitBatch({ x: cars.wt.map((wt) => [1, wt]), y });
    await expect(likelihoodRatioTest(smaller, larger)).rejects.toThrow(/changed since the fit/);
  });
});

test('no residual degrees of freedom gives NaN', async () => {
  const model = await glm('y ~ x', { x: [1, 2], y: [3, 7] });
  const [[added], [dropped], [interval]] = [await anova(model), await drop1(model), await profileIntervals(model)];
  expect([added.pValue, dropped.pValue, interval.lower, interval.upper]).toEqual([NaN, NaN, NaN, NaN]);
});

test('what does not exist is an error that says why', async () => {
  const model = await glm('breaks ~ wool', breaks, { family: 'poisson' });
  const unfinished = await glm('breaks ~ x', breaks, { family: 'poisson', maxIterations: 1 });
  for (const call of [anova, drop1, profileIntervals, (one, options) => likelihoodRatioTest(one, one, options)]) {
    await expect(call(loadModel(model.toJSON()))).rejects.toThrow(/loaded model holds no rows/);
    await expect(call(unfinished)).rejects.toThrow(/max-iterations/);
    await expect(call(model, { signal: AbortSignal.abort(new Error('stop')) })).rejects.toThrow('stop');
  }
  await expect(profileIntervals(model, { level: 95 })).rejects.toThrow(/level must be above 0 and below 1/);
  await expect(profileIntervals(model, { terms: ['woolb'] })).rejects.toThrow(/Did you mean "woolB"/);
  await expect(anova(model, { test: 'F' })).rejects.toThrow(/needs an estimated dispersion/);
});
