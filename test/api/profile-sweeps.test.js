import * as lib from '../../src/index';
import { assertClose } from '../support/assert.js';
import { directDeviance, wrongEnds } from '../support/direct-profile.js';
import { uniforms } from '../support/simulate.js';

const { anova, binomial, drop1, gaussian, glm, likelihoodRatioTest, profileIntervals, quasiBinomial } = lib;

/** qchisq(level, 1). */
const CHI_SQUARED = { 0.5: 0.454936423119572, 0.95: 3.841458820694124, 0.999: 10.827566170662733 };
const LEVELS = [0.95, 0.95, 0.5, 0.999];

const fitRows = (formula, rows, family, link) =>
  glm(formula, rows, { family: lib[family]({ link }), weights: 'weight', offset: 'offset' });

async function checkEnds(formula, rows, family, link, level = 0.95) {
  const model = await fitRows(formula, rows, family, link);
  const intervals = await profileIntervals(model, { level });
  const wrong = wrongEnds(directDeviance(family, link, rows), intervals, CHI_SQUARED[level] * model.dispersion);
  expect({ rows, level, wrong }).toEqual({ rows, level, wrong: [] });
  return model.status;
}

/** Small samples with a strong slope, so that most are separated. Every third has ties, and every other has weights and offsets. */
function samples(count, groups, family) {
  const uniform = uniforms(20_011 * groups);
  const below = (limit) => Math.floor(limit * uniform());
  return Array.from({ length: count }, (_, index) => {
    const slope = [2, -4, 30][below(3)];
    return Array.from({ length: 3 * groups + 1 + below(4) }, (_, row) => {
      const x = index % 3 === 2 ? ((row + Math.floor(row / groups)) % 3) - 1 : (below(400) - 200) / 100;
      const event = +(uniform() < 1 / (1 + Math.exp(-slope * x)));
      const y = family === 'poisson' ? event * below(2) * (1 + below(4)) : event;
      const [weight, offset] = index % 2 ? [[0.5, 1, 2, 7][below(4)], below(30) / 100] : [1, 0];
      return { g: 'abc'[row % groups], x, y, weight, offset };
    });
  });
}

test.each(['identity', 'log', 'logit'])('2 × 2 tables under the %s link have the right ends', async (link) => {
  let index = 0;
  for (const [first, second] of [
    [100, 100],
    [4, 30],
  ]) {
    for (const a of first === second ? [0, 1, first] : [0, first]) {
      for (const b of first === second ? [0, 6] : [6, second]) {
        const rows = [
          { g: 'a', x: 0, y: a / first, weight: first, offset: 0 },
          { g: 'b', x: 0, y: b / second, weight: second, offset: 0 },
        ];
        await checkEnds('y ~ g', rows, 'binomial', link, LEVELS[index++ % 4]);
      }
    }
  }
});

describe.each([
  ...['logit', 'probit', 'cloglog', 'cauchit', 'log', 'identity'].map((link) => ['binomial', link]),
  ...['log', 'identity', 'sqrt'].map((link) => ['poisson', link]),
])('small %s fits under the %s link', (family, link) => {
  test('have the right ends for every term', async () => {
    const statuses = [];
    for (const [index, rows] of samples(4, 1, family).entries()) {
      statuses.push(await checkEnds('y ~ x', rows, family, link, LEVELS[index % 4]));
    }
    statuses.push(await checkEnds('y ~ x + g', samples(2, 2, family)[1], family, link));
    expect(statuses.filter((status) => status !== 'converged').length).toBeGreaterThan(1);
  });

  test('have the right falls in deviance', async () => {
    const rows = samples(2, 3, family)[1];
    const [full, slope, groups, flat] = [{}, { g: 'a' }, { x: 0 }, { g: 'a', x: 0 }].map((without) =>
      directDeviance(
        family,
        link,
        rows.map((row) => ({ ...row, ...without })),
      )(),
    );
    const [smaller, model] = [
      await fitRows('y ~ 1', rows, family, link),
      await fitRows('y ~ x + g', rows, family, link),
    ];
    expect(model.status).not.toBe('converged');
    const tests = [...(await anova(model)), ...(await drop1(model)), await likelihoodRatioTest(smaller, model)];
    const wanted = [flat - slope, slope - full, groups - full, slope - full, flat - full];
    assertClose(
      'falls',
      tests.map(({ deviance }) => deviance),
      wanted,
      () => 1e-6,
    );
  });
});

const rowsOf = (x, y, g = 'a') =>
  x.map((value, i) => ({ x: value, y: y[i], g: g[i % g.length], weight: 1, offset: 0 }));
const separated = rowsOf([0.14, -0.6, -1.82, 1.27, -2.04, -1.61, 0.68, 0.51, 1.13], [1, 1, 0, 1, 0, 0, 1, 0, 1], 'abc');

test('an estimated dispersion scales the target under separation', async () => {
  expect(await checkEnds('y ~ x + g', separated, 'quasiBinomial', 'logit')).toBe('separation');
});

test('a collinear column and a large offset change no other end', async () => {
  const rows = separated.map((row) => ({ ...row, twice: 2 * row.x, offset: -1000 }));
  const [intercept, slope, twice, ...others] = await profileIntervals(
    await fitRows('y ~ x + twice + g', rows, 'binomial', 'logit'),
  );
  expect([twice.lower, twice.upper, intercept.upper]).toEqual([NaN, NaN, Infinity]);
  const shifted = { ...intercept, lower: intercept.lower - 1000 };
  const deviance = directDeviance('binomial', 'logit', separated);
  expect(wrongEnds(deviance, [shifted, slope, ...others], CHI_SQUARED[0.95])).toEqual([]);
});

test('a refit at a local maximum does not cut an interval short', async () => {
  await checkEnds('y ~ x', rowsOf([-1, 2, 0, 2, 1, 1, 0], [0, 1, 0, 1, 0, 1, 1]), 'binomial', 'cauchit');
  await checkEnds('y ~ x', rowsOf([0, 0, 0, 1], [0, 1, 0, 0]), 'binomial', 'cauchit');
});

test('a model at a local maximum is refused, with a start that reaches the higher one', async () => {
  const rows = rowsOf([1.99, 1.89, -1.71, 1.16, -0.67, -0.1], [1, 0, 0, 0, 1, 0]).map((row, i) => ({
    ...row,
    weight: [7, 7, 0.5, 1, 1, 0.5][i],
    offset: [1.18, 0.52, 0.72, 0.46, 0.12, 0.96][i],
  }));
  const options = { family: binomial({ link: 'cauchit' }), weights: 'weight', offset: 'offset' };
  const { message } = await profileIntervals(await glm('y ~ x', rows, options)).catch((error) => error);
  const model = await glm('y ~ x', rows, { ...options, start: JSON.parse(/start: (\[.*\])/.exec(message)[1]) });
  assertClose('deviance', model.deviance, directDeviance('binomial', 'cauchit', rows)(), () => 1e-6);
});

test.each([
  {
    trouble: 'stall the refits',
    x: [0.03, 0.73, 1.22, -0.81, -1.83, 1.77, 1.29, 0.79, 0.25, -0.9],
    y: [1, 0, 0, 1, 1, 0, 1, 1, 1, 1],
    weights: [0.5, 1, 2, 0.5, 0.5, 7, 2, 0.5, 7, 7],
    offsets: [1.54, 1.76, 0.06, 1.8, 1.76, 1.72, 0.52, 1.66, 1.96, 0.66],
  },
  {
    trouble: 'make a standard error vast',
    x: [1.69, -0.32, 0.06, -1.38, -1.8, -0.1, -0.82, -0.18, -1.49, 1.43, -0.64, -1.04],
    y: [1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0],
    weights: [7, 7, 2, 1, 2, 7, 1, 0.5, 2, 2, 7, 0.5],
    offsets: [0.34, 1.22, 1.62, 1.16, 1.16, 0, 0.2, 0.06, 0.14, 0.88, 1.48, 1.28],
  },
])('the ends are right where rows far out in the tails $trouble', async ({ x, y, weights, offsets }) => {
  const rows = rowsOf(x, y, 'abc').map((row, i) => ({ ...row, weight: weights[i], offset: offsets[i] }));
  await checkEnds('y ~ x + g', rows, 'binomial', 'probit', 0.999);
});

test('a group whose mean is beyond the edge runs off', async () => {
  // As exp β falls to 0 the first group's sum of squares falls to Σy², from Σy² + 1.4·exp β + 3·exp 2β.
  const table = { g: [...'aaabbb'], y: [-1, 0.5, -0.2, 2, 3, 5] };
  const model = await glm('y ~ g', table, { family: gaussian({ link: 'log' }), dispersion: 1 });
  const [intercept, contrast] = await profileIntervals(model);
  expect([intercept.lower, contrast.upper]).toEqual([-Infinity, Infinity]);
  assertClose('upper', intercept.upper, Math.log((Math.sqrt(1.96 + 12 * CHI_SQUARED[0.95]) - 1.4) / 6), () => 1e-7);
});

test('a perfect fit on a boundary has no interval if its dispersion is estimated', async () => {
  const table = { g: [...'aabb'], y: [0, 0, 1, 1] };
  const [, free] = await profileIntervals(await glm('y ~ g', table, { family: quasiBinomial({ link: 'identity' }) }));
  expect([free.lower, free.upper]).toEqual([NaN, NaN]);
  // With φ = 1, a difference of d has the deviance −8·log((1 + d)/2).
  const [, fixed] = await profileIntervals(await glm('y ~ g', table, { family: binomial({ link: 'identity' }) }));
  assertClose('ends', [fixed.lower, fixed.upper], [2 * Math.exp(-CHI_SQUARED[0.95] / 8) - 1, 1], () => 1e-7);
});
