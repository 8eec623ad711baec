import { adjustPValues, binomial, fit, fitBatch, gamma, gaussian, glm, glmBatch, poisson } from '../../src/index';
import { chiSquaredTail, criticalValue, fTail } from '../../src/math/distributions';
import r from '../reference/inference.json';
import { assertClose } from '../support/assert.js';

const { table } = r;
const TYPES = ['expected', 'observed', 'HC0', 'HC1', 'HC2', 'HC3', 'cluster'];
const near = (actual, expected, tolerance = 1e-6) =>
  assertClose(
    'values',
    actual,
    ArrayBuffer.isView(expected) ? [...expected] : expected,
    (value) => tolerance * Math.abs(value) + 1e-300,
  );
const choose = (type, cluster = table.cluster) => ({
  covariance: type,
  cluster: type === 'cluster' ? cluster : undefined,
});
const errorsOf = (model, choice) => model.tidy(choice).map((row) => row.standardError);
const counts = (formula, data = table) => glm(formula, data, { family: poisson(), weights: 'w' });
const allNaN = (values) => expect([...values].flat().filter((value) => !Number.isNaN(value))).toEqual([]);

test('tails and critical values agree with R', () => {
  const df = (value) => (value < 0 ? Infinity : value);
  for (const [x, df1, df2, p] of r.tails) near(fTail(x, df1, df(df2)), p, 1e-9);
  for (const [level, df2, value] of r.critical) near(criticalValue(level, df(df2)), value, 1e-9);
  near(chiSquaredTail(1000, 2), Math.exp(-500), 1e-12);
  expect([fTail(Infinity, 2, 3), fTail(1, 2, 0), criticalValue(0.9, 0)]).toEqual([0, NaN, NaN]);
});

test.each(Object.keys(r.adjusted))('%s adjusts as R does', (method) =>
  near(adjustPValues(r.p, method), r.adjusted[method], 1e-13),
);

test.each(r.linear)('$formula has the sums of squares of summary.lm', async ({ formula, expected }) => {
  const model = await glm(formula, table, { weights: 'w' });
  const columns = (await glmBatch(formula, table, { weights: 'w' })).leastSquares();
  for (const [name, value] of Object.entries(expected))
    near([model.leastSquares()[name], columns[name][0]], [value, value]);
  expect(model.summary()).toContain(`Multiple R-squared: ${expected.rSquared.toPrecision(4)}`);
});

test('under a canonical link Xᵀ(y − μ) is 0, and the two informations agree', async () => {
  const model = await counts('count ~ a + g');
  const residuals = model.residuals('response');
  const moment = table.a.reduce((sum, a, i) => (a === null ? sum : sum + a * table.w[i] * residuals[i]), 0);
  for (const value of [moment, ...model.score()]) expect(Math.abs(value)).toBeLessThan(1e-5);
  near(model.information({ type: 'observed' }).flat(), model.information().flat(), 1e-12);
});

test('every form of a contrast is the same test', async () => {
  const model = await counts('count ~ a + g');
  for (const contrast of ['a', ['a'], { a: 1 }, [0, 1, 0], [[0, 1, 0]], Float64Array.of(0, 1, 0)]) {
    const { estimate, standardError, statistic, pValue } = model.waldTest(contrast);
    near(
      [estimate, standardError, statistic, pValue],
      [model.coefficients[1], model.standardErrors[1], model.statistics[1] ** 2, model.pValues[1]],
    );
  }
  const linear = await glm('size ~ a + g', table, { weights: 'w' });
  near(linear.waldTest(['a', 'g']).statistic, r.linear[0].expected.fStatistic);
  expect(linear.summary({ covariance: 'HC3' })).toContain('Standard errors: robust (HC3)');
});

describe('degenerate fits', () => {
  test('a timestamp loses no digits', async () => {
    const time = table.a.map((a) => (a === null ? null : 1.7e9 + Math.round(100 * a)));
    const model = await counts('count ~ time + g + offset(o)', { ...table, time });
    const wanted = r.cases.poisson;
    near(model.leverage(), wanted.leverage, 1e-5);
    near(100 * errorsOf(model, choose('HC3'))[1], Math.sqrt(wanted.covariances.HC3[4]), 1e-5);
    const rows = r.newRows.map((row) => ({ ...row, time: 1.7e9 + 100 * row.a }));
    near(model.predictInterval(rows).standardErrors, wanted.predictions.response['se.fit'], 1e-5);
  });

  test('a collinear term has NaN, and spoils no other', async () => {
    const model = await counts('count ~ a + I(2 * a) + g + offset(o)');
    for (const type of TYPES) {
      const matrix = model.covariance({ type, cluster: choose(type).cluster });
      allNaN([matrix[2], matrix.map((row) => row[2])]);
      near(matrix.flat().filter(Number.isFinite), r.cases.poisson.covariances[type === 'observed' ? 'expected' : type]);
    }
    near(model.cooksDistance(), r.cases.poisson.cooksDistance, 1e-5);
    expect(model.waldTest(model.terms[2]).pValue).toBeNaN();
    allNaN(Object.values(model.predictInterval([{ a: null, g: 1, o: 0 }])).map((column) => column[0]));
  });

  test.each(['g', 'I(1 - g)'])('separation by %s leaves the covariance of the rows that stay', async (term) => {
    const model = await counts(`zeros ~ a + ${term}`);
    expect(model.status).toBe('separation');
    for (const [type, values] of Object.entries({ ...r.limit.covariances, observed: r.limit.covariances.expected })) {
      near(errorsOf(model, choose(type)), [term === 'g' ? Math.sqrt(values[0]) : NaN, Math.sqrt(values[3]), NaN]);
    }
    near(
      model.leverage(),
      table.g.map((g, i) => (g ? NaN : r.limit.leverage[i / 2])),
    );
  });

  test('a row with a coefficient to itself has a leverage of 1', async () => {
    const own = table.g.map((_, i) => +(i === 0));
    const model = await glm('size ~ a + own', { ...table, own }, { family: gamma() });
    expect([model.leverage()[0], model.cooksDistance()[0]]).toEqual([1, NaN]);
    allNaN(model.covariance({ type: 'HC3' }));
  });

  test('a boundary fit has residuals and no errors', async () => {
    const model = await fit(
      { x: [0, 1, 2, 3, 4].map((a) => [1, a]), y: [0, 0, 1, 5, 9] },
      { family: poisson({ link: 'identity' }) },
    );
    expect(model.status).toBe('boundary');
    near(
      model.residuals().reduce((sum, value) => sum + value ** 2, 0),
      model.deviance,
    );
    allNaN([...model.leverage(), ...model.covariance({ type: 'HC0' }), ...model.predictInterval().lower]);
  });

  test('no residual degrees of freedom gives NaN', async () => {
    const model = await fit({ x: [0, 1].map((a) => [1, a]), y: [1, 3] });
    for (const type of TYPES) allNaN(errorsOf(model, choose(type, [1, 2])));
    allNaN([...model.cooksDistance(), ...model.residuals('standardizedPearson'), ...model.predictInterval().upper]);
    allNaN([model.waldTest('x1').pValue, model.leastSquares().pValue, model.confidenceIntervals()[0].lower]);
    expect([...model.leverage()]).toEqual([1, 1]);
  });

  test('bounds stop at the end of the valid means, and open up across a pole', async () => {
    const band = async (family, y) => {
      const { lower, upper } = (await fit({ x: y.map(() => [1]), y }, { family })).predictInterval([[1]]);
      return [lower[0], upper[0]];
    };
    // η = 1/5 with a standard error of 4/25, on 1 degree of freedom.
    const [lower, upper] = await band(gamma(), [1, 9]);
    near(lower, 1 / (0.2 + 0.16 * Math.tan(0.475 * Math.PI)));
    expect(upper).toBe(Infinity);
    expect(await band(gaussian({ link: 'inverse' }), [1, 9])).toEqual([-Infinity, Infinity]);
    expect((await band(poisson({ link: 'sqrt' }), [0, 0.5]))[0]).toBe(0);
    expect((await band(binomial({ link: 'log' }), [1, 1, 0]))[1]).toBe(1);
  });
});

describe('a batch gives what its models give alone', () => {
  const options = { family: gamma({ link: 'log' }), weights: 'w' };
  const part = (values, g) => values.filter((_, i) => table.g[i] === g);

  test.each(TYPES)('by group, with %s', async (type) => {
    const batch = await glmBatch('size ~ a', table, { ...options, by: 'g' });
    const [errors, intervals] = [batch.standardErrorsWith(choose(type)), batch.confidenceIntervals(choose(type))];
    const band = batch.predictInterval(undefined, choose(type));
    for (const g of [0, 1]) {
      const rows = Object.fromEntries(Object.entries(table).map(([name, values]) => [name, part(values, g)]));
      const alone = await glm('size ~ a', rows, options);
      const own = choose(type, rows.cluster);
      near(errors.slice(2 * g, 2 * g + 2), errorsOf(alone, own));
      for (const choice of [own, choose(type)]) near(errorsOf(batch.at(g), choice), errorsOf(alone, own));
      near(intervals.lower[2 * g + 1], alone.confidenceIntervals(own)[1].lower);
      near(part(band.upper, g), alone.predictInterval(undefined, own).upper);
    }
  });

  test('in a scan, where a model with no fit is no test', async () => {
    const data = { ...table, none: table.a.map(() => NaN) };
    const batch = await glmBatch('count ~ a + offset(o)', data, {
      family: poisson(),
      weights: 'w',
      scan: ['g', 'none', 'size'],
    });
    const rows = batch.tidy({ covariance: 'HC3', adjust: 'bonferroni' }).slice(0, 6);
    near(
      rows.map((row) => row.adjustedPValue),
      [...r.cases.poisson.robust.pValues.map((p) => Math.min(1, 2 * p)), NaN, NaN, NaN],
      1e-4,
    );
    allNaN([...batch.at(1).residuals(), ...batch.at(1).score(), ...batch.at(1).covariance({ type: 'HC1' })]);
  });
});

test('bad input says what is wrong', async () => {
  const model = await counts('count ~ a + g');
  for (const [call, message] of [
    [() => model.confidenceIntervals({ level: 95 }), /level must be above 0 and below 1/],
    [() => model.predictInterval(undefined, { level: 0 }), /level must be/],
    [() => model.confidenceIntervals({ type: 'HC3' }), /covariance: 'HC3'/],
    [() => model.predictInterval(undefined, { type: 'HC1' }), /covariance: 'HC1'/],
    [() => model.residuals('person'), /Did you mean "pearson"/],
    [() => model.covariance({ type: 'cluster' }), /cluster must be an array/],
    [() => model.covariance({ cluster: 'cluster' }), /pass the column's values/],
    [() => model.covariance({ cluster: [1, 2] }), /each of 30 rows/],
    [() => model.covariance({ cluster: [null, ...table.cluster.slice(1)] }), /cluster\[0\] is missing/],
    [() => model.tidy({ covariance: 'HC1', cluster: table.cluster }), /cluster goes with/],
    [() => model.tidy({ exponentiate: 'yes' }), /true or false/],
    [() => model.score([1]), /3 numbers/],
    [() => model.waldTest('b'), /a term cannot be "b"/],
    [() => model.waldTest(['a', { a: 2 }]), /contrast 1 .* follows from/],
    [() => model.waldTest('a', { values: [1, 2] }), /one number for each contrast/],
    [() => model.leastSquares(), /needs a Gaussian/],
    [() => adjustPValues([0.1, 2], 'BH'), /values\[1\]/],
  ]) {
    expect(call).toThrow(expect.objectContaining({ name: 'GlmError', message: expect.stringMatching(message) }));
  }
});

describe('95% intervals cover the truth in 94% to 96% of 10,000 models', () => {
  const [size, rows, truth] = [10_000, 150, [0.5, 0.7]];
  let state;
  // Lehmer's generator.
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const drawCount = (mean) => {
    let count = 0;
    for (let product = uniform(), least = Math.exp(-mean); product > least; product *= uniform()) count++;
    return count;
  };

  test.each([
    ['gaussian', gaussian(), (eta) => eta + Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())],
    ['binomial', binomial(), (eta) => +(uniform() < 1 / (1 + Math.exp(-eta)))],
    ['poisson', poisson(), (eta) => drawCount(Math.exp(eta))],
    ['gamma', gamma({ link: 'log' }), (eta) => (-Math.exp(eta) * Math.log(uniform() * uniform() * uniform())) / 3],
  ])('%s', async (_, family, draw) => {
    state = 20240;
    const x = Array.from({ length: rows }, () => [1, 2 * uniform() - 1]);
    const data = new Float64Array(size * rows).map((_, at) => draw(truth[0] + truth[1] * x[at % rows][1]));
    const batch = await fitBatch({ x, y: { data, shape: [size, rows] } }, { family, engine: 'simd' });
    const { lower, upper } = batch.confidenceIntervals();
    truth.forEach((value, j) => {
      const covered = lower.filter((bound, at) => at % 2 === j && bound <= value && value <= upper[at]).length;
      expect(Math.abs(covered / size - 0.95)).toBeLessThanOrEqual(0.01);
    });
  });
});
