import { binomial, fit, gaussian, inverseGaussian, tweedie } from '../../src';

const twoGroups = [0, 0, 0, 1, 1, 1].map((g) => [1, g]);

test('a Gaussian group with a negative mean has no finite maximum under the log link', async () => {
  const model = await fit({ x: twoGroups, y: [1, 2, 3, -3, 1, -1] }, { family: gaussian({ link: 'log' }) });
  expect(model.status).toBe('separation');
  expect(model.coefficients[0]).toBeCloseTo(Math.log(2), 9);
  expect(model.standardErrors[1]).toBeNaN();
  // The first group's sum of squares about its mean, and the second's about 0.
  expect(model.deviance).toBeCloseTo(2 + 11, 9);
});

test('a separated Tweedie model predicts, although its deviance fades slowly', async () => {
  const model = await fit({ x: twoGroups, y: [2, 2, 2, 0, 0, 0] }, { family: tweedie({ power: 1.9 }) });
  expect(model.status).toBe('separation');
  model.predict().forEach((mean, row) => expect(mean).toBeCloseTo(row < 3 ? 2 : 0, 9));
});

// With μ = m·exp(offset), the deviance is a quadratic in 1/m, and it levels off as m grows.
test.each([[undefined], [[30]], [[600]]])(
  'an inverse Gaussian fit does not stop on the plateau, from %j',
  async (start) => {
    const [y, offset] = [
      [0.01, 0.02, 47, 3, 20],
      [1, -1, 0, 0.5, -2],
    ];
    const sum = (term) => y.reduce((total, value, i) => total + term(value, Math.exp(-offset[i])), 0);
    const best = sum((value, shrink) => value * shrink ** 2) / sum((_, shrink) => shrink);
    const model = await fit({ x: y.map(() => [1]), y, offset }, { family: inverseGaussian({ link: 'log' }), start });
    expect(model.status).toBe('converged');
    expect(model.coefficients[0]).toBeCloseTo(Math.log(best), 6);
    expect(model.nullDeviance).toBeCloseTo(model.deviance, 6);
  },
);

// Level 3 has events and non-events, two of them nearly tied. Every lower level has none, and level 4 has only events.
test('separation is found when rows in the separating plane nearly coincide', async () => {
  const x = [
    [0.566, 2],
    [20.465, 3],
    [1.005, 3],
    [0.32, 1],
    [0.05, 3],
    [1.702, 2],
    [0.299, 3],
    [5.123, 3],
    [2.104, 0],
    [1.518, 2],
    [0.794, 2],
    [18.749, 0],
    [0.014, 4],
    [0.304, 3],
    [0.637, 1],
    [0.174, 0],
    [2.944, 0],
    [0.112, 1],
    [2.735, 3],
    [0.329, 1],
  ];
  const y = x.map(([dose, level]) => (level === 4 ? 1 : dose === 0.299 ? 1 / 6 : 0));
  const model = await fit({ x: x.map((row) => [1, ...row]), y }, { family: 'binomial' });
  expect(model.status).toBe('separation');
  expect(Array.from(model.standardErrors, Number.isNaN)).toEqual([true, false, true]);
});

test("a working residual far in a tail is R's", async () => {
  const x = [-1, 0, 1, 12].map((dose) => [1, dose]);
  const model = await fit(
    { x, y: [0.2, 0.5, 0.7, 1], weights: [10, 10, 10, 10] },
    { family: binomial({ link: 'cloglog' }) },
  );
  // residuals(glm(y ~ dose, binomial("cloglog"), weights = w), "working")[4]
  expect(model.residuals('working')[3]).toBe(1);
});

test('a Poisson fit recovers when its first step overflows a far row', async () => {
  // The score equation Σx(y − exp(xβ)) = 0 has one root, which bisection finds.
  const [x, y] = [
    [1, 2, 1, 3, 900],
    [400, 300, 500, 450, 0],
  ];
  let [low, high] = [-1, 1];
  while (high - low > 1e-15) {
    const middle = (low + high) / 2;
    if (x.reduce((sum, value, i) => sum + value * (y[i] - Math.exp(value * middle)), 0) > 0) low = middle;
    else high = middle;
  }
  const model = await fit({ x: x.map((value) => [value]), y }, { family: 'poisson' });
  expect(model.status).toBe('converged');
  expect(model.coefficients[0]).toBeCloseTo(low, 10);
});
