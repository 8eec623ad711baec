import {
  binomial,
  gamma,
  gaussian,
  inverseGaussian,
  negativeBinomial,
  poisson,
  quasiPoisson,
} from '../../../src/index';
import { assertClose, assertEqual } from '../../support/assert.js';

const within = (tolerance) => () => tolerance;

/** Rows of an intercept, a slope and the last two of three levels, which the rows take in turn. */
const withLevels = (slopes) => slopes.map((slope, i) => [1, slope, +(i % 3 === 1), +(i % 3 === 2)]);

const twoGroups = (size) => Array.from({ length: 2 * size }, (_, i) => [1, +(i >= size)]);

/** R's glm on the rows of the last two levels, with no offset: the slope, the two levels, and the deviance. */
const WITHOUT_FIRST_LEVEL = {
  logit: [1.2199186567, -0.1014875366, -0.05549006, 5.424273041],
  probit: [0.7752054986, -0.0432328071, -0.030599658, 5.3189892368],
  cloglog: [0.966726375, -0.7147151539, -0.3163332157, 5.3957887065],
};

/** Deviances from R's glm.fit, from its own start. Step control leads each to a lower maximum. */
const SEVERAL_MAXIMA = [
  {
    family: inverseGaussian({ link: 'log' }),
    data: { x: [1, 2, 3, 4, 5, 6, 7].map((x) => [1, x]), y: [0.2, 9.3, 0.9, 3.1, 2.1, 8.3, 9.1] },
    deviance: 2.13530962,
  },
  {
    family: gamma({ link: 'identity' }),
    data: {
      x: withLevels([0.58, -0.43, 1.46, 0.88, -0.21, -0.86, 0.01]),
      y: [1.19, 0.14, 0.79, 4.79, 0.7, 0.76, 0.74],
    },
    deviance: 2.81955531,
  },
  {
    family: negativeBinomial({ link: 'identity', theta: 0.8 }),
    data: {
      x: [0.51, -0.49, -0.05, 0.39, -0.91, 1.26, -0.17, 0.07, -1.03, -0.75, 0.38, 0.07, -0.17].map((x) => [1, x]),
      y: [0, 3, 4, 2, 2, 0, 4, 0, 0, 0, 5, 2, 1],
    },
    deviance: 11.27813124,
  },
];

/** Starts that are hard to find, maxima on a boundary, and likelihoods with several maxima. */
export function hardLikelihoods(test, target) {
  for (const [name, x, size] of [
    ['an intercept', [[1], [1]], 1],
    ['no intercept', [[2], [2], [0]], 2],
  ]) {
    test(`a start is found between two bounds, with ${name}`, async () => {
      // The third row is fitted exactly by its offset, and only stops the column from being constant.
      const [y, offset] = [[0.01, 0.06, 0.5].slice(0, x.length), [0, 0.105, 0.5].slice(0, x.length)];
      const data = { x, y, offset, weights: y.map(() => 100) };
      const model = await target.fit(data, { family: binomial({ link: 'identity' }) });
      assertEqual('status', model.status, 'converged');
      // R's optimize on the deviance.
      assertClose('risk', model.coefficients[0] * size, 0.00659209, within(0.01 * target.accuracy));
      assertClose('deviance', model.deviance, 3.31933981, within(target.accuracy));
    });
  }

  test('offsets that no coefficients can bring between the bounds give no fit', async () => {
    const data = { x: [[1], [1]], y: [[0.2, 0.7]], offset: [0, 1.01] };
    const batch = await target.fitBatch(data, { family: binomial({ link: 'identity' }) });
    assertEqual('status', batch.status[0], 'invalid-data');
  });

  for (const [link, [slope, second, third, deviance]] of Object.entries(WITHOUT_FIRST_LEVEL)) {
    test(`large offsets do not stall a ${link} fit`, async () => {
      // The first level has only successes and no coefficient, so a large offset fits it exactly.
      const x = withLevels([0.14, -0.6, -1.82, 1.27, -2.04, -1.61, 0.68, 0.51, 1.13]).map((row) => row.slice(1));
      const y = [1, 1, 0, 1, 0, 0, 1, 0, 1];
      for (const size of [29, 60, 300]) {
        const model = await target.fit({ x, y, offset: y.map(() => size) }, { family: binomial({ link }) });
        assertEqual('status', model.status, 'converged');
        assertClose('coefficients', model.coefficients, [slope, second - size, third - size], within(target.accuracy));
        assertClose('deviance', model.deviance, deviance, within(target.accuracy));
      }
    });
  }

  test('a mean of 0 under the square-root link is on the boundary', async () => {
    const data = { x: twoGroups(5), y: [5, 0, 3, 0, 1, 0, 0, 0, 0, 0] };
    const model = await target.fit(data, { family: poisson({ link: 'sqrt' }) });
    assertEqual('status', model.status, 'boundary');
    assertClose('coefficients', model.coefficients, [Math.sqrt(9 / 5), -Math.sqrt(9 / 5)], within(1e-4));
  });

  // In the first, the best risks match every outcome but one, whose risk is ½. The others fit each group's mean.
  for (const [name, family, data, deviance] of [
    [
      'that is not unique',
      binomial({ link: 'identity' }),
      { x: withLevels([0, -1, 1, 1, 1, -1, 1, 1, -1]), y: [0, 0, 1, 1, 1, 0, 1, 1, 0] },
      2 * Math.LN2,
    ],
    ['of many trials', binomial({ link: 'log' }), { x: twoGroups(1), y: [1, 0.3], weights: [1e7, 1e7] }, 0],
    ['beside a row that cannot move', poisson({ link: 'sqrt' }), { x: [[0], [1]], y: [0, 0], offset: [1e-5, 1e-5] }, 0],
    ['with no residual', quasiPoisson({ link: 'identity' }), { x: twoGroups(2), y: [0, 0, 3, 3] }, 0],
    ['that is approached slowly', gaussian({ link: 'sqrt' }), { x: twoGroups(2), y: [0, 0, 2, 4] }, 2],
  ]) {
    test(`a boundary maximum ${name} is reached`, async () => {
      const model = await target.fit(data, { family });
      assertEqual('status', model.status, 'boundary');
      assertClose('deviance', model.deviance, deviance, within(3e-7));
    });
  }

  for (const link of ['identity', 'sqrt']) {
    test(`θ is estimated on the boundary of the ${link} link`, async () => {
      const family = negativeBinomial({ link });
      const model = await target.fit({ x: twoGroups(3), y: [0, 0, 0, 7, 0, 0] }, { family });
      assertEqual('status', model.status, 'boundary');
      // R's optimize on dnbinom, for the second group at its mean.
      assertClose('θ and likelihood', [model.theta, model.logLikelihood], [0.17210029, -5.18508949], within(1e-5));

      const empty = await target.fit({ x: twoGroups(3), y: [0, 0, 0, 0, 0, 0] }, { family });
      assertEqual('with no counts', [empty.status, empty.theta], ['boundary', NaN]);
    });
  }

  for (const { family, data, deviance } of SEVERAL_MAXIMA) {
    test(`${family.name} with the ${family.link.name} link reaches the maximum that R does`, async () => {
      assertClose('deviance', (await target.fit(data, { family })).deviance, deviance, within(target.accuracy));
    });
  }
}
