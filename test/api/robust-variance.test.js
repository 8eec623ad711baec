import '@tensorflow/tfjs-backend-cpu';
import { binomial, bootstrap, glm, glmBatch } from '../../src/index';
import { useBackend } from '../support/backend.js';

beforeAll(() => useBackend('cpu'));

const sites = { site: [...'nnnnssss'], y: [3, 7, 4, 6, 6, 3, 8, 4] };
const bySite = { cluster: sites.site };
const range = (length, value) => Array.from({ length }, (_, i) => value(i));

describe.each(['simd', 'tensor'])('on %s', (engine) => {
  test.each(['gaussian', 'poisson', 'gamma'])('a %s term with one cluster a level has no variance', async (family) => {
    const model = await glm('y ~ site', sites, { family, engine });
    expect(model.tidy(bySite)[1]).toMatchObject({ pValue: NaN, warning: expect.stringMatching(/too few clusters/) });
    expect(model.summary(bySite)).toMatch(/Warning: No standard error for "\(Intercept\)", "sites"/);
    expect(model.covariance(bySite).flat()).toEqual([NaN, NaN, NaN, NaN]);
    expect(model.confidenceIntervals(bySite)[1].lower).toBeNaN();
    expect(model.waldTest('sites', bySite)).toMatchObject({ pValue: NaN, warning: expect.any(String) });
    expect(model.predictInterval([{ site: 's' }], bySite).upper[0]).toBeNaN();

    const boot = await bootstrap(model, { ...bySite, engine, replicates: 20, seed: 1 });
    expect([boot.standardErrors[1], boot.percentile.lower[1]]).toEqual([NaN, NaN]);
    expect(boot.warnings.join()).toMatch(/only by rounding/);
  });

  test.each(['HC0', 'HC1', 'HC2', 'HC3'])('%s gives none to a level that is fitted exactly', async (covariance) => {
    const table = { site: sites.site, a: [7, 7, 7, 7, 6, 3, 8, 4], b: sites.y };
    const batch = await glmBatch('~ site', table, { family: 'poisson', responses: ['a', 'b'], engine });
    const errors = batch.standardErrorsWith({ covariance });
    expect([...errors].map(Number.isNaN)).toEqual([true, false, false, false]);
    // The error of a log mean is √Σ(y − ȳ)²/Σy, and every leverage is ¼.
    const inflation = { HC0: 1, HC1: 8 / 6, HC2: 4 / 3, HC3: 16 / 9 }[covariance];
    expect(errors[1]).toBeCloseTo(Math.sqrt(14.75 * inflation) / 21, 4);
  });

  test('three clusters support a joint test of two terms, and not of three', async () => {
    const table = { x: range(24, Math.sin), z: range(24, Math.cos), y: range(24, (i) => (i * i) % 7) };
    const options = { cluster: range(24, (i) => i % 3) };
    for (const firth of [false, true]) {
      const model = await glm('y ~ x + z', table, { family: 'poisson', engine, firth });
      expect(model.waldTest(['x', 'z'], options).pValue).toBeGreaterThan(0);
      expect(model.waldTest(model.terms, options).pValue).toBeNaN();
    }
  });

  test('a curve through every point has no robust variance', async () => {
    const table = { x: range(6, (i) => i), y: range(6, (i) => 3 * 2 ** i) };
    const model = await glm('y ~ x', table, { family: 'poisson', engine });
    expect(model.tidy({ covariance: 'HC0' }).map((row) => row.pValue)).toEqual([NaN, NaN]);
  });

  test('a small variance is kept', async () => {
    const gap = 2 ** -15;
    const table = { site: sites.site, y: [5 - gap, 5 + gap, 5 - gap, 5 + gap, 6, 3, 8, 4] };
    const model = await glm('y ~ site', table, { engine });
    expect(model.tidy({ covariance: 'HC0' })[0].standardError / (gap / 2)).toBeCloseTo(1, 3);
    const { standardErrors } = await bootstrap(model, { strata: sites.site, seed: 1 });
    expect(standardErrors[0] / (gap / 2)).toBeCloseTo(1, 1);
  });
});

test('weights on outcomes of 0 and 1 are drawn as trials with a warning, unless the unit is given', async () => {
  const table = { y: [0, 1, 0, 1, 1, 0], share: [0.5, 1, 0, 1, 0.25, 0], w: [40, 80, 60, 20, 40, 80] };
  const warningsOf = async (formula, unit) => {
    const model = await glm(formula, table, { family: binomial(), weights: 'w' });
    return (await bootstrap(model, { replicates: 99, seed: 1, unit })).warnings.join();
  };
  expect(await warningsOf('y ~ 1')).toMatch(/unit: 'rows'/);
  expect(await warningsOf('y ~ 1', 'trials')).not.toMatch(/unit/);
  expect(await warningsOf('share ~ 1')).not.toMatch(/unit/);
});
